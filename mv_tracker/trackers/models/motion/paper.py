"""The paper's motion: equations 26 to 28, with the two modes of section 5.4.1.

    x ← N(F x + [0, −σ_s² T / 2], Q),   Q = diag(σ_v² T · [T/2, 1]ᵀ[T/2, 1], σ_s² T)

The centroid has a nearly constant velocity, and the log half-lengths walk at random with a drift
that keeps the half-lengths' mean. The paper's variances are for a frame of 0.25 s; here they grow
with the step T. Its mode transitions are printed as 0.6 to stand and 0.4 to lie from either mode,
but its authors' code stays in either with 0.6, and we follow that.
"""

import functools
import math

import numpy as np

from mv_tracker.config import Config
from mv_tracker.config.paper import FRAME
from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.motion.transitions import Transitions
from mv_tracker.trackers.models.state import EXTENT, FALLEN, SIZE, UPRIGHT, VX

# Variances a second, of velocity and of the log half-lengths.
_FALLEN_SHAPE = np.array([0.15, 0.15, 0.04]) / FRAME
_SWITCHING = np.full(3, 0.0049 / FRAME**3), np.full(3, 0.01 / FRAME)
_NO_LIMITS = (0.0, math.inf), math.inf  # on the height in a mode, or on sinking into the floor


class PaperMotion:
    """A `MotionModel`. With a `fall_rate` of 0 it has one mode, as in section 5.3."""

    def __init__(self, config: Config) -> None:
        motion, posture = config.motion, config.posture
        speed = np.square([motion.velocity_noise, motion.velocity_noise, motion.vertical_noise])
        shape = np.square([motion.width_noise, motion.width_noise, motion.height_noise])
        self._staying = {UPRIGHT: (speed, shape), FALLEN: (speed, _FALLEN_SHAPE)}
        self._leaving = {UPRIGHT: posture.fall_rate, FALLEN: posture.rise_rate}
        self._cached = functools.lru_cache(maxsize=512)(self._transitions)

    def over(self, seconds: float) -> Transitions:
        """For each mode, staying and then switching."""
        return self._cached(round(seconds, 4))

    def _transitions(self, seconds: float) -> Transitions:
        total, rows = sum(self._leaving.values()), []
        for mode, other in (UPRIGHT, FALLEN), (FALLEN, UPRIGHT):
            switch = self._leaving[mode] / total * -math.expm1(-total * seconds)
            stay = _step(seconds, *self._staying[mode])
            rows.append((mode, mode, math.inf, 1 - switch, *_NO_LIMITS, *stay))
            rows.append((mode, other, math.inf, switch, *_NO_LIMITS, *_step(seconds, *_SWITCHING)))
        return Transitions.from_rows(rows)


def _step(seconds: float, speed: Floats, shape: Floats) -> LinearMap:
    matrix, offset, noise = np.eye(SIZE), np.zeros(SIZE), np.zeros((SIZE, SIZE))
    gain = np.array([seconds / 2, 1.0])
    for axis in range(3):
        matrix[axis, VX + axis] = seconds
        pair = np.ix_([axis, VX + axis], [axis, VX + axis])
        noise[pair] = speed[axis] * seconds * np.outer(gain, gain)
    offset[EXTENT], noise[EXTENT, EXTENT] = -shape * seconds / 2, np.diag(shape * seconds)
    return LinearMap(matrix, offset, noise)
