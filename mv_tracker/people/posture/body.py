"""One person's posture filter: predict, compare with boxes, update."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.people.posture import belief
from mv_tracker.people.posture.belief import NEGLIGIBLE, SCALE
from mv_tracker.people.posture.likelihood import BOX, detectability, log_ratios
from mv_tracker.people.posture.outline import OUTLINE, outlines
from mv_tracker.people.posture.poses import (
    DOWN,
    ON_FURNITURE,
    OUT_OF_SIGHT,
    STATES,
    STATURE,
    UP,
    transition_matrix,
)
from mv_tracker.people.posture.room import Room, support

_INDEPENDENT = 0.2  # seconds; boxes that come sooner share the weight of one
_JITTER = 0.022  # box sizes by which the edges of a still body's box vary
_FLAT, _SEATED = 0.5, 0.75  # metres to the top of an adult
_GROWN = 0.8  # scale; children sit and sprawl on the floor to play, so only lying flat counts
_STILL_WEIGHT = 0.05  # of such a box's evidence that is new


class Posture(NamedTuple):
    """What a belief comes to: probabilities, and the box in the world around the body."""

    up: float
    fallen: float
    resting: float
    out_of_sight: float
    seated: float  # of `fallen`, what is sitting on the floor
    centre: tuple[float, float, float]
    half_lengths: tuple[float, float, float]
    height: float

    @property
    def low(self) -> float:
        """The probability of anything but being up."""
        return 1 - self.up - self.out_of_sight

    @property
    def is_off_the_floor(self) -> bool:
        """Whether the head is higher than that of someone who sits on the floor."""
        return self.centre[2] + self.half_lengths[2] > 0.55 * self.height


class Body:
    """Call `predict` and then `update`, for each frame.

    A detector makes the same error for as long as it sees the same thing. So there are two ways
    to a frame's boxes: the body has moved, and they are drawn afresh; or it has kept its pose, and
    they repeat the last ones. That favours the poses in which people stay, and nothing else.

    Attributes:
        outlines: (cameras, states) of the last prediction.
    """

    def __init__(
        self, room: Room, weights: Floats, place: Floats, spread: float, heights: Floats
    ) -> None:
        self._room, self._belief = room, belief.started(weights, place, spread, heights / STATURE)
        self._unmoved, self._elapsed = self._belief, _INDEPENDENT
        self._last_boxes: dict[str, Floats] = {}
        self.outlines = np.empty((0, len(STATES)), OUTLINE)

    def predict(self, seconds: float, velocity: Floats, cameras: np.ndarray) -> None:
        """Move on by so long, and project into a frame's cameras."""
        self._elapsed = min(self._elapsed + seconds, max(seconds, _INDEPENDENT))
        self._unmoved = self._belief
        if seconds:
            self._belief = belief.predicted(self._unmoved, self._elapsed, velocity)
            self._unmoved["weight"] *= transition_matrix(seconds).diagonal()
        self.outlines = outlines(self._belief, STATES, self._room, cameras)

    def ratios(self, camera: int, box: np.ndarray) -> Floats:
        """Each state's log likelihood ratio for one `BOX` (1,), against its being clutter."""
        return log_ratios(self._belief, STATES, self.outlines[camera], box)[0]

    def evidence(self, ratios: Floats) -> float:
        """The same for the whole belief."""
        most = ratios.max()
        return most + math.log(self._belief["weight"] @ np.exp(ratios - most) + 1e-300)

    def update(self, boxes: Mapping[int, tuple[str, np.ndarray]], missed: Floats) -> None:
        """Take in each camera's name and `BOX` (1,) of the person, or its seconds of misses."""
        misses = _miss_odds(STATES, self.outlines, missed)
        if not boxes:
            self._belief, self._elapsed = belief.reweighted(self._belief, misses), 0.0
            return
        fresh, repeated = np.zeros(len(STATES)), 0.0
        for camera, (name, box) in boxes.items():
            ratios, self._belief = log_ratios(self._belief, STATES, self.outlines[camera], box)
            fresh += ratios
            repeated += _repetition_odds(box[0], self._last_boxes.get(name))
        fresh += _room_odds(self._belief, STATES, self._room)
        still = expit(repeated - self.evidence(fresh))
        pace = min(self._elapsed / _INDEPENDENT, 1.0)
        moved = belief.reweighted(self._belief, pace * fresh + misses)
        unmoved = belief.reweighted(self._unmoved, pace * _STILL_WEIGHT * fresh + misses)
        self._belief, self._elapsed = belief.blended(moved, unmoved, still), still * self._elapsed
        for name, box in boxes.values():
            edges = box["edges"][0]
            last = self._last_boxes.get(name, edges)
            self._last_boxes[name] = edges + still * (last - edges)

    def posture(self, lying_height: float, standing_height: float) -> Posture:
        """Heights that are not NaN say, in metres, which states count as down and as up."""
        return _summarise(self._belief, STATES, self._room, lying_height, standing_height)


def warm_up() -> None:
    """Call each kernel once."""
    count, box = len(STATES), np.ones(1, BOX)
    body = Body(Room.of(Rig()), np.ones(count), np.zeros(2), 1.0, np.ones(count))
    body.predict(1.0, np.zeros(2), pack_cameras([Camera("", (1, 1), np.eye(3), np.eye(4))]))
    body.update({0: ("", box)}, np.zeros(1))
    body.posture(math.nan, math.nan)


def _repetition_odds(box: np.void, last: Floats | None) -> float:
    """The log likelihood ratio, against clutter, of a box's repeating the last."""
    if last is None:
        return -math.inf
    left, top, right, bottom = last.tolist()
    variance = (_JITTER * max(right - left, bottom - top)) ** 2 + 1
    moved = math.dist(box["edges"].tolist(), (left, top, right, bottom))
    return -(moved**2) / (2 * variance) - math.log((math.tau * variance) ** 2 * box["clutter"])


@kernel
def _room_odds(belief: np.ndarray, states: np.ndarray, room: Room) -> Floats:
    odds = np.empty(len(states))
    for s, own in enumerate(belief):
        odds[s] = math.log(support(room, states[s], own["mean"][0], own["mean"][1])[1])
    return odds


@kernel
def _miss_odds(states: np.ndarray, outlines: np.ndarray, seconds: Floats) -> Floats:
    odds = np.zeros(len(states))
    for camera in range(len(seconds)):
        for s, state in enumerate(states):
            odds[s] -= seconds[camera] * state["miss_rate"] * detectability(outlines[camera, s])
    return odds


@kernel
def _summarise(
    belief: np.ndarray, states: np.ndarray, room: Room, lying_height: float, standing_height: float
) -> Posture:
    up = fallen = resting = seated = height = 0.0
    ends = np.zeros((2, 3))
    for s, state in enumerate(states):
        weight, mean = belief[s]["weight"], belief[s]["mean"]
        if weight <= NEGLIGIBLE:
            continue
        floor, _, in_zone = support(room, state, mean[0], mean[1])
        top, kind = mean[SCALE] * state["top"], state["kind"]
        is_at_play = mean[SCALE] < _GROWN and state["top"] > _FLAT
        is_down = (
            kind == DOWN and not is_at_play if math.isnan(lying_height) else top < lying_height
        )
        if kind == ON_FURNITURE:
            resting += weight
        elif is_down:
            fallen, resting = fallen + weight * (1 - in_zone), resting + weight * in_zone
            seated += weight * (state["top"] > _SEATED and math.isnan(lying_height))
        elif s != OUT_OF_SIGHT:
            up += weight * (kind == UP if math.isnan(standing_height) else top >= standing_height)
        height += weight * mean[SCALE] * STATURE
        for axis in range(3):
            least, most, origin = math.inf, -math.inf, mean[axis] if axis < 2 else floor
            for part in state["parts"]:
                radius = part[3 + axis // 2]
                least, most = min(least, part[axis] - radius), max(most, part[axis] + radius)
            ends[0, axis] += weight * (origin + mean[SCALE] * least)
            ends[1, axis] += weight * (origin + mean[SCALE] * most)
    (x0, y0, z0), (x1, y1, z1) = ends[0], ends[1]
    centre, half = (
        ((x0 + x1) / 2, (y0 + y1) / 2, (z0 + z1) / 2),
        ((x1 - x0) / 2, (y1 - y0) / 2, (z1 - z0) / 2),
    )
    return Posture(
        up, fallen, resting, belief[OUT_OF_SIGHT]["weight"], seated, centre, half, height
    )
