"""One joint's Kalman filter, over its position and velocity.

The velocity relative to the body's is an Ornstein–Uhlenbeck process, so a joint that nobody sees
stops swinging and is carried along with the person.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel

Vector = tuple[float, float, float]
Motion = tuple[float, float, float, float, float, float]

PLACE, VELOCITY, SPREAD = range(3)
"""The rows of a body (3, 3): the track's centroid and velocity, and σ of the joints about it."""

JOINT = np.dtype(
    [
        ("mean", np.float64, 6),
        ("covariance", np.float64, (6, 6)),
        ("unseen_for", np.float64),  # infinite while there is no estimate
        ("bone_length", np.float64),  # to the parent
        ("bone_seconds", np.float64),  # for which that has been measured
        ("consensus", np.float64, 6),  # the state on which this frame's witnesses agree
        ("continued", np.bool_),  # whether the prediction is one of them
        ("due", np.bool_),  # whether they have changed since they voted
        ("cross", np.float64, 6),  # room for the state's covariance with a measurement
    ],
    align=True,
)


def motion_over(seconds: float, speed: float, memory: float) -> Motion:
    """The exact transition along one axis.

    That is the seconds, how far a relative velocity of 1 carries, how much of it is kept, and the
    noise's position, cross and velocity terms.
    """
    lost = -math.expm1(-seconds / memory)
    spread = max(2 * seconds / memory - 2 * lost - lost**2, 0.0)
    noise = (speed * memory) ** 2 * spread, memory * (speed * lost) ** 2
    return seconds, memory * lost, 1 - lost, *noise, speed**2 * lost * (2 - lost)


@inner_kernel
def predict(joint: np.void, body: Floats, motion: Motion) -> None:
    """Move a joint on."""
    seconds, carry, kept, position_noise, cross_noise, velocity_noise = motion
    joint["unseen_for"] += seconds
    mean, p = joint["mean"], joint["covariance"]
    for i in range(3):
        relative = mean[3 + i] - body[VELOCITY, i]
        mean[i] += seconds * body[VELOCITY, i] + carry * relative
        mean[3 + i] = body[VELOCITY, i] + kept * relative
        for k in range(3):
            own, swing = 1.0 if i == k else 0.0, carry * p[3 + i, 3 + k]
            p[i, k] += carry * (p[i, 3 + k] + p[3 + i, k] + swing) + own * position_noise
            p[i, 3 + k] = kept * (p[i, 3 + k] + swing) + own * cross_noise
            p[3 + i, k] = kept * (p[3 + i, k] + swing) + own * cross_noise
            p[3 + i, 3 + k] = kept * kept * p[3 + i, 3 + k] + own * velocity_noise


@inner_kernel
def restart(joint: np.void, body: Floats, speed: float) -> None:
    """Know only that a joint is somewhere in the body, and moves with it give or take `speed`."""
    joint["unseen_for"] = math.inf
    mean, covariance = joint["mean"], joint["covariance"]
    for i in range(6):
        mean[i] = body[PLACE, i] if i < 3 else body[VELOCITY, i - 3]
        for k in range(6):
            covariance[i, k] = 0.0
        covariance[i, i] = body[SPREAD, i] ** 2 if i < 3 else speed**2


@inner_kernel
def forget(joint: np.void) -> None:
    """Blank the state of a joint that has no estimate."""
    for i in range(6):
        joint["mean"][i] = math.nan
        for k in range(6):
            joint["covariance"][i, k] = math.nan


@inline_kernel
def _along(row: Floats, axis: Vector, delay: float) -> float:
    now = row[0] * axis[0] + row[1] * axis[1] + row[2] * axis[2]
    return now + delay * (row[3] * axis[0] + row[4] * axis[1] + row[5] * axis[2])


@inner_kernel
def observe(joint: np.void, axis: Vector, delay: float, value: float, variance: float) -> None:
    """Update with a measurement of axis · (position + delay × velocity)."""
    mean, p = joint["mean"], joint["covariance"]
    cross = joint["cross"]
    for i in range(6):
        cross[i] = _along(p[i], axis, delay)
    precision = 1 / (variance + _along(cross, axis, delay))
    innovation = value - _along(mean, axis, delay)
    for i in range(6):
        gain = cross[i] * precision
        mean[i] += gain * innovation
        for k in range(6):
            p[i, k] -= gain * cross[k]
