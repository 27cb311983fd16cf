"""Each track's line of sight to each camera: a hidden Markov chain over the room's levels.

Equation 16 makes a miss no evidence when other people hide someone. The same holds for walls and
furniture, but those are not known, so each component carries a belief b over what they hide:

    b ← k b + (1 − k) map(place),    k = trust · exp(−metres / reach − seconds / patience)
    b ∝ b · p(the camera's box, or its miss | level)

A run of misses thus counts against a track about once, and not once for each frame. False boxes
come in runs too, so a track must earn that with `trust`. This file has the first line.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.models.room.levels import LEVELS, total, visible
from mv_tracker.trackers.models.room.sight_map import Grid, look_up, readiness
from mv_tracker.trackers.models.state import LOG_Z, VX, VY, X, Y, Z
from mv_tracker.trackers.recursion.prediction import Predicted

_REACH, _PATIENCE = 1.0, 4.0  # metres and seconds
_LOWEST_TOP = 0.1  # metres
_TRUSTED = 0.3  # support from which a run of misses counts only once


class TrackScores(NamedTuple):
    """The running sums of `support`, for each component."""

    support: Floats
    duplication: Floats
    overdue: Floats


class RoomState(NamedTuple):
    """The map of what the room hides, and each component's lines of sight and scores."""

    grid: Grid
    beliefs: Floats  # (K, cameras, levels)
    scores: TrackScores

    @classmethod
    def empty(cls, grid: Grid) -> "RoomState":
        """With nobody in it."""
        return cls(grid, np.zeros((0, 0, LEVELS)), TrackScores(*np.zeros((3, 0))))


class Sight(NamedTuple):
    """For K components, their N candidates, and the C cameras of a scan."""

    beliefs: Floats  # (K, all cameras, levels); for one that cannot look, what is left of the last
    familiar: Floats  # (K, C) how sure it is that the camera sees people at that place
    in_sight: Floats  # (N, C) the factor on P_D
    tops: Floats  # (N,) metres


@kernel
def predict_sight(room: RoomState, predicted: Predicted) -> Sight:
    """From the last components' beliefs and support. Births have neither."""
    prediction, projections, scan, detectors, seconds = predicted
    old, grid = room.beliefs, room.grid
    count, candidates, here = len(prediction.likely), prediction.candidates, np.empty(LEVELS)
    sight = Sight(
        np.zeros((count, len(grid.counts), LEVELS)),
        np.zeros((count, len(scan.cameras))),
        np.zeros(projections.shape),
        np.empty(len(projections)),
    )
    ready = readiness(grid, detectors.mean_clutter)
    for n, mean in enumerate(candidates.mean):
        sight.tops[n] = max(mean[Z] + math.exp(mean[LOG_Z]), _LOWEST_TOP)
    for k in range(len(old)):
        mean = candidates.mean[prediction.first_candidate[k]]
        rate = math.hypot(mean[VX], mean[VY]) / _REACH + 1 / _PATIENCE
        keep = min(max(room.scores.support[k] / _TRUSTED, 0.0), 1.0) * math.exp(-rate * seconds)
        for number in range(old.shape[1]):
            for level in range(LEVELS):
                sight.beliefs[k, number, level] = keep * old[k, number, level]
    for k in range(count):
        first, end = prediction.first_candidate[k], prediction.first_candidate[k + 1]
        place = candidates.mean[first, X], candidates.mean[first, Y]
        for camera, number in enumerate(detectors.numbers):
            in_view = False
            for n in range(first, end):
                in_view |= projections[n, camera]["exposure"] > 0
                sight.in_sight[n, camera] = 1.0
            if not in_view:
                continue
            eye, belief = scan.cameras[camera]["position"], sight.beliefs[k, number]
            sight.familiar[k, camera] = look_up(grid, number, eye, place, ready, here)
            rest = 1 - total(belief)
            for level in range(LEVELS):
                belief[level] += rest * here[level]
            for n in range(first, end):
                sight.in_sight[n, camera] = _in_sight(belief, sight.tops[n], candidates.mode[n])
    return sight


@inner_kernel
def _in_sight(belief: Floats, top: float, mode: int) -> float:
    chance = 0.0
    for level in range(LEVELS):
        chance += belief[level] * visible(level, top, mode)
    return chance
