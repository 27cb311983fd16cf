"""One linear assignment for each camera, each on the tracks as the cameras before left them.

A track is a mixture of its candidates and of not being there. Its gain from a box is the
mixture's likelihood with that box against its likelihood with a miss.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.core.geometry.assignment import UNASSIGNED, heaviest_assignment
from mv_tracker.core.geometry.camera import ray_through
from mv_tracker.trackers.models.information import TERMS, log_likelihood
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import X, Y, Z
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.prediction import Prediction

_LEAST_ABSENT = 1e-12  # probability, so that misses can always end it

CANDIDATE = np.dtype(
    [
        ("track", np.int64),
        ("weight", np.float64),  # the probability that the track is there and is this candidate
        ("fit", np.float64),  # the log likelihood of `terms`
        ("terms", np.float64, TERMS),  # of the boxes taken so far
    ]
)


class Mixtures(NamedTuple):
    """The N candidates of K tracks, part of the way through a frame's C cameras."""

    candidates: np.ndarray  # (N,) of CANDIDATE
    absent: Floats  # (K,) the probability that the track is not there
    pairs: Ints  # (N, C) or MISSED


class FastSettings(NamedTuple):
    """`FastConfig` as kernels take it."""

    floor_gate: float
    cost_gate: float
    min_existence: float
    max_overlap: float
    min_rate: float


@kernel
def assign(
    scan: Scan,
    prediction: Prediction,
    likelihoods: Likelihoods,
    existence: Floats,
    settings: FastSettings,
) -> Mixtures:
    """Give the boxes to tracks that had these probabilities of existence, and to the births."""
    mixtures, ratios = _start(prediction, existence, scan, likelihoods, settings.floor_gate)
    least_odds = math.exp(-settings.cost_gate)
    for camera in range(len(scan.cameras)):
        first, end = scan.first[camera], scan.first[camera + 1]
        gains = _gains(mixtures, likelihoods, ratios, camera, first, end, least_odds)
        _take(mixtures, likelihoods, ratios, camera, first, heaviest_assignment(gains))
    return mixtures


@kernel
def _start(
    prediction: Prediction,
    existence: Floats,
    scan: Scan,
    likelihoods: Likelihoods,
    floor_gate: float,
) -> tuple[Mixtures, Floats]:
    """The prior mixtures, and for each pair 1 if it is within the floor gate and otherwise 0."""
    given, gates = prediction.candidates, likelihoods.gates
    candidates = np.zeros(len(given.transition), CANDIDATE)
    absent, ratios = np.empty(len(prediction.likely)), np.zeros(len(likelihoods.pairs))
    for track, log_death in enumerate(prediction.log_death):
        there = existence[track] if track < len(existence) else 1.0
        alive = -there * math.expm1(log_death)
        absent[track] = max(1 - alive, _LEAST_ABSENT)
        first, end = prediction.first_candidate[track], prediction.first_candidate[track + 1]
        # Events that are not followed leave their weight with the first candidate, of no event.
        candidates[first]["track"], candidates[first]["weight"] = track, alive
        for n in range(first + 1, end):
            candidates[n]["track"] = track
            candidates[n]["weight"] = there * math.exp(given.log_prior[n])
            candidates[first]["weight"] -= candidates[n]["weight"]
        candidates[first]["weight"] = max(candidates[first]["weight"], 0.0)
    for n in range(len(candidates)):
        reach = floor_gate + math.sqrt(given.covariance[n, X, X] + given.covariance[n, Y, Y])
        for camera in range(len(scan.cameras)):
            for pair in range(gates[n, camera]["first"], gates[n, camera]["end"]):
                box = scan.boxes[likelihoods.pairs[pair]["detection"]]
                ratios[pair] = _floor_gap(scan.cameras[camera], box, given.mean[n]) <= reach
    return Mixtures(candidates, absent, np.full(gates.shape, MISSED)), ratios


@inline_kernel
def _floor_gap(camera: np.void, box: Floats, mean: Floats) -> float:
    """Metres along the floor from a person to the nearest point of the ray through a box.

    The paper takes the point below the box, which is metres out when the feet are hidden.
    """
    east, north, up = ray_through(camera, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2)
    eye = camera["position"]
    x, y, z = mean[X] - eye[X], mean[Y] - eye[Y], mean[Z] - eye[Z]
    along = (x * east + y * north + z * up) / (east * east + north * north + up * up)
    return math.sqrt((x - along * east) ** 2 + (y - along * north) ** 2)


@kernel
def _gains(
    mixtures: Mixtures,
    likelihoods: Likelihoods,
    ratios: Floats,
    camera: int,
    first: int,
    end: int,
    least_odds: float,
) -> Floats:
    """The gains (K, boxes) in one camera; 0 outside the gates. Leaves each pair's in `ratios`."""
    gains, missed = np.zeros((len(mixtures.absent), end - first)), np.zeros(len(mixtures.absent))
    terms = np.empty(TERMS)
    for n, candidate in enumerate(mixtures.candidates):
        gate = likelihoods.gates[n, camera]
        missed[candidate["track"]] += candidate["weight"] * math.exp(gate["log_miss"])
        for pair in range(gate["first"], gate["end"]):
            if not ratios[pair]:
                continue
            for term in range(TERMS):
                terms[term] = candidate["terms"][term] + likelihoods.pairs[pair]["terms"][term]
            ratios[pair] = math.exp(gate["log_hit"] + log_likelihood(terms) - candidate["fit"])
            box = likelihoods.pairs[pair]["detection"] - first
            gains[candidate["track"], box] += candidate["weight"] * ratios[pair]
    for track, absent in enumerate(mixtures.absent):
        for box in range(end - first):
            # The gate takes it that the track is there, or none that is tentative could be seen.
            within = gains[track, box] > least_odds * missed[track]
            gains[track, box] = (
                math.log1p(gains[track, box] / (missed[track] + absent)) if within else 0.0
            )
    return gains


@kernel
def _take(
    mixtures: Mixtures,
    likelihoods: Likelihoods,
    ratios: Floats,
    camera: int,
    first: int,
    boxes: Ints,
) -> None:
    """Update each candidate with its track's box, or with a miss where that is likelier."""
    totals = mixtures.absent.copy()
    for n, candidate in enumerate(mixtures.candidates):
        gate, chosen = likelihoods.gates[n, camera], MISSED
        factor = highest = math.exp(gate["log_miss"])
        box = boxes[candidate["track"]]
        for pair in range(gate["first"], gate["end"]):
            if box != UNASSIGNED and likelihoods.pairs[pair]["detection"] == first + box:
                factor += ratios[pair]
                if ratios[pair] > highest:
                    chosen, highest = pair, ratios[pair]
        candidate["weight"] *= factor
        totals[candidate["track"]] += candidate["weight"]
        if chosen != MISSED:
            for term in range(TERMS):
                candidate["terms"][term] += likelihoods.pairs[chosen]["terms"][term]
            candidate["fit"] += math.log(highest) - gate["log_hit"]
            mixtures.pairs[n, camera] = chosen
    for candidate in mixtures.candidates:
        candidate["weight"] /= totals[candidate["track"]]
    for track, total in enumerate(totals):
        mixtures.absent[track] /= total
