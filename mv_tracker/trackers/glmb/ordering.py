"""Sorting and searching for short arrays. Numba takes seconds to compile NumPy's own."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel


@kernel
def descending(values: Floats) -> Ints:
    """The places of the values, the largest first, by Shell's method."""
    order, gap = np.empty(len(values), np.int64), len(values)
    for place in range(len(values)):
        order[place] = place
    while gap > 1:
        gap = max(gap * 2 // 5, 1)
        for start in range(gap, len(values)):
            moving, place = order[start], start
            while place >= gap and values[order[place - gap]] < values[moving]:
                order[place], place = order[place - gap], place - gap
            order[place] = moving
    return order


@inner_kernel
def place_of_largest(values: Floats) -> int:
    """The first, if there are several."""
    best = 0
    for place in range(len(values)):
        if values[place] > values[best]:
            best = place
    return best
