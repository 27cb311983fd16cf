"""The Kalman update in information form, on the whitened state u of `measurement`.

A measured coordinate with slope h, residual r and variance v contributes [h, r]ᵀ[h, r] / v.
The lower triangle of the sum, row by row, is a vector of `TERMS` numbers, so updating with a
camera is one addition and undoing it one subtraction. The last term also carries −2 times the
logarithm of every constant factor of the likelihood.
"""

import math

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel, local_floats
from mv_tracker.trackers.models.state import OBSERVED, SIZE

TERMS = (OBSERVED + 1) * (OBSERVED + 2) // 2
FACTOR = OBSERVED + 2
"""The side of the working table that `factorise` fills."""
_RESIDUAL, _SPARE = OBSERVED, OBSERVED + 1  # its rows after the precision's


@inline_kernel
def add_coordinate(terms: Floats, slope: Floats, residual: float, precision: float) -> None:
    """Add one measured coordinate, but for its normalising factor √(precision / 2π).

    Callers gather such factors for `multiply_likelihood`, and so take one logarithm for all.
    """
    row = slope[0], slope[1], slope[2], slope[3], slope[4], slope[5], residual
    for i in range(OBSERVED + 1):
        weighted = precision * row[i]
        for j in range(OBSERVED + 1):
            if j <= i:
                terms[i * (i + 1) // 2 + j] += weighted * row[j]


@inline_kernel
def multiply_likelihood(terms: Floats, log_factor: float) -> None:
    """Include a factor that does not depend on the state."""
    terms[TERMS - 1] -= 2 * log_factor


@inner_kernel
def log_likelihood(terms: Floats) -> float:
    """The joint log likelihood of all that was added."""
    return factorise(terms, local_floats(FACTOR, FACTOR))


@inline_kernel
def factorise(terms: Floats, factor: Floats) -> float:
    """The same, leaving the posterior precision in `factor` as L D Lᵀ, with D inverted.

    The loops are of constant length, so that they unroll and the table stays in registers.
    """
    for i in range(OBSERVED + 1):
        for j in range(OBSERVED + 1):
            if j <= i:
                factor[i, j] = terms[i * (i + 1) // 2 + j]
    inverse_determinant = _eliminate(factor, 0) * _eliminate(factor, 1) * _eliminate(factor, 2)
    inverse_determinant *= _eliminate(factor, 3) * _eliminate(factor, 4) * _eliminate(factor, 5)
    return (math.log(inverse_determinant) - factor[_RESIDUAL, _RESIDUAL]) / 2


@inline_kernel
def _eliminate(factor: Floats, k: int) -> float:
    factor[k, k] = pivot = 1 / (1 + factor[k, k])  # The 1 is the prior's precision.
    for i in range(OBSERVED + 1):
        for j in range(OBSERVED + 1):
            if k < j <= i:
                factor[i, j] -= factor[i, k] * pivot * factor[j, k]
    return pivot


@inline_kernel
def posterior_along(slope: Floats, factor: Floats) -> tuple[float, float]:
    """After `factorise`: the posterior mean and variance of slope · u."""
    mean = variance = 0.0
    for i in range(OBSERVED):
        rest = slope[i]
        for k in range(OBSERVED):
            if k < i:
                rest -= factor[i, k] * factor[_SPARE, k]
        factor[_SPARE, i] = rest * factor[i, i]
        mean += factor[_SPARE, i] * factor[_RESIDUAL, i]
        variance += factor[_SPARE, i] * rest
    return mean, variance


@inner_kernel
def update_gaussian(
    prior: tuple[Floats, Floats, Floats], terms: Floats, mean: Floats, covariance: Floats
) -> None:
    """Fill in the posterior, given a prior's mean, covariance and root, and the summed terms."""
    prior_mean, prior_covariance, root = prior
    factor, solved = local_floats(FACTOR, FACTOR), local_floats(SIZE, OBSERVED)
    factorise(terms, factor)
    for row in range(SIZE):
        mean[row] = prior_mean[row] + posterior_along(root[row], factor)[0]
        for k in range(OBSERVED):
            solved[row, k] = factor[_SPARE, k]
            factor[_SPARE, k] /= factor[k, k]
        for column in range(row + 1):
            value = prior_covariance[row, column]
            for k in range(OBSERVED):
                value += factor[_SPARE, k] * solved[column, k] - root[row, k] * root[column, k]
            covariance[row, column] = covariance[column, row] = value
