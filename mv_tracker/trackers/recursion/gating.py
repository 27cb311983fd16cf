"""A greedy match of the likely people to the boxes, ahead of the real association.

It decides nothing in the posterior. It only shows which boxes may be births, and whose rarer
transitions are worth predicting.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Bools, Floats, Ints
from mv_tracker.compiled import inner_kernel, kernel
from mv_tracker.models.learning.parameters import DetectorParameters
from mv_tracker.models.measurement.likelihood import (
    EXPECTATION,
    GATE_SIZE,
    OUTLIER_GATE_SIZE,
    distance,
    expect,
    measurements,
)
from mv_tracker.models.measurement.scan import Scan
from mv_tracker.models.state import X, Y
from mv_tracker.trackers.recursion.prediction import Prediction

_VIEWS_FOR_A_BOX = 4  # someone with one box for this many cameras, or fewer, has gone missing
_CLOSE = GATE_SIZE / 2  # squared distance within which a box is explained: chi-square at 99%
_WELL_PLACED = 2  # boxes


class Gating(NamedTuple):
    """What is left when the likely people each take a box from each camera, closest first."""

    unexplained: Bools  # (D,)
    unclaimed: Bools  # (D,) those of them that are nobody's outlier either
    tracked: Floats  # (people, 2) where those people are on the floor
    missing: Ints  # the components of those who went missing with no event followed


@kernel
def gate_greedily(
    scan: Scan, detectors: DetectorParameters, prediction: Prediction, projections: np.ndarray
) -> Gating:
    """Each person is taken to have gone on with no event."""
    measured, expected = measurements(scan, detectors.as_in_paper), np.empty(1, EXPECTATION)
    candidates, first = prediction.candidates, prediction.first_candidate
    people, count = np.empty(len(prediction.likely), np.int64), 0
    tracked = np.empty((len(people), 2))
    for k, n in enumerate(first[:-1]):
        if prediction.likely[k]:
            people[count] = n
            tracked[count, X], tracked[count, Y] = candidates.mean[n, X], candidates.mean[n, Y]
            count += 1
    unexplained = detectors.usable.copy()
    views, boxes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    distances = np.full((count, len(measured)), np.inf)
    for camera in range(len(scan.cameras)):
        start, end = scan.first[camera], scan.first[camera + 1]
        for person, n in enumerate(people[:count]):
            if projections[n, camera]["exposure"] > 0:
                views[person] += 1
                expect(projections[n, camera], detectors, camera, candidates.mode[n], expected[0])
                for d in range(start, end):
                    distances[person, d] = distance(measured[d], expected[0])
        _pair_greedily(distances[:, start:end], unexplained[start:end], boxes, _CLOSE)
    # Someone whom other cameras place well has a claim on a box that fits them only roughly.
    unclaimed, claims = unexplained.copy(), np.zeros(count, np.int64)
    for person in range(count):
        if boxes[person] < _WELL_PLACED or not detectors.outliers:
            distances[person] = np.inf
    for camera in range(len(scan.cameras)):
        start, end = scan.first[camera], scan.first[camera + 1]
        _pair_greedily(distances[:, start:end], unclaimed[start:end], claims, OUTLIER_GATE_SIZE)
    missing, missing_count = np.empty(count, np.int64), 0
    for person, n in enumerate(people[:count]):
        component = candidates.component[n]
        has_no_events = first[component + 1] == n + 1
        has_few_boxes = _VIEWS_FOR_A_BOX * boxes[person] <= views[person]
        if has_no_events and has_few_boxes:
            missing[missing_count] = component
            missing_count += 1
    return Gating(unexplained, unclaimed, tracked[:count], missing[:missing_count])


@inner_kernel
def _pair_greedily(distances: Floats, free: Bools, boxes: Ints, gate_size: float) -> None:
    """Take the pairs that are each other's nearest until none is left, which is closest first."""
    taken = True
    while taken:
        taken = False
        for person in range(len(distances)):
            nearest, least = -1, gate_size
            for box in range(len(free)):
                if free[box] and distances[person, box] < least:
                    nearest, least = box, distances[person, box]
            mutual = nearest >= 0
            for other in range(len(distances) if mutual else 0):
                mutual &= distances[other, nearest] >= least
            if mutual:
                free[nearest], taken = False, True
                boxes[person] += 1
                for box in range(len(free)):
                    distances[person, box] = np.inf
