"""What each box would say about each candidate, worked out once and shared by all hypotheses.

This is ψ of the paper's equation 5, for each camera:

    1 − P_D                for a miss
    P_D g(z | x) / κ(z)    for the box z

A `GATE` holds the two factors of P_D and a `PAIR` the ratio g / κ. As in Algorithm 2, this P_D is a
first guess, which re-weighting corrects. The paper takes it that everyone predicted is present; we
take those who are likely to be, so that unborn labels hide nobody. The ratio is also multiplied
by what the box's score, overlap and appearance say, which the paper does not use.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats, local_record
from mv_tracker.core.geometry.occlusion import covered_share, feet_share
from mv_tracker.trackers.models.information import multiply_likelihood
from mv_tracker.trackers.models.learning.parameters import between
from mv_tracker.trackers.models.measurement.likelihood import (
    EXPECTATION,
    GATE_SIZE,
    OUTLIER_GATE_SIZE,
    PAIR,
    add_readings,
    centre_range,
    distance,
    expect,
)
from mv_tracker.trackers.models.measurement.model import CENTRE
from mv_tracker.trackers.models.room.levels import LEVELS, cut_chances
from mv_tracker.trackers.recursion.gating import NOBODY, PLACED, Gating
from mv_tracker.trackers.recursion.prediction import Predicted, Prediction
from mv_tracker.trackers.recursion.visibility import (
    DetectionProbabilities,
    detection_probability,
    hidden_cells,
)

GATE = np.dtype(
    [("first", np.int64), ("end", np.int64), ("log_miss", np.float64), ("log_hit", np.float64)]
)
"""A candidate in one camera: its pairs, and its odds if the likeliest people are present."""

_RIVAL_GATE_SIZE = 10.0  # within which somebody else's box is considered for a well-placed person
_MOST_PAIRS = 500_000  # past which gates shrink, which bounds the memory that a flood takes


class Likelihoods(NamedTuple):
    """The gated pairs of a frame."""

    gates: np.ndarray  # (candidates, cameras) of GATE
    pairs: np.ndarray  # of PAIR
    owners: Ints  # (D,) the component that each box most plainly belongs to, or negative


@kernel
def association_likelihoods(
    predicted: Predicted, detection: DetectionProbabilities, appearance: Floats, gating: Gating
) -> Likelihoods:
    """Gate every box against every candidate, and keep the update that each pair would make.

    `appearance` (components, D) has the log odds that a box shows that person, or is empty.
    """
    projections, scan = predicted.projections, predicted.scan
    gates, near = np.zeros(projections.shape, GATE), np.empty(len(scan.boxes) + 1, np.int64)
    room, tightness = min(2 * projections.size + 2 * len(scan.boxes) + 2, _MOST_PAIRS), 1.0
    while True:
        likelihoods = Likelihoods(gates, np.empty(room, PAIR), gating.owners)
        count = _fill(likelihoods, predicted, detection, appearance, gating, tightness, near)
        if count >= 0:
            return Likelihoods(gates, likelihoods.pairs[:count], gating.owners)
        room, tightness = (2 * room, 1.0) if room < _MOST_PAIRS else (room, tightness / 2)


@inner_kernel
def _fill(
    likelihoods: Likelihoods,
    predicted: Predicted,
    detection: DetectionProbabilities,
    appearance: Floats,
    gating: Gating,
    tightness: float,
    near: Ints,
) -> int:
    """Returns the number of pairs, or -1 if there is no room for them."""
    prediction, projections, scan, detectors, _ = predicted
    pairs, chances, count = likelihoods.pairs, local_floats(1, LEVELS)[0], 0
    expected, measured = local_record(EXPECTATION), detectors.measured
    sight, visibility = detection
    for n, component in enumerate(prediction.candidates.component):
        mode = prediction.candidates.mode[n]
        # Only a box that fits nobody well can matter as someone's outlier.
        has_outliers = prediction.likely[component] and detectors.outliers > 0
        free_size = OUTLIER_GATE_SIZE if has_outliers else GATE_SIZE
        rival_size = _rival_gate_size(prediction, gating, n)
        for camera in range(len(scan.cameras)):
            projection, gate = projections[n, camera], likelihoods.gates[n, camera]
            if projection["exposure"] == 0:
                continue
            hidden = hidden_cells(visibility, n, camera, prediction.likely)
            probability = detection_probability(visibility, n, camera, hidden)
            gate["log_hit"], gate["log_miss"] = math.log(probability), math.log(1 - probability)
            expect(projection, detectors, camera, mode, expected)
            belief = sight.beliefs[component, detectors.numbers[camera]]
            cut_chances(belief, sight.tops[n], mode, chances)
            (left, right), found = centre_range(expected, free_size), 0
            for d in range(scan.first[camera], scan.first[camera + 1]):
                near[found] = d
                found += (measured[d, CENTRE] >= left) & (measured[d, CENTRE] <= right)
            gate["first"] = count
            for d in near[:found]:
                size = free_size if gating.unexplained[d] else GATE_SIZE
                if gating.owners[d] != NOBODY and gating.owners[d] != component:
                    size = rival_size
                if distance(measured[d], expected) >= tightness * size or not detectors.usable[d]:
                    continue
                if count + 2 > len(pairs):
                    return -1
                stray = between(detectors.stray[d], feet_share(hidden))
                errors = stray, detectors.short[camera], detectors.outliers
                odds = between(detectors.odds[d], covered_share(hidden))
                odds *= detectors.mode_odds[d, mode]
                cuts = chances, sight.tops[n]
                added = add_readings(
                    pairs[count:], projection, expected, measured[d], errors, cuts, odds
                )
                resemblance = appearance[component, d] if len(appearance) else 0.0
                for _ in range(added):
                    pairs[count]["detection"] = d
                    multiply_likelihood(
                        pairs[count]["terms"], resemblance - detectors.log_clutter[d]
                    )
                    count += 1
            gate["end"] = count
    return count


@inner_kernel
def _rival_gate_size(prediction: Prediction, gating: Gating, n: int) -> float:
    """Someone with boxes of their own would take another's only if it fits about as well.

    After a rare event it must fit better still, by the log odds against that event.
    """
    component, log_priors = prediction.candidates.component[n], prediction.candidates.log_prior
    if component >= len(gating.fits) or gating.fits[component] < PLACED:
        return GATE_SIZE
    return _RIVAL_GATE_SIZE + min(
        log_priors[n] - log_priors[prediction.first_candidate[component]], 0.0
    )
