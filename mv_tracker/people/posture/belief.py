"""A belief about one body: a weight and a Gaussian for each state, as in an IMM filter.

The Gaussian is over the floor point under the hips, and the body's size against `STATURE`.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats
from mv_tracker.people.posture.poses import JUMPS, STATES, WALKING, transition_matrix

SCALE = 2
BELIEF = np.dtype(
    [("weight", np.float64), ("mean", np.float64, 3), ("covariance", np.float64, (3, 3))]
)
"""One state's part of it."""

NEGLIGIBLE = 1e-7
"""The weight below which a state is dropped."""

_GROWTH = 0.015  # by which someone's size seems to change in a second of walking about
_SIZE_ERROR = 0.06


def started(weights: Floats, place: Floats, spread: float, scales: Floats) -> np.ndarray:
    """A belief with each state's weight and scale, and all at one place."""
    belief: np.ndarray = np.empty(len(STATES), BELIEF)
    belief["weight"], belief["mean"][:, :2], belief["mean"][:, SCALE] = (
        weights / weights.sum(),
        place,
        scales,
    )
    belief["covariance"] = np.diag([spread**2, spread**2, _SIZE_ERROR**2])
    return belief


def predicted(belief: np.ndarray, seconds: float, velocity: Floats) -> np.ndarray:
    """A belief so much later. Only someone who is erect keeps up their `velocity`."""
    east, north = velocity.tolist()
    return _predict(belief, STATES, JUMPS, transition_matrix(seconds), east, north, seconds)


@kernel
def reweighted(belief: np.ndarray, log_factors: Floats) -> np.ndarray:
    """A belief after evidence that leaves its Gaussians as they are."""
    new, most, total = np.empty(len(belief), BELIEF), -np.inf, 0.0
    for s in range(len(belief)):
        most = max(most, log_factors[s] + math.log(belief[s]["weight"] + 1e-300))
    for s in range(len(belief)):
        new[s] = belief[s]
        new[s]["weight"] = math.exp(log_factors[s] + math.log(belief[s]["weight"] + 1e-300) - most)
        total += new[s]["weight"]
    for own in new:
        own["weight"] /= total
    return new


@kernel
def blended(first: np.ndarray, second: np.ndarray, share: float) -> np.ndarray:
    """The mixture of two beliefs, with a `share` of the second."""
    new = np.empty(len(first), BELIEF)
    for s in range(len(first)):
        new[s] = first[s]
        new[s]["weight"] = (1 - share) * first[s]["weight"] + share * second[s]["weight"]
        if new[s]["weight"] > 0:
            mix_into(new[s], second[s], share * second[s]["weight"] / new[s]["weight"])
    return new


@inner_kernel
def mix_into(own: np.void, other: np.void, share: float) -> None:
    """Give one Gaussian the moments of its mixture with a `share` of another."""
    for i in range(3):
        for j in range(3):
            apart = (own["mean"][i] - other["mean"][i]) * (own["mean"][j] - other["mean"][j])
            change = other["covariance"][i, j] - own["covariance"][i, j]
            own["covariance"][i, j] += share * (change + (1 - share) * apart)
    for i in range(3):
        own["mean"][i] += share * (other["mean"][i] - own["mean"][i])


@kernel
def _predict(
    belief: np.ndarray,
    states: np.ndarray,
    jumps: Floats,
    transitions: Floats,
    east: float,
    north: float,
    seconds: float,
) -> np.ndarray:
    moments, result = np.zeros((len(belief), 4, 4)), np.empty(len(belief), BELIEF)
    for old in range(len(belief)):
        for new in range(len(belief) if belief[old]["weight"] > NEGLIGIBLE else 0):
            weight = belief[old]["weight"] * transitions[old, new]
            if weight > NEGLIGIBLE / 10:
                _add_moments(moments[new], weight, belief[old], jumps[old, new])
    for new, state in enumerate(states):
        result[new] = belief[new]
        own, total = result[new], moments[new, 3, 3]
        own["weight"] = total
        for i in range(3 if total else 0):
            own["mean"][i] = moments[new, i, 3] / total
            for j in range(i + 1):
                spread = moments[new, i, j] / total - own["mean"][i] * own["mean"][j]
                own["covariance"][i, j] = own["covariance"][j, i] = spread
        for i in range(2):
            own["covariance"][i, i] += state["drift"] ** 2 * seconds
        if state["is_erect"]:
            own["mean"][0] += east * seconds
            own["mean"][1] += north * seconds
    result[WALKING]["covariance"][SCALE, SCALE] += _GROWTH**2 * seconds
    return result


@inner_kernel
def _add_moments(moments: Floats, weight: float, old: np.void, jump: Floats) -> None:
    """Sums of w, w m and w (P + m mᵀ), in the lower triangle and the last column."""
    mean, scale = local_floats(1, 3)[0], old["mean"][SCALE]
    mean[0], mean[1] = old["mean"][0] + scale * jump[0], old["mean"][1] + scale * jump[1]
    mean[SCALE] = scale
    moments[3, 3] += weight
    for i in range(3):
        moments[i, 3] += weight * mean[i]
        for j in range(i + 1):
            moments[i, j] += weight * (old["covariance"][i, j] + mean[i] * mean[j])
    for i in range(2):
        moments[i, i] += weight * jump[2]
