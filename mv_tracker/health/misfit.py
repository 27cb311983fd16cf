"""The lag or the turn at which one camera's boxes best meet the people whom the others see."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.geometry.matching import Spots, meet, peak, probes_of
from mv_tracker.core.track import Mode, Track

_SPREAD = 0.05  # of a head's direction, as a share of the person's apparent height
_FEWEST, _MOST_PROBES = 30, 200  # boxes
_STARTS = np.radians([(0.0, x, y) for x in (-6, -3, 0, 3, 6) for y in (-5, 0, 5)])
_SEARCH_BLUR = math.radians(1.5)
# What a lag and a turn must multiply the matches by. A turn also takes up a lens's errors.
_LAG_GAIN, _TURN_GAIN = 1.35, 1.6
# Along a path that goes round, a turn mimics a lag. A sound camera, too, gains a third by one.
_PARSIMONY = 0.68
_LEAST_SHARE = 0.25  # of the boxes, that a correction must match
_SURE = 1.0  # what it must add to the matches, in square roots of the number of boxes
_NOTHING = np.empty(0)
_ALIKE = (0.15, math.radians(1.5))  # seconds and radians


@dataclass(eq=False)
class Moment:
    """The tracks at one time, and each camera's latest view before it, with that view's time."""

    time: float
    tracks: Sequence[Track]
    views: Mapping[str, tuple[float, Detections]]

    @functools.cached_property
    def standing(self) -> tuple[Floats, list[tuple[str, ...]]]:
        """Their centres and half-lengths (n, 6), and who saw each. Many looks share these."""
        upright = [track for track in self.tracks if track.mode is Mode.UPRIGHT]
        parts = [part for track in upright for part in (track.position, track.half_lengths)]
        return np.concatenate([_NOTHING, *parts]).reshape(-1, 6), [each.cameras for each in upright]


class Proposal(NamedTuple):
    """Seconds to add to a camera's stamps, or else another rotation to the world.

    Attributes:
        is_clear: Whether it fits far better than the camera as it was given.
    """

    offset: float
    rotation: Floats
    is_clear: bool

    def is_like(self, other: "Proposal") -> bool:
        """Whether two looks found the same."""
        turn = rotations.angle_between(self.rotation, other.rotation)
        return abs(self.offset - other.offset) < _ALIKE[0] and turn < _ALIKE[1]


class Misfit:
    """One camera's heads against those of the tracks, in its own angles of pan and tilt."""

    def __init__(self, moments: Sequence[Moment], camera: Camera, rng: np.random.Generator) -> None:
        self._rotation = camera.pose[:3, :3]
        self._period = (moments[-1].time - moments[0].time) / (len(moments) - 1)
        own = {i: view for i, each in enumerate(moments) if (view := each.views.get(camera.name))}
        own = {i: (time, view) for i, (time, view) in own.items() if view.camera is camera}
        self._behind = float(np.mean([moments[i].time - t for i, (t, _) in own.items()] or [0.0]))
        instants = np.repeat(list(own), [len(view.boxes) for _, view in own.values()]).astype(
            np.int64
        )
        boxes = np.concatenate([np.empty((0, 4)), *[view.boxes for _, view in own.values()]])
        self._boxes = _heads(camera, instants, boxes, len(moments))
        self._people = _heads(camera, *_expected(moments, camera), len(moments))
        self._probes = probes_of(self._boxes, _MOST_PROBES, rng)

    @property
    def has_evidence(self) -> bool:
        """Whether there are enough boxes, and enough people."""
        return min(len(self._boxes.instant), len(self._people.instant)) >= _FEWEST

    def proposal(self, longest: float, *, may_turn: bool) -> Proposal | None:
        """The one fault that best explains the boxes, if any does."""
        if not self.has_evidence:
            return None
        reach = math.ceil(longest / self._period)
        lags = np.arange(-reach, reach + 1)
        offsets = lags * self._period + self._behind
        gains, none = self._gains(np.zeros((len(lags), 3)), lags), np.argmin(np.abs(offsets))
        offset, by_lag = peak(offsets, gains)
        turn, by_turn = self._best_turn(lags[none]) if may_turn else (np.zeros(3), -math.inf)
        count, is_late = len(self._probes), by_lag >= _PARSIMONY * by_turn
        if max(by_lag, by_turn) < _LEAST_SHARE * min(count, len(self._people.instant)):
            return None
        best, factor = (by_lag, _LAG_GAIN) if is_late else (by_turn, _TURN_GAIN)
        is_clear = bool(best > max(factor * gains[none], gains[none] + _SURE * math.sqrt(count)))
        if is_late:
            return Proposal(offset, self._rotation, is_clear)
        roll, pan, tilt = turn
        turning = rotations.from_vector([-tilt, pan, roll])
        return Proposal(0.0, self._rotation @ turning, is_clear)

    def _best_turn(self, lag: int) -> tuple[Floats, float]:
        starts, lags = _STARTS.copy(), np.full(len(_STARTS), lag)
        matches = meet(self._people, self._boxes, self._probes[:80], starts, lags, _SEARCH_BLUR, 2)
        best = starts[np.argsort(matches[:, 1] - matches[:, 0])[:2]]
        gains = self._gains(best, lags[:2], steps=4)
        return best[gains.argmax()], float(gains.max())

    def _gains(self, motions: Floats, lags: Ints, steps: int = 0) -> Floats:
        matches = meet(self._people, self._boxes, self._probes, motions, lags, 0.0, steps)
        return matches[:, 0] - matches[:, 1]


def _expected(moments: Sequence[Moment], camera: Camera) -> tuple[Ints, Floats]:
    """The boxes of those who stand, and whom two other cameras see, or the only other one."""
    least, name = min(max([len(moment.views) for moment in moments]) - 1, 2), camera.name
    bodies, seers = zip(*[moment.standing for moment in moments], strict=True)
    is_seen = [
        len(c) > least or (len(c) == least and name not in c) for each in seers for c in each
    ]
    rows = np.flatnonzero(is_seen)
    people = np.concatenate(bodies)[rows]
    boxes = project_ellipsoids(
        pack_cameras([camera])[0], people[:, :3].copy(), people[:, 3:].copy()
    )
    return np.repeat(np.arange(len(moments)), list(map(len, bodies)))[rows], boxes


def _heads(camera: Camera, instants: Ints, boxes: Floats, count: int) -> Spots:
    """Heads, since feet are often hidden. Those at the image's edge may be cut off."""
    width = camera.image_size[0]
    is_inside = (boxes[:, :2] > 2).all(axis=1) & (boxes[:, 2] < width - 2)
    left, top, right, bottom = boxes[is_inside].T
    x, y, z = (camera.rays(np.column_stack([(left + right) / 2, top])) @ camera.pose[:3, :3]).T
    spreads = _SPREAD * (bottom - top) / abs(camera.intrinsics[1, 1])
    angles = np.column_stack([np.arctan2(x, z), np.arcsin(y)])
    return Spots.of(instants[is_inside], angles, spreads[:, None, None] ** 2 * np.eye(2), count)
