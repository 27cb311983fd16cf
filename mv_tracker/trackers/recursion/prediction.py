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

from mv_tracker.arrays import Bools, Floats, Ints
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.models.measurement.projection import observed_roots
from mv_tracker.models.motion.transitions import Transitions, plausibility, rescale
from mv_tracker.models.state import LOG_Z, SIZE, Z
from mv_tracker.trackers.recursion.components import Components

BIRTH = -1
"""In place of a transition, for a candidate that is being born."""


class Candidates(NamedTuple):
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
    candidates: Candidates
    first_candidate: Ints  # (K + 1,) the first of each component's is the one with no event


@kernel
def predict(
    old: Components, best: Bools, survival: Floats, transitions: Transitions, least_rates: Floats
) -> Prediction:
    """Carry each component through the transitions from its mode.

    Events rarer than a component's entry in `least_rates` are not followed.
    """
    count, most = len(survival), len(survival) * len(transitions.source)
    component, transition = np.empty(most, np.int64), np.empty(most, np.int64)
    first, likely, log_death = np.zeros(count + 1, np.int64), best.copy(), np.empty(count)
    for k in range(count):
        likely[k], log_death[k] = best[k] and survival[k] > 0.5, math.log1p(-survival[k])
        first[k + 1] = first[k]
        for row, source in enumerate(transitions.source):
            is_possible = source == old.mode[k] and transitions.probability[row] > 0
            if is_possible and transitions.rate[row] >= least_rates[k]:
                component[first[k + 1]], transition[first[k + 1]] = k, row
                first[k + 1] += 1
    n = first[count]
    log_priors, modes, product = np.empty(n), np.empty(n, np.int64), np.empty((SIZE, SIZE))
    means, covariances = np.empty((n, SIZE)), np.empty((n, SIZE, SIZE))
    typical_means, typical_covariances = old.mean.copy(), old.covariance.copy()
    for k in range(count):
        mean, covariance, scale = typical_means[k], typical_covariances[k], old.scale[k]
        rescale(mean, covariance, 1 / scale)
        followed = plausible = 0.0
        for i in range(first[k], first[k + 1]):
            row = transition[i]
            modes[i] = transitions.target[row]
            _kalman_predict(transitions, row, mean, covariance, means[i], covariances[i], product)
            _keep_above_floor(means[i], transitions.deepest[row])
            chance = transitions.probability[row]
            weight = chance * plausibility(transitions.heights[row], math.exp(means[i, LOG_Z]))
            log_priors[i] = math.log(weight)
            rescale(means[i], covariances[i], scale)
            followed += chance
            plausible += weight
        # Plausibility moves weight among the candidates, but kills nobody.
        for i in range(first[k], first[k + 1]):
            log_priors[i] += math.log(survival[k] * followed / plausible)
    roots = observed_roots(covariances)
    candidates = Candidates(
        component[:n], transition[:n], log_priors, modes, means, covariances, roots
    )
    return Prediction(old, likely, log_death, candidates, first)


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
    product: Floats,
) -> None:
    """Most of the matrix F is zero, and is skipped."""
    matrix = transitions.matrix[transition]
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
