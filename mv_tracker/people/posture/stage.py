"""Follows the body of everyone whose posture is in any doubt."""

import math

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.assignment import UNASSIGNED
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.people.posture.association import Boxes
from mv_tracker.people.posture.body import Body, Posture
from mv_tracker.people.posture.poses import STATES, STATURE, transition_matrix, weights_of
from mv_tracker.people.posture.room import Room
from mv_tracker.people.table import ABSENT, ESTABLISHED, FALLEN, RESTING, UPRIGHT
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.models.state import LOG_Z, VX, VY, Z
from mv_tracker.trackers.recursion.components import MISSED

_TALL = 0.85  # of their height, from which someone whom two cameras place is plainly standing
_CROWD = 4  # people in one view, from which the tracker is trusted on who stands, to save time
_LATELY = 1.0  # seconds
_NEAR = 2.5  # metres from someone who is down, within which tracks may be mixed up
_SAME_PLACE = 1.0  # metres
_LOW, _SURE = 0.2, 0.9  # probabilities
_FROZEN = 3.0  # seconds unseen, after which further misses say nothing
_CLUTTER, _MEMORY = (0.3, 0.1), 10.0  # false boxes an image, at first and at least; seconds
_SHORTEST, _CHILD_ODDS = 0.8, 0.1  # metres; of someone under `_TALL`, against an adult
_GROWTH = 0.04  # the weight of one frame in the running mean of a height
_FASTEST = 1.5  # m/s
_PLACE_ERRORS = (0.15, 0.5)  # metres, of a track that stands and of any other

_STANDING = weights_of({"walking": 0.7, "standing": 0.3})
_UNKNOWN = weights_of(
    {"walking": 0.2, "standing": 0.1, "standing behind": 0.1, "sitting": 0.2, "sitting behind": 0.1,
     "bending": 0.05, "crouching": 0.03, "sitting on the floor": 0.01, "lying": 0.05,
     "curled up": 0.02, "propped up": 0.01, "lying in bed": 0.05, "curled up in bed": 0.02}
)  # fmt: skip
_REMEMBERED = {
    UPRIGHT: weights_of({"out of sight": 0.7, "standing": 0.2, "sitting": 0.1}),
    FALLEN: weights_of({"lying": 0.6, "curled up": 0.2, "propped up": 0.1, "slumped": 0.1}),
    RESTING: weights_of(
        {"lying in bed": 0.4, "curled up in bed": 0.1, "lying": 0.4, "curled up": 0.1}
    ),
}


class Postures:
    """Works on the registry's table. Someone who plainly stands costs nothing here.

    Attributes:
        postures: By key, the latest of those who are followed.
        boxes: By key, their box (views,) in each view of the last frame, or `MISSED`.
    """

    def __init__(self, rig: Rig, config: FallsConfig) -> None:
        self._room, self._skeleton, self._time = Room.of(rig), rig.skeleton, math.nan
        self._heights = [
            getattr(config, name) if name in config.model_fields_set else math.nan
            for name in ("lying_height", "standing_height")
        ]
        self._bodies: dict[int, Body] = {}
        self._viewed: dict[str, float] = {}  # when each camera last had an image
        self._clutter: dict[str, float] = {}
        self.postures: dict[int, Posture] = {}
        self.boxes: dict[int, Ints] = {}

    def resume(self, person: np.void) -> None:
        """Follow someone who is remembered from before a restart."""
        weights = _REMEMBERED[person["condition"]] @ transition_matrix(_LATELY)
        self._start(person, weights, 2 * _PLACE_ERRORS[0])

    def step(self, frame: Frame, estimates: Estimates, people: np.ndarray) -> Bools:
        """Update the bodies, and give tracks to those whose they are.

        Returns which of the estimates are on the body of someone who has another track.
        """
        seconds = frame.time - self._time if frame.time >= self._time else 0.0
        periods = [self._period(view.camera.name, frame.time) for view in frame.views]
        self._time, is_involved = frame.time, _near_someone_down(people)
        rows = self._select(frame.time, estimates, people, is_involved)
        self.boxes = {}
        if not rows:
            return np.zeros(len(estimates.label), bool)
        boxes, keys = (
            Boxes(frame, self._skeleton, self._clutter_of(frame, estimates, periods)),
            people["key"][rows].tolist(),
        )
        bodies = [self._bodies[key] for key in keys]
        is_frozen = frame.time - people["last_seen"] > _FROZEN
        for row, body in zip(rows, bodies, strict=True):
            velocity = people["mean"][row, VX : VY + 1] * (people["estimate"][row] != ABSENT)
            velocity /= max(math.hypot(*velocity) / _FASTEST, 1.0)
            body.predict(0.0 if is_frozen[row] else seconds, velocity, boxes.cameras)
        was_low = self._are_low(keys)
        rivals = np.compress(was_low | is_involved[rows], rows).tolist()
        self._reassign_tracks(boxes, estimates, people, rivals)
        chosen = self._choose_boxes(boxes, bodies, estimates, people, rows, was_low)
        _drop_doubtful(bodies, people[rows], np.append(estimates.lying, 1.0), chosen)
        for row, key, body, own in zip(rows, keys, bodies, chosen, strict=True):
            found = {
                c: (frame.views[c].camera.name, boxes.views[c][box : box + 1])
                for c, box in enumerate(own.tolist())
                if box != MISSED
            }
            if found:
                _note_seen(people[row], frame.time, seconds)
            if found or not is_frozen[row]:
                body.update(found, np.minimum(periods, 1.0) * (own == MISSED))
            self.postures[key], self.boxes[key] = body.posture(*self._heights), own
        is_taken = (estimates.boxes[:, None] == chosen[self._are_low(keys)]).any(axis=1)
        return (is_taken & (estimates.boxes != MISSED)).any(axis=1)

    def involved(self, people: np.ndarray) -> list[int]:
        """The rows of those who are down, and of whoever is beside them."""
        rows = np.flatnonzero(_near_someone_down(people) & (people["id"] > 0)).tolist()
        return [row for row in rows if people["key"][row] in self._bodies]

    def _are_low(self, keys: list[int]) -> Bools:
        return np.array([self.postures[key].low > _LOW for key in keys])

    def _clutter_of(self, frame: Frame, estimates: Estimates, periods: list[float]) -> list[float]:
        """Each view's running mean of the boxes that are in no track."""
        rates, tracked = [], (estimates.boxes != MISSED).sum(axis=0).tolist()
        for view, count, period in zip(frame.views, tracked, periods, strict=True):
            rate = self._clutter.get(view.camera.name, _CLUTTER[0])
            self._clutter[view.camera.name] = rate + min(period, 1.0) / _MEMORY * (
                len(view) - count - rate
            )
            rates.append(max(rate, _CLUTTER[1]))
        return rates

    def _period(self, camera: str, time: float) -> float:
        before, self._viewed[camera] = self._viewed.get(camera, -math.inf), time
        return time - before

    def _select(
        self, time: float, estimates: Estimates, people: np.ndarray, is_involved: Bools
    ) -> list[int]:
        """Start and end bodies, and return the rows of those who have one."""
        tracked = np.flatnonzero(people["estimate"] != ABSENT)
        own, (is_plain, is_detected) = people["estimate"][tracked], np.zeros((2, len(people)), bool)
        has_box = estimates.boxes[own] != MISSED
        is_crowded = has_box[:, has_box.sum(axis=0) >= _CROWD].any(axis=1)
        people["last_placed"][tracked[(has_box.sum(axis=1) > 1) | is_crowded]] = time
        is_detected[tracked] = has_box.any(axis=1)
        is_plain[tracked] = _tops(estimates.mean[own]) > _TALL * people["height"][tracked]
        is_plain &= (time - people["last_placed"] < _LATELY) & ~is_involved
        keys, rows = people["key"], []
        taller = _tops(people["mean"][is_plain]) - people["height"][is_plain]
        people["height"][is_plain] += _GROWTH * taller
        is_wanted = ~is_plain & (
            is_detected | (people["estimate"] != ABSENT) & (time - people["last_seen"] < _LATELY)
        )
        if self._bodies:
            is_wanted |= (keys[:, None] == list(self._bodies)).any(axis=1)
        for row in np.flatnonzero(is_wanted).tolist():
            person, posture = people[row], self.postures.get(keys[row])
            is_gone = time - person["last_seen"] > 2 * _FROZEN
            is_gone &= person["shown"] == UPRIGHT or person["seen_share"] < ESTABLISHED
            is_lost = is_gone or (posture is not None and posture.out_of_sight > _SURE)
            is_lost &= person["condition"] == UPRIGHT
            if posture is None or (is_lost and is_detected[row]):
                stood = _tops(person["mean"]) > _TALL * person["height"] and person["lying"] < _LOW
                self._start(person, _STANDING if stood else _UNKNOWN, _PLACE_ERRORS[not stood])
            elif is_plain[row] or (is_lost and not is_involved[row]):
                continue
            rows.append(row)
        kept = keys[rows].tolist()
        self._bodies = {key: self._bodies[key] for key in kept}
        self.postures = {key: self.postures[key] for key in kept}
        return rows

    def _start(self, person: np.void, weights: np.ndarray, spread: float) -> None:
        """Whoever is short when first seen may be a child who stands, or an adult who does not."""
        heights, top = np.full(len(STATES), person["height"]), _tops(person["mean"])
        if weights is _UNKNOWN and person["last_seen"] - person["first_time"] < _LATELY:
            heights[STATES["is_erect"]] = min(max(top, _SHORTEST), person["height"])
            weights = weights * np.where(heights < _TALL * STATURE, _CHILD_ODDS, 1.0)
        body = Body(self._room, weights, person["mean"][:2], spread, heights)
        self._bodies[person["key"]], self.postures[person["key"]] = (
            body,
            body.posture(*self._heights),
        )

    def _reassign_tracks(
        self, boxes: Boxes, estimates: Estimates, people: np.ndarray, rows: list[int]
    ) -> None:
        """Among these people, and with any track near them that is nobody's yet."""
        if not rows:
            return
        own, is_open = people["estimate"][rows], np.ones(len(estimates.label), bool)
        is_open[people["estimate"][(people["estimate"] != ABSENT) & (people["id"] > 0)]] = False
        is_open[own[own != ABSENT]] = True
        gaps = np.linalg.norm(estimates.mean[:, :2] - people["mean"][rows, None, :2], axis=2)
        # A track that has walked off from someone who is down is no longer theirs.
        is_own = (own[:, None] == np.arange(len(is_open))) & (gaps < _NEAR)
        tracks = np.flatnonzero(is_open & (gaps < 2 * _NEAR).any(axis=0))
        if is_own.sum() == len(tracks) == len(rows) == 1:
            return
        bodies = [self._bodies[key] for key in people["key"][rows].tolist()]
        chosen = boxes.assign_tracks(bodies, estimates.boxes[tracks], is_own[:, tracks])
        for row, choice, old in zip(rows, chosen.tolist(), own.tolist(), strict=True):
            new = ABSENT if choice == UNASSIGNED else tracks[choice]
            if new != old:
                label = ABSENT if new == ABSENT else estimates.label[new]
                was_theirs = people["label"] == label
                people["label"][was_theirs] = people["estimate"][was_theirs] = ABSENT
                people["label"][row], people["estimate"][row] = label, new

    def _choose_boxes(
        self,
        boxes: Boxes,
        bodies: list[Body],
        estimates: Estimates,
        people: np.ndarray,
        rows: list[int],
        is_low: Bools,
    ) -> Ints:
        """(bodies, views). The boxes of other people's tracks are not free."""
        links = people["estimate"]
        padded = np.vstack([estimates.boxes, np.full(len(boxes.views), MISSED)])
        chosen, taken = padded[links[rows]], padded[links[links != ABSENT]]
        searching = np.flatnonzero(is_low | (chosen == MISSED).all(axis=1)).tolist()
        for c, view in enumerate(boxes.views if searching else ()):
            is_free = np.ones(len(view) + 1, bool)
            is_free[taken[:, c]] = False
            chosen[:, c] = boxes.assign_boxes(bodies, c, chosen[:, c], is_free[:-1], searching)
        return chosen


def _note_seen(person: np.void, time: float, seconds: float) -> None:
    """Whoever was lost while up must be established anew, since a stray box may have found them."""
    if person["shown"] == UPRIGHT and time - seconds - person["last_seen"] >= _LATELY - 1e-6:
        person["seen_share"] = 0.0
    person["last_seen"] = time


def _drop_doubtful(bodies: list[Body], people: np.ndarray, lying: Floats, chosen: Ints) -> None:
    """Take from someone new who seems to lie the boxes that may be of something else.

    Where two cameras look, the tracker must agree that they lie. Where another is down in the
    same place, the image must have a box for each.
    """
    is_down, places = people["condition"] != UPRIGHT, people["mean"][:, :2]
    is_new = ~is_down & (people["seen_share"] < ESTABLISHED) & (people["lying"] > _LOW)
    for row in np.flatnonzero(is_new):
        is_there = is_down & (np.linalg.norm(places - places[row], axis=1) < _SAME_PLACE)
        chosen[row, (chosen[is_there] == MISSED).any(axis=0)] = MISSED
        views = bodies[row].outlines["seen"].any(axis=1).sum()
        if views > 1 and lying[people["estimate"][row]] < _LOW:
            chosen[row] = MISSED


def _tops(means: np.ndarray) -> np.ndarray:
    return means[..., Z] + np.exp(means[..., LOG_Z])


def _near_someone_down(people: np.ndarray) -> Bools:
    is_down = people["condition"] != UPRIGHT
    if not is_down.any():
        return is_down
    places = people["mean"][:, :2]
    return (np.linalg.norm(places[:, None] - places[is_down], axis=2) < _NEAR).any(axis=1)
