"""One frame's choices, in the terms of the multi-view filter's sampler.

That sampler knows no factor on a miss but 1 − P_D. So the image's ratio σ_T, the paper's equation
9, multiplies a track's prior and divides each of its detections, which comes to the same.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.occlusion import CELLS
from mv_tracker.trackers.glmb_im.boxes import MEASURED, Gaussians
from mv_tracker.trackers.glmb_im.detector import Measurements
from mv_tracker.trackers.models.measurement.likelihood import PAIR
from mv_tracker.trackers.models.measurement.projection import observed_roots
from mv_tracker.trackers.models.state import OBSERVED
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.recursion.likelihoods import GATE, Likelihoods
from mv_tracker.trackers.recursion.prediction import CandidateTracks, Prediction
from mv_tracker.trackers.recursion.visibility import OCCLUDER, Visibility

_GATE = 23.5  # chi-square with four degrees of freedom, at 99.99%
_ROWS, _COLUMNS = np.tril_indices(OBSERVED + 1)


class FrameProblem(NamedTuple):
    """One camera's boxes, and what the sampler chooses among."""

    scan: Measurements
    prediction: Prediction
    visibility: Visibility
    likelihoods: Likelihoods


def pose_problem(
    tracks: Components,
    chances: Floats,
    births: int,
    boxes: Measurements,
    detection_probability: float,
    log_ratios: Floats,
) -> FrameProblem:
    """The paper's equation 28 for K predicted tracks, of which the last are `births`.

    Args:
        chances: Of surviving or being born (K,).
        log_ratios: The image's ratio for each track if it is missed (K,), averaged over its state.
    """
    count, roots = len(chances), observed_roots(tracks.covariance)
    numbers, log_priors = np.arange(count), np.log(chances) + log_ratios
    transitions = np.where(numbers < count - births, 0, -1)
    candidates = CandidateTracks(
        numbers, transitions, log_priors, tracks.mode, tracks.mean, tracks.covariance, roots
    )
    prediction = Prediction(
        tracks, chances > 0.5, np.log1p(-chances), candidates, np.arange(count + 1)
    )
    track_of, pairs = _gated_pairs(Gaussians(tracks.mean, tracks.covariance), roots, boxes)
    pairs["terms"][:, -1] += 2 * log_ratios[track_of]
    gates = np.empty((count, 1), GATE)
    gates["first"][:, 0] = np.searchsorted(track_of, numbers)
    gates["end"][:, 0] = np.searchsorted(track_of, numbers, side="right")
    gates["log_hit"] = math.log(detection_probability)
    gates["log_miss"] = math.log1p(-detection_probability)
    nobody_hides = (
        np.zeros((count, 1, 2), np.int64),
        np.empty(0, OCCLUDER),
        np.zeros((count, count), np.int64),
    )
    rates = np.ones((count, 1)), np.full((1, CELLS + 1), detection_probability)
    return FrameProblem(
        boxes,
        prediction,
        Visibility(*nobody_hides, *rates),
        Likelihoods(gates, pairs, np.full(len(boxes.coordinates), -1)),
    )


def _gated_pairs(states: Gaussians, roots: Floats, boxes: Measurements) -> tuple[Ints, np.ndarray]:
    """Each pair's track, and its Kalman update and detection SNR as `information` terms."""
    residuals = boxes.coordinates - states.mean[:, None, :MEASURED]
    spreads = boxes.variances + states.variances[:, None, :MEASURED]
    track_of, detections = np.nonzero((residuals**2 / spreads).sum(axis=2) < _GATE)
    variances = boxes.variances[detections]
    rows = np.dstack([roots[track_of, :MEASURED], residuals[track_of, detections]])
    terms = (rows.transpose(0, 2, 1) @ (rows / variances[:, :, None]))[:, _ROWS, _COLUMNS]
    log_factors = (boxes.log_odds - boxes.log_clutter)[detections]
    terms[:, -1] += np.log(math.tau * variances).sum(axis=1) - 2 * log_factors
    pairs = np.empty(len(track_of), PAIR)
    pairs["detection"], pairs["whole"], pairs["terms"] = detections, True, terms
    return track_of, pairs
