"""The Markov random field over the particles' ids."""

import numpy as np

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.tbd.confidence import REACH


def id_log_probabilities(points: Floats, ids: Ints, config: TbdConfig) -> Floats:
    """log p(L) of particles that have ids, at points (n, 2) given in spreads.

    p = V₁ V₂ / D (equations 17 to 22). V₁ = exp(−α₁ (other − same) / (other + same)) counts the
    ids in the neighbourhood, V₂ = exp(−γ⁴ / 2α₂) falls with the distance 4γ from the centre of the
    particle's own id, and D = exp(α₁) makes the greatest value 1.
    """
    order = points[:, 0].argsort()
    strangers = np.empty(len(ids))
    strangers[order] = _share_of_other_ids(points[order], ids[order])
    _, group, sizes = np.unique(ids, return_inverse=True, return_counts=True)
    centres = np.column_stack([np.bincount(group, axis) / sizes for axis in points.T])
    gamma_squared = ((points - centres[group]) ** 2).sum(axis=1) / (2 * REACH) ** 2
    return -2 * config.agreement * strangers - gamma_squared**2 / (2 * config.cohesion)


@kernel
def _share_of_other_ids(points: Floats, ids: Ints) -> Floats:
    """Over each particle's neighbourhood, itself included. The points are in order of x."""
    shares = np.empty(len(ids))
    first = last = 0
    for n in range(len(ids)):
        while points[first, 0] < points[n, 0] - REACH:
            first += 1
        while last < len(ids) and points[last, 0] <= points[n, 0] + REACH:
            last += 1
        neighbours = others = 0
        for m in range(first, last):
            near = abs(points[m, 1] - points[n, 1]) <= REACH
            neighbours += near
            others += near & (ids[m] != ids[n])
        shares[n] = others / neighbours
    return shares
