"""Merging of a label's tracks that differ too little to be told apart later.

A track joins a heavier one if (m − m_leader)ᵀ P_leader⁻¹ (m − m_leader) < distance², and the leader
takes the moments of the mixture. The paper merges nothing.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.glmb.ordering import descending
from mv_tracker.trackers.models.state import SIZE
from mv_tracker.trackers.recursion.components import Components


@kernel
def find_leaders(tracks: Components, weights: Floats, distance: float) -> Ints:
    """For each track, the heaviest one near it of the same label and mode, which may be itself."""
    leaders, start = np.full(len(weights), -1), 0
    root = np.empty((SIZE + 1, SIZE))
    while start < len(weights):
        end = start + 1
        while end < len(weights) and tracks.label[end] == tracks.label[start]:
            end += 1
        for place in descending(weights[start:end]):
            leader = start + place
            if leaders[leader] >= 0:
                continue
            leaders[leader] = leader
            mean, covariance = tracks.mean[leader], tracks.covariance[leader]
            for other in range(start, end):
                alike = leaders[other] < 0 and tracks.mode[other] == tracks.mode[leader]
                if alike and _is_near(mean, covariance, tracks.mean[other], distance, root):
                    leaders[other] = leader
        start = end
    return leaders


@kernel
def absorb_followers(means: Floats, covariances: Floats, weights: Floats, leaders: Ints) -> None:
    """Give each leader, in place, the mean and covariance of the mixture that it leads."""
    totals = weights.copy()
    for follower, leader in enumerate(leaders):
        if follower != leader and weights[follower] > 0:
            totals[leader] += weights[follower]
            _mix_into(means, covariances, leader, follower, weights[follower] / totals[leader])


@inner_kernel
def _mix_into(means: Floats, covariances: Floats, leader: int, added: int, share: float) -> None:
    for row in range(SIZE):
        for column in range(SIZE):
            spread = means[added, row] - means[leader, row]
            spread *= means[added, column] - means[leader, column]
            change = covariances[added, row, column] - covariances[leader, row, column]
            covariances[leader, row, column] += share * (change + (1 - share) * spread)
    for row in range(SIZE):
        means[leader, row] += share * (means[added, row] - means[leader, row])


@inner_kernel
def _is_near(
    leader: Floats, covariance: Floats, other: Floats, distance: float, root: Floats
) -> bool:
    """By the Mahalanobis distance. `root` (10, 9) is for the Cholesky factor and the solution.

    The distance only grows as rows are added, so most pairs are settled after a few.
    """
    total = 0.0
    for row in range(SIZE):
        for column in range(row + 1):
            rest = covariance[row, column]
            for k in range(column):
                rest -= root[row, k] * root[column, k]
            if column < row:
                root[row, column] = rest / root[column, column]
            else:
                root[row, row] = math.sqrt(max(rest, 1e-12))
        rest = other[row] - leader[row]
        for k in range(row):
            rest -= root[row, k] * root[SIZE, k]
        root[SIZE, row] = rest / root[row, row]
        total += root[SIZE, row] ** 2
        if total >= distance**2:
            return False
    return True
