"""Everything that each track may have become by the next frame.

A component N(m, P) in mode i gives a candidate for each transition t out of that mode:

    N(F_t m + b_t, F_t P F_tᵀ + Q_t),   with prior weight P_S μ_t

This is the Kalman prediction of the paper's equations 3 and 26, with the mode transitions μ of its
section 5.4.1. Nothing is chosen here: a tracker picks among deaths, survivals and births together
with the associations, which is the joint prediction and update of section 4.2.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel, local_floats
from mv_tracker.trackers.models.learning.parameters import DetectorParameters
from mv_tracker.trackers.models.measurement.projection import observed_roots
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.motion.transitions import Transitions, plausibility, rescale
from mv_tracker.trackers.models.state import LOG_Z, SIZE, Z, copy_state
from mv_tracker.trackers.recursion.components import Components

BIRTH = -1
"""In place of a transition, for a candidate that is being born."""


class CandidateTracks(NamedTuple):
    """The tracks that may exist now: one for each component and transition, in that order."""

    component: Ints
    transition: Ints  # a row of the `Transitions`, or BIRTH
    log_prior: Floats  # of surviving, or being born, and of the transition
    mode: Ints
    mean: Floats
    covariance: Floats
    root: Floats  # (n, 9, 6), see `observed_roots`


class Prediction(NamedTuple):
    """The last K components, with one for each possible birth, and their futures."""

    components: Components
    likely: Bools  # (K,) who is in the best hypothesis and will probably go on
    log_death: Floats  # (K,) of dying, or of not being born
    candidates: CandidateTracks
    first_candidate: Ints  # (K + 1,) the first of each component's is the one with no event


class Predicted(NamedTuple):
    """The predicted tracks as the cameras would see them, and what the cameras did see."""

    tracks: Prediction
    projections: np.ndarray  # (candidates, cameras) of PROJECTION
    scan: Scan
    detectors: DetectorParameters
    seconds: float  # since the last frame


@kernel
def predict(
    old: Components,
    best: Bools,
    survival: Floats,
    transitions: Transitions,
    least_rates: Floats,
    births: Floats,
) -> Prediction:
    """Carry each component through the transitions from its mode.

    Events rarer than a component's entry in `least_rates` are not followed, and none if that is
    infinite. The last components are newborn, with the probabilities `births` in place of P_S.
    """
    count, most = len(old.label), len(survival) * len(transitions.source) + len(births)
    component, transition = np.empty(most, np.int64), np.empty(most, np.int64)
    first, likely = np.zeros(count + 1, np.int64), np.zeros(count, np.bool_)
    log_death, n = np.empty(count), 0
    for k in range(len(survival)):
        likely[k], log_death[k] = best[k] and survival[k] > 0.5, math.log1p(-survival[k])
        for row in range(len(transitions.source)):
            if transitions.source[row] != old.mode[k] or transitions.probability[row] <= 0:
                continue
            if n == first[k] or transitions.rate[row] >= least_rates[k] != math.inf:
                component[n], transition[n], n = k, row, n + 1
        first[k + 1] = n
    for k in range(len(survival), count):
        component[n], transition[n], n = k, BIRTH, n + 1
        first[k + 1], log_death[k] = n, math.log1p(-births[k - len(survival)])
    log_priors, modes = np.empty(n), np.empty(n, np.int64)
    means, covariances = np.empty((n, SIZE)), np.empty((n, SIZE, SIZE))
    states = log_priors, modes, means, covariances
    for k in range(len(survival)):
        _branch(old, k, survival[k], transitions, transition, first[k], first[k + 1], *states)
    for k in range(len(survival), count):
        log_priors[first[k]], modes[first[k]] = math.log(births[k - len(survival)]), old.mode[k]
        copy_state(old.mean[k], old.covariance[k], means[first[k]], covariances[first[k]])
    candidates = CandidateTracks(
        component[:n], transition[:n], *states, observed_roots(covariances)
    )
    return Prediction(old, likely, log_death, candidates, first)


@inner_kernel
def _branch(
    old: Components,
    k: int,
    survival: float,
    transitions: Transitions,
    rows: Ints,
    first: int,
    end: int,
    log_priors: Floats,
    modes: Ints,
    means: Floats,
    covariances: Floats,
) -> None:
    """Fill in the candidates of one component."""
    mean, covariance = local_floats(1, SIZE)[0], local_floats(SIZE, SIZE)
    copy_state(old.mean[k], old.covariance[k], mean, covariance)
    rescale(mean, covariance, 1 / old.scale[k])
    followed = plausible = 0.0
    for n in range(first, end):
        row = rows[n]
        modes[n] = transitions.target[row]
        _kalman_predict(transitions, row, mean, covariance, means[n], covariances[n])
        _keep_above_floor(means[n], transitions.deepest[row])
        chance = transitions.probability[row]
        log_priors[n] = chance * plausibility(transitions.heights[row], math.exp(means[n, LOG_Z]))
        rescale(means[n], covariances[n], old.scale[k])
        followed, plausible = followed + chance, plausible + log_priors[n]
    # Plausibility moves weight among the candidates, but kills nobody.
    for n in range(first, end):
        log_priors[n] = math.log(log_priors[n] * survival * followed / plausible)


@inline_kernel
def _keep_above_floor(mean: Floats, deepest: float) -> None:
    """Someone who seems to sink has become shorter, which no Gaussian noise can express."""
    half_height = math.exp(mean[LOG_Z])
    if mean[Z] - half_height < -deepest:
        half_height = max((mean[Z] + half_height + deepest) / 2, deepest)
        mean[Z], mean[LOG_Z] = half_height - deepest, math.log(half_height)


@inner_kernel
def _kalman_predict(
    transitions: Transitions,
    transition: int,
    mean: Floats,
    covariance: Floats,
    new_mean: Floats,
    new_covariance: Floats,
) -> None:
    """Most of the matrix F is zero, and is skipped."""
    matrix, product = transitions.matrix[transition], local_floats(SIZE, SIZE)
    for row in range(SIZE):
        new_mean[row] = transitions.offset[transition, row]
        for column in range(SIZE):
            product[row, column] = 0.0
            new_covariance[row, column] = transitions.noise[transition, row, column]
        for k in range(SIZE):
            if matrix[row, k]:
                new_mean[row] += matrix[row, k] * mean[k]
                for column in range(SIZE):
                    product[row, column] += matrix[row, k] * covariance[k, column]
    for row in range(SIZE):
        for k in range(SIZE):
            if matrix[row, k]:
                for column in range(SIZE):
                    new_covariance[row, column] += matrix[row, k] * product[column, k]
