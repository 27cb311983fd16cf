"""The second line of `sight`'s chain, and what its posterior adds to the map."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel, local_record
from mv_tracker.core.geometry.occlusion import covered_share, feet_share
from mv_tracker.trackers.models.learning.parameters import between
from mv_tracker.trackers.models.measurement.likelihood import EXPECTATION, bottom_densities, expect
from mv_tracker.trackers.models.measurement.model import BOTTOM, TOP
from mv_tracker.trackers.models.room.levels import LEVELS, cut_chance, cut_density, total, visible
from mv_tracker.trackers.models.room.sight_map import Grid, count
from mv_tracker.trackers.models.state import FALLEN, VX, VY, X, Y
from mv_tracker.trackers.recursion.components import MISSED, Components
from mv_tracker.trackers.recursion.prediction import Predicted
from mv_tracker.trackers.recursion.visibility import (
    DetectionProbabilities,
    detection_probability,
    hidden_cells,
)

_ESTABLISHED = 1.0  # seconds of boxes, before which a track adds nothing to the map
_SWAY = 0.25  # m/s that a track shows without going anywhere, as a poster's does
_LEAST_WEIGHT = 0.05
_NEGLIGIBLE = 1e-12  # density of a bottom edge, per pixel


class LiveTracks(NamedTuple):
    """The tracks that go on to the next frame, with their boxes."""

    components: Components
    candidate: Ints
    boxes: Ints  # (tracks, C) or MISSED
    weight: Floats


@kernel
def update_sight(
    grid: Grid,
    predicted: Predicted,
    detection: DetectionProbabilities,
    live: LiveTracks,
    duplication: Floats,
) -> Floats:
    """Each track's beliefs. Those who walk, are seen and are no duplicates also add to the map."""
    prediction, projections, scan, detectors, seconds = predicted
    sight, visibility = detection
    beliefs = np.empty((len(live.weight), *sight.beliefs.shape[1:]))
    expected, tracks = local_record(EXPECTATION), live.components
    for track, n in enumerate(live.candidate):
        k, mode, mean = prediction.candidates.component[n], tracks.mode[track], tracks.mean[track]
        for number in range(beliefs.shape[1]):
            for level in range(LEVELS):
                beliefs[track, number, level] = sight.beliefs[k, number, level]
        is_counted = grid.learns and duplication[track] <= 0 and _is_reliable(live, track)
        metres = live.weight[track] * seconds * (math.hypot(mean[VX], mean[VY]) - _SWAY)
        for camera, number in enumerate(detectors.numbers):
            projection, d = projections[n, camera], live.boxes[track, camera]
            if projection["exposure"] == 0:
                continue
            belief, top = beliefs[track, number], sight.tops[n]
            hidden = hidden_cells(visibility, n, camera, prediction.likely)
            if d == MISSED:
                rate = detection_probability(visibility, n, camera, hidden)
                _update_with_miss(belief, rate / sight.in_sight[n, camera], top, mode)
            else:
                expect(projection, detectors, camera, mode, expected)
                errors = between(detectors.stray[d], feet_share(hidden)), detectors.short[camera]
                _update_with_box(belief, scan.boxes[d, 3], projection, expected, errors, top, mode)
            scale = 1 / total(belief)
            for level in range(LEVELS):
                belief[level] *= scale
            if is_counted and metres > 0:
                # What other people hide says little of the room.
                clearly = projection["exposure"] * (1 - covered_share(hidden)) ** 2
                count(grid, number, mean[X], mean[Y], belief, metres * clearly)
    return beliefs


@inner_kernel
def _is_reliable(live: LiveTracks, track: int) -> bool:
    tracks, is_seen = live.components, False
    for d in live.boxes[track]:
        is_seen |= d != MISSED
    is_established = tracks.last_seen[track] - tracks.born[track] >= _ESTABLISHED
    is_up = tracks.mode[track] != FALLEN
    return is_seen and is_established and is_up and live.weight[track] > _LEAST_WEIGHT


@inner_kernel
def _update_with_miss(belief: Floats, rate: float, top: float, mode: int) -> None:
    for level in range(LEVELS):
        belief[level] *= 1 - rate * visible(level, top, mode)


@inner_kernel
def _update_with_box(
    belief: Floats,
    bottom: float,
    projection: np.void,
    expected: np.void,
    errors: tuple[float, float],
    top: float,
    mode: int,
) -> None:
    """Only the bottom edge depends on the level."""
    error = bottom - expected["mean"][BOTTOM]
    variance = expected["noise"][BOTTOM] + expected["prior"][BOTTOM]
    whole, anywhere = bottom_densities(error, variance, projection["size"], errors[0], errors[1])
    pixels_a_metre = (expected["mean"][BOTTOM] - expected["mean"][TOP]) / top
    for level in range(LEVELS):
        cut = cut_chance(level)
        density = (1 - cut) * (whole + anywhere) + _NEGLIGIBLE
        if cut:
            density += cut * cut_density(level, error, variance, pixels_a_metre)
        belief[level] *= visible(level, top, mode) * density
