"""The tracker beside a camera: boxes in, floor positions out, and fused positions back."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, Ints, stack_rows, take_rows
from mv_tracker.core.floor_positions import Positions
from mv_tracker.core.frame import Detections
from mv_tracker.trackers.models.state import FALLEN, UPRIGHT
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.symbol import walkers
from mv_tracker.trackers.symbol.bodies import TypicalBodies
from mv_tracker.trackers.symbol.footing import Footings, footings_of
from mv_tracker.trackers.symbol.walkers import FLOOR, FLOOR_VELOCITY, Places

_FUSED_ERROR = 0.05  # metres
_NEWCOMERS = 0.005  # per m²; the density below which a position is not a known person's
_LOG_POSTURES = np.log([[0.9, 0.09, 0.01], [0.5, 0.4, 0.1], [0.1, 0.2, 0.7]])  # after each mode


class LocalTracker:
    """Follows people on the floor from one camera's boxes, a detector's or a view tracker's."""

    def __init__(self, config: Config) -> None:
        self._config, self._shapes = config, TypicalBodies(config.motion).half_lengths
        self._tracks, self._next_label = Components.empty(), 1
        self._label_of: dict[int, int] = {}  # by a view tracker's id, the last label
        self._time = 0.0

    def step(
        self, time: float, view: Detections, ids: Ints | None = None
    ) -> tuple[Positions, Ints]:
        """The people who have a box in this view, and which box each has.

        Those without one are not sent, or the centre would take its own feedback for evidence.
        `ids` are a view tracker's, one for each box.
        """
        config, old = self._config.symbol, self._tracks
        old = take_rows(old, np.flatnonzero(np.abs(time - old.last_seen) <= config.patience))
        tracks = walkers.predicted(old, walkers.walk(self._config, max(time - self._time, 0.0)))
        footings = footings_of(view, view.scores >= config.min_score, self._shapes)
        last = [0] * len(view) if ids is None else [self._label_of.get(n, 0) for n in ids.tolist()]
        rows, taken = _match(tracks, footings, config.loyalty * (tracks.label[:, None] == last))
        walkers.correct(tracks, rows, take_rows(footings, taken).spots)
        fresh = _likeliest_of_the_rest(footings, taken)
        self._time = time
        self._tracks = tracks = self._joined(tracks, take_rows(footings, fresh).spots)
        rows = np.concatenate([rows, len(old.label) + np.arange(len(fresh))])
        taken = np.concatenate([taken, fresh])
        tracks.mode[rows], tracks.last_seen[rows] = footings.mode[taken], time
        seen = Positions(tracks.label[rows], tracks.mean[rows, FLOOR], tracks.mode[rows] == FALLEN)
        if ids is not None:
            self._label_of = dict(
                zip(ids[footings.box[taken]].tolist(), seen.ids.tolist(), strict=True)
            )
        return seen, footings.box[taken]

    def correct(self, time: float, fused: Positions) -> None:
        """Take the centre's positions at `time`, which may be before the last step's.

        They pull this camera's tracks back from drifting, and tell it of people it cannot see.
        """
        tracks, age = self._tracks, self._time - time
        if abs(age) > self._config.symbol.patience:
            return
        moved = age * tracks.mean[:, FLOOR_VELOCITY]
        then = Places(tracks.mean[:, FLOOR] - moved, tracks.covariance[:, FLOOR, FLOOR])
        deviation = _FUSED_ERROR + abs(age) * self._config.motion.velocity_noise
        spots = Places.round(fused.points, deviation)
        wide = Places.round(fused.points, self._config.symbol.clear_error + deviation)
        rows, known = walkers.best_pairs(walkers.log_densities(then, wide) - np.log(_NEWCOMERS))
        walkers.correct(
            tracks, rows, Places(fused.points[known] + moved[rows], spots.covariance[known])
        )
        unknown = np.delete(np.arange(len(fused.ids)), known)
        self._tracks = joined = self._joined(tracks, take_rows(spots, unknown))
        rows = np.concatenate([rows, len(tracks.label) + np.arange(len(unknown))])
        lying = fused.lying[np.concatenate([known, unknown])]
        joined.last_seen[rows], joined.mode[rows[lying]] = self._time, FALLEN

    def _joined(self, tracks: Components, spots: Places) -> Components:
        if not len(spots.mean):
            return tracks
        new = walkers.started(
            spots, self._next_label, self._time, self._config.birth.velocity_spread
        )
        self._next_label += len(new.label)
        return stack_rows(tracks, new)


def _match(tracks: Components, footings: Footings, bonus: Floats) -> tuple[Ints, Ints]:
    """The tracks that get a box, and each one's footing, given log odds (tracks, boxes) to add."""
    boxes = bonus.shape[1]
    densities = walkers.log_densities(Places.of_tracks(tracks), footings.spots)
    fits = _LOG_POSTURES[tracks.mode][:, footings.mode] + footings.log_fit
    gains = np.full((len(tracks.label), boxes, len(_LOG_POSTURES)), -np.inf)
    gains[:, footings.box, footings.mode] = densities + fits
    alone = _as_newcomers(footings, boxes).max(axis=1, initial=-1e9) + np.log(_NEWCOMERS)
    rows, columns = walkers.best_pairs(gains.max(axis=2) + bonus - alone)
    return rows, _row_of(footings, columns, gains[rows, columns].argmax(axis=1))


def _likeliest_of_the_rest(footings: Footings, taken: Ints) -> Ints:
    """A footing in each box that no track has taken."""
    boxes = np.setdiff1d(footings.box, footings.box[taken])
    fits = _as_newcomers(footings, footings.box.max(initial=0) + 1)
    return _row_of(footings, boxes, fits[boxes].argmax(axis=1))


def _as_newcomers(footings: Footings, boxes: int) -> Floats:
    """How well each box fits each posture (boxes, modes), for someone without a past."""
    fits = np.full((boxes, len(_LOG_POSTURES)), -np.inf)
    fits[footings.box, footings.mode] = _LOG_POSTURES[UPRIGHT, footings.mode] + footings.log_fit
    return fits


def _row_of(footings: Footings, boxes: Ints, modes: Ints) -> Ints:
    count = len(_LOG_POSTURES)
    return np.searchsorted(count * footings.box + footings.mode, count * boxes + modes)
