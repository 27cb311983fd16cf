"""A greedy match of the likely people to the boxes, ahead of the real association.

It decides nothing in the posterior. It only shows which boxes may be births, whose rarer
transitions are worth predicting, and where the search for hypotheses should start.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel, local_record
from mv_tracker.trackers.models.learning.parameters import DetectorParameters
from mv_tracker.trackers.models.measurement.likelihood import (
    EXPECTATION,
    GATE_SIZE,
    OUTLIER_GATE_SIZE,
    distance,
    expect,
)
from mv_tracker.trackers.models.measurement.model import TOP
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import X, Y
from mv_tracker.trackers.recursion.prediction import Prediction

NOBODY = -1
MISSING, UNSURE, PLACED, STEADY = range(4)
"""How someone fits: with hardly a box, with few, with most, and with no sign of an event too."""

_VIEWS_FOR_A_BOX = 4  # someone with one box for this many cameras, or fewer, has gone missing
_CLOSE = GATE_SIZE / 2  # squared distance within which a box is explained: chi-square at 99%
_WELL_PLACED = 2  # boxes
_SINKING = 1.0  # deviations by which the top of the head is lower than expected, over all boxes


class Gating(NamedTuple):
    """What is left when the likely people each take a box from each camera, closest first."""

    owners: Ints  # (D,) a component, or NOBODY
    unexplained: Bools  # (D,) usable, and nobody's
    unclaimed: Bools  # (D,) those of them that are nobody's outlier either
    tracked: Floats  # (people, 2) where those people are on the floor
    fits: Ints  # (K,)


@kernel
def gate_greedily(
    scan: Scan, detectors: DetectorParameters, steady: Prediction, projections: np.ndarray
) -> Gating:
    """`steady` has one candidate for each component, which has gone on with no event."""
    measured, expected = detectors.measured, local_record(EXPECTATION)
    count, people, means, modes = (
        len(steady.likely),
        0,
        steady.candidates.mean,
        steady.candidates.mode,
    )
    tracked, fits = np.empty((count, 2)), np.full(count, UNSURE)
    distances, drops = np.empty((count, len(measured))), np.empty((count, len(measured)))
    views, boxes, sinking = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count)
    owners, present = np.full(len(measured), NOBODY), np.empty(count, np.int64)
    unexplained, unclaimed = detectors.usable.copy(), detectors.usable.copy()
    for camera in range(len(scan.cameras)):
        start, end, seen = scan.first[camera], scan.first[camera + 1], 0
        for k in range(count):
            if steady.likely[k] and projections[k, camera]["exposure"] > 0:
                views[k], present[seen], seen = views[k] + 1, k, seen + 1
                expect(projections[k, camera], detectors, camera, modes[k], expected)
                spread = math.sqrt(expected["noise"][TOP] + expected["prior"][TOP])
                for d in range(start, end):
                    distances[k, d] = distance(measured[d], expected)
                    drops[k, d] = (measured[d, TOP] - expected["mean"][TOP]) / spread
        _pair_greedily(distances, present[:seen], start, end, unexplained, owners, _CLOSE)
    for d in range(len(owners)):
        unclaimed[d] = unexplained[d]
        if owners[d] != NOBODY:
            boxes[owners[d]] += 1
            sinking[owners[d]] += drops[owners[d], d]
    # Someone whom other cameras place well has a claim on a box that fits them only roughly.
    claims = owners.copy()
    for camera in range(len(scan.cameras) if detectors.outliers else 0):
        start, end, seen = scan.first[camera], scan.first[camera + 1], 0
        for k in range(count):
            if boxes[k] >= _WELL_PLACED and projections[k, camera]["exposure"] > 0:
                present[seen], seen = k, seen + 1
        _pair_greedily(distances, present[:seen], start, end, unclaimed, claims, OUTLIER_GATE_SIZE)
    for k in range(count):
        if steady.likely[k]:
            tracked[people, X], tracked[people, Y] = means[k, X], means[k, Y]
            fits[k], people = _fit(views[k], boxes[k], sinking[k]), people + 1
    return Gating(owners, unexplained, unclaimed, tracked[:people], fits)


@inner_kernel
def _fit(views: int, boxes: int, sinking: float) -> int:
    if _VIEWS_FOR_A_BOX * boxes <= views:
        return MISSING
    if boxes < _WELL_PLACED or 2 * boxes < views:
        return UNSURE
    return STEADY if sinking < _SINKING * math.sqrt(boxes) else PLACED


@inner_kernel
def _pair_greedily(
    distances: Floats, people: Ints, start: int, end: int, free: Bools, owners: Ints, gate: float
) -> None:
    """Take the pairs that are each other's nearest until none is left, which is closest first.

    Whoever takes a box is put out of reach of the camera's others.
    """
    left, taken = len(people), True
    while taken:
        place, taken = 0, False
        while place < left:
            person, nearest, least = people[place], NOBODY, gate
            for box in range(start, end):
                if distances[person, box] < least and free[box]:
                    nearest, least = box, distances[person, box]
            is_mutual = nearest != NOBODY
            for other in range(left if is_mutual else 0):
                is_mutual &= distances[people[other], nearest] >= least
            if is_mutual:
                free[nearest], owners[nearest], taken = False, person, True
                for box in range(start, end):
                    distances[person, box] = np.inf
            if is_mutual or nearest == NOBODY:
                left -= 1
                people[place] = people[left]
            else:
                place += 1
