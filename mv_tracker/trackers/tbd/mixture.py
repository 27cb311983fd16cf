"""Ids for the newborn particles of a cluster that holds several targets."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints

_ROUNDS = 5
_MIN_VARIANCE = 0.05


def likeliest_components(points: Floats, means: Floats, variances: Floats) -> Ints:
    """Fit round Gaussians to points (n, 2), and give each its likeliest one (equations 24 to 26).

    Expectation-maximisation starts from `means` (k, 2) and `variances` (k,). It runs only a few
    rounds, so that each component stays with the target that it started on.
    """
    shares = np.full(len(means), 1 / len(means))
    squares = _squared_distances(points, means)
    for _ in range(_ROUNDS):
        posterior = _posterior(squares, shares, variances)
        masses = posterior.sum(axis=1) + 1e-12
        shares = masses / len(points)
        squares = _squared_distances(points, posterior @ points / masses[:, None])
        variances = (posterior * squares).sum(axis=1) / (2 * masses)
    return _posterior(squares, shares, variances).argmax(axis=0)


def _squared_distances(points: Floats, means: Floats) -> Floats:
    return (points[:, 0] - means[:, :1]) ** 2 + (points[:, 1] - means[:, 1:]) ** 2


def _posterior(squares: Floats, shares: Floats, variances: Floats) -> Floats:
    variances = np.maximum(variances, _MIN_VARIANCE)
    logs = np.log(shares / variances)[:, None] - squares / (2 * variances[:, None])
    joint = np.exp(logs - logs.max(axis=0))
    return joint / joint.sum(axis=0)
