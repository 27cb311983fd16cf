"""Who hides whom. What one person hides of another is a bit mask over the other's box.

The box is an 8×8 grid, bit `8 * row + column`, so the union over any set of occluders is an
OR and the covered share is a bit count.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel

CELLS = 64
NOTHING = np.uint64(0)
EVERYTHING = np.uint64(0xFFFFFFFFFFFFFFFF)
_LOWER_QUARTER = np.uint64(0xFFFF000000000000)
_EVERY_ROW = np.uint64(0x0101010101010101)


@inline_kernel
def covered_cells(box: Floats, occluder: Floats) -> np.uint64:
    """The cells of `box` whose centres lie inside the box `occluder`."""
    left, right = _covered_range(box[0], box[2], occluder[0], occluder[2])
    top, bottom = _covered_range(box[1], box[3], occluder[1], occluder[3])
    if left >= right or top >= bottom:
        return NOTHING
    columns = np.uint64((1 << right) - (1 << left)) * _EVERY_ROW
    rows = (EVERYTHING << np.uint64(8 * top)) & (EVERYTHING >> np.uint64(64 - 8 * bottom))
    return columns & rows


@inline_kernel
def _covered_range(low: float, high: float, start: float, end: float) -> tuple[int, int]:
    cell = (high - low) / 8
    first, last = (start - low) / cell + 0.5, (end - low) / cell + 0.5
    return math.floor(min(max(first, 0.0), 8.0)), math.floor(min(max(last, 0.0), 8.0))


@inline_kernel
def count_cells(mask: np.uint64) -> int:
    """The number of set bits. LLVM turns this idiom into one instruction."""
    count = 0
    while mask:
        mask &= mask - np.uint64(1)
        count += 1
    return count


@inline_kernel
def covered_share(mask: np.uint64) -> float:
    """The share of a box that is set."""
    return count_cells(mask) / CELLS


@inline_kernel
def feet_share(mask: np.uint64) -> float:
    """The share of the lower quarter of a box that is set."""
    return count_cells(mask & _LOWER_QUARTER) / count_cells(_LOWER_QUARTER)
