"""Mean-shift clustering of weighted particles."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel

_BINS_IN_A_RADIUS = 3
_MAX_SHIFTS = 30


def mean_shift(points: Floats, weights: Floats) -> Ints:
    """The cluster of each point (n, 2), under a flat kernel of radius 1. Weights are positive.

    Points are pooled in small bins first, so the cost follows the area that they cover.
    """
    cells = np.floor(points * _BINS_IN_A_RADIUS).astype(np.int64)
    _, bin_of = np.unique((cells[:, 0] << 32) + cells[:, 1], return_inverse=True)
    masses = np.bincount(bin_of, weights).astype(np.float64)
    x, y = (np.bincount(bin_of, weights * axis) / masses for axis in points.T)
    order = x.argsort()
    modes = np.empty((len(x), 3))
    modes[order] = _climb(x[order], y[order], masses[order])
    return _merge(modes, (-modes[:, 2]).argsort())[bin_of]


@kernel
def _climb(xs: Floats, ys: Floats, masses: Floats) -> Floats:
    """The x, y and mass (n, 3) of the mode that each point reaches. `xs` is sorted."""
    modes = np.empty((len(xs), 3))
    for n in range(len(xs)):
        x, y, mass, first = xs[n], ys[n], 0.0, n
        for _ in range(_MAX_SHIFTS):
            while first > 0 and xs[first - 1] >= x - 1:
                first -= 1
            mass = sum_x = sum_y = 0.0
            for m in range(first, len(xs)):
                if xs[m] > x + 1:
                    break
                if (xs[m] - x) ** 2 + (ys[m] - y) ** 2 <= 1:
                    mass += masses[m]
                    sum_x += masses[m] * xs[m]
                    sum_y += masses[m] * ys[m]
            shift = abs(sum_x / mass - x) + abs(sum_y / mass - y)
            x, y = sum_x / mass, sum_y / mass
            if shift < 1e-3:
                break
        modes[n, 0], modes[n, 1], modes[n, 2] = x, y, mass
    return modes


@kernel
def _merge(modes: Floats, heaviest_first: Ints) -> Ints:
    """Number the modes, giving one within the radius of a heavier one that one's number."""
    clusters, leaders, count = np.empty_like(heaviest_first), np.empty_like(heaviest_first), 0
    for n in heaviest_first:
        clusters[n] = count
        for cluster in range(count):
            m = leaders[cluster]
            if (modes[n, 0] - modes[m, 0]) ** 2 + (modes[n, 1] - modes[m, 1]) ** 2 <= 1:
                clusters[n] = cluster
                break
        if clusters[n] == count:
            leaders[count] = n
            count += 1
    return clusters
