"""Which tracks stay in the pool, and as which of their candidates."""

import math

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.trackers.fast.assignment import FastSettings, Mixtures
from mv_tracker.trackers.models.information import TERMS
from mv_tracker.trackers.models.state import FALLEN, LOG_X, LOG_Z, UPRIGHT, X, Z
from mv_tracker.trackers.recursion.components import MISSED, Components, Extracted
from mv_tracker.trackers.recursion.prediction import BIRTH, Prediction
from mv_tracker.trackers.recursion.update import Associations, Survivors, updated

_LEAST_BIRTH = 0.02  # existence below which a proposed birth is not even tentative
_ESTABLISHED = 0.3  # seconds for which a track must have been seen to be worth more effort
_LONGEST = 2.0  # metres between two bodies that overlap
_SHARP = 3.0  # deviations by which the top of the head must move


@kernel
def update(
    mixtures: Mixtures,
    prediction: Prediction,
    gates: np.ndarray,
    time: float,
    settings: FastSettings,
) -> tuple[Associations, Survivors, Floats, Floats]:
    """The new pool, the probability that each track lies, and the rarest event to follow for it."""
    associations, lying = _likeliest(mixtures, prediction, settings.min_existence)
    tracks, existence = updated(prediction, associations, time), associations.weight
    prune_overlapping(tracks.mean, existence, settings.max_overlap)
    active, rates = np.empty(len(existence), np.bool_), np.empty(len(existence))
    for k, n in enumerate(associations.candidate):
        # A new track may be someone whose last one could not keep up with them.
        may_change = active[k] = existence[k] > 0.5
        if tracks.last_seen[k] - tracks.born[k] > _ESTABLISHED:
            prior = prediction.candidates.mean[n]
            may_change = _fits_poorly(tracks, k, prior, associations.pairs[k], gates[n])
        rates[k] = 0.0 if may_change or tracks.mode[k] != UPRIGHT else settings.min_rate
    pool = Survivors(tracks, np.arange(len(existence)), existence, active)
    return associations, pool, lying, rates


def estimate(pool: Survivors, lying: Floats) -> Extracted:
    """The active tracks."""
    (rows,) = pool.is_best.nonzero()
    return Extracted(rows, pool.weight[rows], lying[rows])


@kernel
def _likeliest(
    mixtures: Mixtures, prediction: Prediction, least_existence: float
) -> tuple[Associations, Floats]:
    """Each remaining track's likeliest candidate, and the probability that it lies."""
    count, (_, cameras) = len(mixtures.absent), mixtures.pairs.shape
    chosen, pairs = np.empty(count, np.int64), np.empty((count, cameras), np.int64)
    terms, existence, lying, size = np.empty((count, TERMS)), np.empty(count), np.empty(count), 0
    candidates, given = mixtures.candidates, prediction.candidates
    for track in range(count):
        best, total, fallen = prediction.first_candidate[track], 0.0, 0.0
        for n in range(prediction.first_candidate[track], prediction.first_candidate[track + 1]):
            total += candidates[n]["weight"]
            fallen += candidates[n]["weight"] * (given.mode[n] == FALLEN)
            if candidates[n]["weight"] > candidates[best]["weight"]:
                best = n
        if not total > (least_existence if given.transition[best] != BIRTH else _LEAST_BIRTH):
            continue
        chosen[size], existence[size], lying[size] = best, min(total, 1.0), min(fallen / total, 1.0)
        for camera in range(cameras):
            pairs[size, camera] = mixtures.pairs[best, camera]
        for term in range(TERMS):
            terms[size, term] = candidates[best]["terms"][term]
        size += 1
    return Associations(chosen[:size], pairs[:size], terms[:size], existence[:size]), lying[:size]


@kernel
def prune_overlapping(means: Floats, existence: Floats, most_overlap: float) -> None:
    """Of two tracks whose 3D IoU is too high, set the existence of the worse one to 0.

    That is the tentative one, or else the younger. It stands in for the GLMB's crowding prior.
    """
    for later in range(len(existence)):
        for earlier in range(later):
            alive = existence[earlier] > 0 and existence[later] > 0
            is_near = abs(means[earlier, X] - means[later, X]) < _LONGEST
            if alive and is_near and _overlap(means[earlier], means[later]) > most_overlap:
                existence[earlier if existence[earlier] < 0.5 < existence[later] else later] = 0.0


@inline_kernel
def _overlap(a: Floats, b: Floats) -> float:
    """The IoU of the boxes around two ellipsoids."""
    shared = size_a = size_b = 1.0
    for axis in range(3):
        half_a, half_b = math.exp(a[LOG_X + axis]), math.exp(b[LOG_X + axis])
        common = min(half_a + half_b - abs(a[axis] - b[axis]), 2 * half_a, 2 * half_b)
        if common <= 0:
            return 0.0
        shared, size_a, size_b = shared * common, 2 * size_a * half_a, 2 * size_b * half_b
    return shared / (size_a + size_b - shared)


@inline_kernel
def _fits_poorly(tracks: Components, k: int, prior: Floats, pairs: Ints, gates: np.ndarray) -> bool:
    """Whether a track's height has changed sharply, or it got under half the boxes expected."""
    shortfall, new = 0.0, tracks.mean[k]
    for camera, pair in enumerate(pairs):
        shortfall += -math.expm1(gates[camera]["log_miss"]) - 2 * (pair != MISSED)
    rise = new[Z] + math.exp(new[LOG_Z]) - prior[Z] - math.exp(prior[LOG_Z])
    return rise**2 > tracks.covariance[k, Z, Z] * _SHARP**2 or shortfall > 0
