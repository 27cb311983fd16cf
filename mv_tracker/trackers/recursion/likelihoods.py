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

from mv_tracker.arrays import Floats
from mv_tracker.compiled import inner_kernel, kernel
from mv_tracker.geometry.occlusion import covered_share, feet_share
from mv_tracker.models.information import multiply_likelihood
from mv_tracker.models.learning.parameters import DetectorParameters, Observation, between
from mv_tracker.models.measurement.likelihood import (
    EXPECTATION,
    GATE_SIZE,
    OUTLIER_GATE_SIZE,
    PAIR,
    add_readings,
    expect,
    is_in_gate,
    measurements,
)
from mv_tracker.models.measurement.scan import Scan
from mv_tracker.models.room.levels import LEVELS, cut_chances
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.predictor import Predicted
from mv_tracker.trackers.recursion.sight import Sight
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probability, hidden_cells

GATE = np.dtype(
    [("first", np.int64), ("end", np.int64), ("log_miss", np.float64), ("log_hit", np.float64)]
)
"""A candidate in one camera: its pairs, and its odds if the likeliest people are present."""


class Likelihoods(NamedTuple):
    """The gated pairs of a frame."""

    gates: np.ndarray  # (candidates, cameras) of GATE
    pairs: np.ndarray  # of PAIR
    box_count: int


def association_likelihoods(
    predicted: Predicted,
    observation: Observation,
    sight: Sight,
    visibility: Visibility,
    appearance: Floats,
) -> Likelihoods:
    """Gate every box against every candidate, and keep the update that each pair would make.

    `appearance` (components, D) has the log odds that a box shows that person.
    """
    _, scan, detectors = observation
    prediction, projections = predicted.prediction, predicted.projections
    # Only a box that fits nobody well can matter as someone's outlier.
    sizes = np.where(predicted.gating.unexplained, OUTLIER_GATE_SIZE, GATE_SIZE)
    return _gate_all(scan, detectors, prediction, projections, sight, visibility, appearance, sizes)


@kernel
def _gate_all(
    scan: Scan,
    detectors: DetectorParameters,
    prediction: Prediction,
    projections: np.ndarray,
    sight: Sight,
    visibility: Visibility,
    appearance: Floats,
    gate_sizes: Floats,
) -> Likelihoods:
    measured, expected = measurements(scan, detectors.as_in_paper), np.empty(1, EXPECTATION)
    gates, room = np.zeros(projections.shape, GATE), 3 * projections.size + 2 * len(measured)
    while True:
        likelihoods = Likelihoods(gates, np.empty(room, PAIR), len(measured))
        count = _fill(
            likelihoods,
            scan,
            detectors,
            prediction,
            projections,
            sight,
            visibility,
            appearance,
            gate_sizes,
            measured,
            expected,
            np.empty(LEVELS),
        )
        if count >= 0:
            return Likelihoods(gates, likelihoods.pairs[:count], len(measured))
        room *= 2


@inner_kernel
def _fill(
    likelihoods: Likelihoods,
    scan: Scan,
    detectors: DetectorParameters,
    prediction: Prediction,
    projections: np.ndarray,
    sight: Sight,
    visibility: Visibility,
    appearance: Floats,
    gate_sizes: Floats,
    measured: Floats,
    scratch: np.ndarray,
    chances: Floats,
) -> int:
    """Returns the number of pairs, or -1 if there is no room for them."""
    pairs, expected, count = likelihoods.pairs, scratch[0], 0
    for n, component in enumerate(prediction.candidates.component):
        is_likely = prediction.likely[component] and detectors.outliers > 0
        for camera in range(len(scan.cameras)):
            projection, gate = projections[n, camera], likelihoods.gates[n, camera]
            if projection["exposure"] == 0:
                continue
            hidden = hidden_cells(visibility, n, camera, prediction.likely)
            probability = detection_probability(visibility, n, camera, hidden)
            gate["log_hit"], gate["log_miss"] = math.log(probability), math.log1p(-probability)
            expect(projection, detectors, camera, prediction.candidates.mode[n], expected)
            belief = sight.beliefs[component, detectors.numbers[camera]]
            cut_chances(belief, sight.tops[n], prediction.candidates.mode[n], chances)
            cuts = chances, sight.tops[n]
            gate["first"] = count
            for d in range(scan.first[camera], scan.first[camera + 1]):
                size = gate_sizes[d] if is_likely else GATE_SIZE
                if not (is_in_gate(measured[d], expected, size) and detectors.usable[d]):
                    continue
                if count + 2 > len(pairs):
                    return -1
                stray = between(detectors.stray[d], feet_share(hidden))
                errors = stray, detectors.short[camera], detectors.outliers
                odds = between(detectors.odds[d], covered_share(hidden))
                odds *= detectors.mode_odds[d, prediction.candidates.mode[n]]
                added = add_readings(
                    pairs[count:], projection, expected, measured[d], errors, cuts, odds
                )
                for _ in range(added):
                    pairs[count]["detection"] = d
                    log_factor = appearance[component, d] - detectors.log_clutter[d]
                    multiply_likelihood(pairs[count]["terms"], log_factor)
                    count += 1
            gate["end"] = count
    return count
