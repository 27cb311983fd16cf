"""The motion model over one step, as kernels take it."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.state import LOG_X, LOG_Y, LOG_Z, SIZE, VZ, Z

_STEEPNESS = 60  # so that plausibility falls from 0.9 to 0.1 within 8% of a limiting height
_FURTHEST = 1.6  # ratio past the limit at which it stops falling, at 1e-12, to keep a logarithm


class Transitions(NamedTuple):
    """The transitions that a state can take, one a row. Those from one mode sum to 1."""

    source: Ints
    target: Ints
    rate: Floats  # of the event; infinite for the transition with none
    probability: Floats
    heights: Floats  # (rows, 2) the half-heights between which the target mode is plausible
    deepest: Floats  # metres below the floor at which feet are stopped
    matrix: Floats
    offset: Floats
    noise: Floats

    @classmethod
    def from_rows(cls, rows: Iterable[tuple]) -> "Transitions":
        """Each row has the fields in order."""
        return cls(*(np.array(column) for column in zip(*rows, strict=True)))

    def along(self, row: int) -> LinearMap:
        """One row's map."""
        return LinearMap(self.matrix[row], self.offset[row], self.noise[row])


class MotionModel(Protocol):
    """The transition density f_S of a person who stays."""

    def over(self, seconds: float) -> Transitions:
        """The transitions over `seconds`: for each mode, no event first and then each event."""


@inline_kernel
def plausibility(heights: Floats, half_height: float) -> float:
    """The factor on a row's probability: 1 within its `heights`, and falling steeply outside."""
    outside = max(heights[0] / half_height, half_height / heights[1])
    return 1 / (1 + min(outside, _FURTHEST) ** _STEEPNESS)


@inner_kernel
def rescale(mean: Floats, covariance: Floats, factor: float) -> None:
    """Make a person so many times as large, in place. Transitions hold for the typical size."""
    if factor == 1:
        return
    for entry in (LOG_X, LOG_Y, LOG_Z):
        mean[entry] += math.log(factor)
    for entry in (Z, VZ):
        mean[entry] *= factor
        for other in range(SIZE):
            covariance[entry, other] *= factor
            covariance[other, entry] *= factor
