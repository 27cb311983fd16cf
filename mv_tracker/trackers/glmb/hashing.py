"""64-bit keys for sets of choices, and the random numbers of the sampler."""

import numpy as np

from mv_tracker.core.compiled import inline_kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
# The noise only steers the search, so a table serves in place of two logarithms for each draw.
_GUMBEL_QUANTILES = -np.log(-np.log((np.arange(1024) + 0.5) / 1024))


@inline_kernel
def key_of(number: int) -> int:
    """SplitMix64's output for a counter; 0 for -1. The XOR of a set's keys names the set."""
    bits = np.uint64(np.int64(number + 1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1)))


@inline_kernel
def uniform_of(number: int) -> float:
    """The `number`-th draw from the open interval (0, 1)."""
    return ((key_of(number) >> 11) + 0.5) / 2.0**52


@inline_kernel
def gumbel_of(number: int) -> float:
    """Added to log weights, this noise makes the largest a draw in proportion to the weights."""
    return _GUMBEL_QUANTILES[key_of(number) & (len(_GUMBEL_QUANTILES) - 1)]
