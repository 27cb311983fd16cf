"""One person's position from several cameras' estimates of it."""

import numpy as np

from mv_tracker.config.symbol import SymbolConfig
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.trackers.symbol.walkers import Places, inverse, times

_LEAST_SINE = 0.25  # of the angle between two bearings whose crossing is used


def likelihoods(points: Floats, origin: Floats, occlusion: Floats, config: SymbolConfig) -> Places:
    """Equations 9 and 10: a Gaussian about each estimate, whose σ is exponential in occlusion.

    `origin` is the floor point below the camera. Depth is harder to judge than bearing, so the
    Gaussian is longer along the line of sight.
    """
    sight = points - origin
    distance = np.linalg.norm(sight, axis=1)
    sight = sight / distance[:, None].clip(1.0)
    shape = np.eye(2) + (config.depth_factor**2 - 1) * sight[:, :, None] * sight[:, None]
    clear = np.hypot(config.clear_error, config.range_error * distance)
    deviation = clear * config.hidden_factor**occlusion
    return Places(points, deviation[:, None, None] ** 2 * shape)


def most_likely(points: Floats, precisions: Floats) -> Places:
    """Equations 5 and 6: the peak of the product of the cameras' Gaussians, and its spread.

    Takes (people, cameras, 2) and (people, cameras, 2, 2), with precision 0 for no estimate.
    """
    covariance = inverse(precisions.sum(axis=1))
    return Places(times(covariance, times(precisions, points).sum(axis=1)), covariance)


def triangulated(points: Floats, seen: Bools, origins: Floats) -> Floats:
    """The centroid of the crossings of each two cameras' bearings, or else of the estimates.

    Takes (people, cameras, 2), which of these exist, and the cameras' floor points (cameras, 2).
    """
    sights = points - origins
    sights = sights / np.linalg.norm(sights, axis=2, keepdims=True).clip(1e-9)
    first, second = np.triu_indices(len(origins), 1)
    sines = _cross(sights[:, first], sights[:, second])
    usable = seen[:, first] & seen[:, second] & (np.abs(sines) > _LEAST_SINE)
    along = _cross(origins[second] - origins[first], sights[:, second]) / np.where(usable, sines, 1)
    crossings = origins[first] + along[..., None] * sights[:, first]
    crossed = usable.any(axis=1, keepdims=True)
    return np.where(crossed, _centroids(crossings, usable), _centroids(points, seen))


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _centroids(points: Floats, counted: Bools) -> Floats:
    return (points * counted[..., None]).sum(axis=1) / counted.sum(axis=1, keepdims=True).clip(1)
