"""Linear Gaussian maps of the state, and those that a stochastic differential equation makes."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.models.state import SIZE

_SERIES_TERMS = 13  # For a norm under a half, the next is below the rounding error.


class LinearMap(NamedTuple):
    """x ↦ N(matrix x + offset, noise)."""

    matrix: Floats
    offset: Floats
    noise: Floats

    def then(self, later: "LinearMap") -> "LinearMap":
        """This map followed by another."""
        return LinearMap(
            later.matrix @ self.matrix,
            later.matrix @ self.offset + later.offset,
            later.matrix @ self.noise @ later.matrix.T + later.noise,
        )


def integrate(rates: LinearMap, seconds: float) -> LinearMap:
    """The exact solution of dx = (matrix x + offset) dt + dW, where dW has covariance noise dt.

    This is Van Loan's method, on a step short enough to be stable that is then doubled.
    """
    doublings = max(math.ceil(math.log2(max(seconds, 1e-9) / 0.25)), 0)
    drift = np.zeros((SIZE + 1, SIZE + 1))
    drift[:SIZE] = np.column_stack([rates.matrix, rates.offset])
    generator = np.block([[-drift, np.pad(rates.noise, (0, 1))], [0 * drift, drift.T]])
    blocks = _exponential(generator * seconds / 2**doublings)[:, SIZE + 1 :]
    affine = blocks[SIZE + 1 :].T
    noise = (affine @ blocks[: SIZE + 1])[:SIZE, :SIZE]
    step = LinearMap(affine[:SIZE, :SIZE], affine[:SIZE, SIZE], (noise + noise.T) / 2)
    for _ in range(doublings):
        step = step.then(step)
    return step


def _exponential(matrix: Floats) -> Floats:
    """By scaling, the series and squaring. SciPy's takes a quarter of a second to import."""
    halvings = max(math.ceil(math.log2(2 * np.abs(matrix).sum(axis=1).max() + 1e-300)), 0)
    small, result = matrix / 2**halvings, np.eye(len(matrix))
    for order in range(_SERIES_TERMS, 0, -1):
        result = np.eye(len(matrix)) + small @ result / order
    return np.linalg.matrix_power(result, 2**halvings)
