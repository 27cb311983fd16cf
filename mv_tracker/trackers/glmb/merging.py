"""Merging of a label's tracks that differ too little to be told apart later."""

import math

import numpy as np

from mv_tracker.arrays import Floats, Ints
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.models.state import SIZE
from mv_tracker.trackers.recursion.components import Components


@kernel
def find_leaders(tracks: Components, weights: Floats, distance: float) -> Ints:
    """For each track, the heaviest one near it of the same label and mode, which may be itself."""
    leaders, start = np.full(len(weights), -1), 0
    while start < len(weights):
        end = start + 1
        while end < len(weights) and tracks.label[end] == tracks.label[start]:
            end += 1
        for leader in start + np.argsort(-weights[start:end]):
            if leaders[leader] >= 0:
                continue
            leaders[leader] = leader
            for other in range(start, end):
                alike = leaders[other] < 0 and tracks.mode[other] == tracks.mode[leader]
                if alike and _gap(tracks.mean, tracks.covariance, leader, other) < distance:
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
def _mix_into(means: Floats, covariances: Floats, kept: int, added: int, share: float) -> None:
    for row in range(SIZE):
        for column in range(SIZE):
            spread = means[added, row] - means[kept, row]
            spread *= means[added, column] - means[kept, column]
            change = covariances[added, row, column] - covariances[kept, row, column]
            covariances[kept, row, column] += share * (change + (1 - share) * spread)
    for row in range(SIZE):
        means[kept, row] += share * (means[added, row] - means[kept, row])


@inline_kernel
def _gap(means: Floats, covariances: Floats, a: int, b: int) -> float:
    """The largest difference in any entry, in the deviations of track `a`."""
    largest = 0.0
    for entry in range(SIZE):
        squared = (means[a, entry] - means[b, entry]) ** 2 / covariances[a, entry, entry]
        largest = max(largest, squared)
    return math.sqrt(largest)
