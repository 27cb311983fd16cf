"""Which tracks stay in the pool, and as which of their candidates."""

import math

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.trackers.fast.assignment import Mixtures
from mv_tracker.trackers.models.information import TERMS
from mv_tracker.trackers.models.state import FALLEN, LOG_X, LOG_Z, UPRIGHT, X, Z
from mv_tracker.trackers.recursion.components import MISSED, Components, Extracted
from mv_tracker.trackers.recursion.prediction import BIRTH, Prediction
from mv_tracker.trackers.recursion.update import Associations

_LEAST_BIRTH = 0.02  # existence below which a proposed birth is not even tentative
_ESTABLISHED = 0.3  # seconds for which a track must have been seen to be worth more effort
_LONGEST = 2.0  # metres between two bodies that overlap
_SHARP = 3.0  # deviations by which the top of the head must move


@kernel
def survivors(
    mixtures: Mixtures, prediction: Prediction, least_existence: float
) -> tuple[Associations, Floats]:
    """Each remaining track's likeliest candidate, and the probability that it lies."""
    count, (_, cameras) = len(mixtures.absent), mixtures.pairs.shape
    chosen, pairs = np.empty(count, np.int64), np.empty((count, cameras), np.int64)
    terms, existence, lying, kept = np.empty((count, TERMS)), np.empty(count), np.empty(count), 0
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
        chosen[kept], existence[kept], lying[kept] = best, min(total, 1.0), min(fallen / total, 1.0)
        for camera in range(cameras):
            pairs[kept, camera] = mixtures.pairs[best, camera]
        for term in range(TERMS):
            terms[kept, term] = candidates[best]["terms"][term]
        kept += 1
    return Associations(chosen[:kept], pairs[:kept], terms[:kept], existence[:kept]), lying[:kept]


@kernel
def end_duplicates(tracks: Components, existence: Floats, most_overlap: float) -> None:
    """Of two tracks whose 3D IoU is too high, set the existence of the worse one to 0.

    That is the tentative one, or else the younger.
    """
    for later in range(len(existence)):
        for earlier in range(later):
            alive = existence[earlier] > 0 and existence[later] > 0
            is_near = abs(tracks.mean[earlier, X] - tracks.mean[later, X]) < _LONGEST
            if (
                alive
                and is_near
                and _overlap(tracks.mean[earlier], tracks.mean[later]) > most_overlap
            ):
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


@kernel
def estimate(
    tracks: Components, existence: Floats, lying: Floats, poor_fits: Bools, least_rate: float
) -> tuple[Extracted, Bools, Floats]:
    """The active tracks, as estimates and as a mask, and the rarest event to follow for each."""
    active, rates, count = np.empty(len(existence), np.bool_), np.empty(len(existence)), 0
    estimates = Extracted(np.empty(len(existence), np.int64), existence.copy(), lying.copy())
    for k, probability in enumerate(existence):
        active[k] = probability > 0.5
        established = tracks.last_seen[k] - tracks.born[k] > _ESTABLISHED
        # A new track may be someone whose last one could not keep up with them.
        may_change = tracks.mode[k] != UPRIGHT or (poor_fits[k] if established else active[k])
        rates[k] = 0.0 if may_change else least_rate
        estimates.component[count], estimates.existence[count] = k, probability
        estimates.lying[count] = lying[k]
        count += active[k]
    present = estimates.component[:count], estimates.existence[:count], estimates.lying[:count]
    return Extracted(*present), active, rates


@kernel
def fit_poorly(
    tracks: Components, associations: Associations, priors: Floats, gates: np.ndarray
) -> Bools:
    """Whose height has just changed sharply, or who got under half the boxes expected."""
    poor_fits = np.empty(len(tracks.label), np.bool_)
    for k, n in enumerate(associations.candidate):
        shortfall, new, old = 0.0, tracks.mean[k], priors[n]
        for camera, pair in enumerate(associations.pairs[k]):
            shortfall += -math.expm1(gates[n, camera]["log_miss"]) - 2 * (pair != MISSED)
        rise = new[Z] + math.exp(new[LOG_Z]) - old[Z] - math.exp(old[LOG_Z])
        sharp = rise**2 > tracks.covariance[k, Z, Z] * _SHARP**2
        poor_fits[k] = sharp or shortfall > 0
    return poor_fits
