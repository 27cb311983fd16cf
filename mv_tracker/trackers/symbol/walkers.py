"""Kalman filters of people who walk on the floor, for the cameras and the centre alike."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.state import SIZE, UPRIGHT, VX, VY, X, Y
from mv_tracker.trackers.recursion.components import Components

FLOOR, FLOOR_VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
_SHAPE_SPREAD = 0.15  # of the entries of the state that positions say nothing about


class Places(NamedTuple):
    """Gaussians on the floor."""

    mean: Floats  # (n, 2)
    covariance: Floats  # (n, 2, 2)

    @classmethod
    def round(cls, points: Floats, deviation: float) -> "Places":
        """Circular ones."""
        return cls(points, np.tile(deviation**2 * np.eye(2), (len(points), 1, 1)))

    @classmethod
    def of_tracks(cls, tracks: Components) -> "Places":
        """Where tracks are."""
        return cls(tracks.mean[:, FLOOR], tracks.covariance[:, FLOOR, FLOOR])


def walk(config: Config, seconds: float) -> LinearMap:
    """Nearly constant velocity along the floor, with the swerves as further noise."""
    motion = config.motion
    power = motion.velocity_noise**2 + motion.swerve_rate * motion.swerve_speed**2
    drift = power * np.array([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]])
    drift[0, 0] += motion.sway_noise**2 * seconds
    matrix, noise = np.zeros((SIZE, SIZE)), _SHAPE_SPREAD**2 * np.eye(SIZE)
    for axis in (np.ix_([X, VX], [X, VX]), np.ix_([Y, VY], [Y, VY])):
        matrix[axis], noise[axis] = np.array([[1, seconds], [0, 1]]), drift
    return LinearMap(matrix, np.zeros(SIZE), noise)


def predicted(tracks: Components, step: LinearMap) -> Components:
    """The tracks after a step."""
    return tracks._replace(
        mean=tracks.mean @ step.matrix.T,
        covariance=step.matrix @ tracks.covariance @ step.matrix.T + step.noise,
    )


def started(spots: Places, first_label: int, time: float, speed_spread: float) -> Components:
    """A track at each spot, which may be going any way."""
    count = len(spots.mean)
    mean = np.zeros((count, SIZE))
    covariance = np.tile(_SHAPE_SPREAD**2 * np.eye(SIZE), (count, 1, 1))
    mean[:, FLOOR], covariance[:, FLOOR, FLOOR] = spots
    covariance[:, FLOOR_VELOCITY, FLOOR_VELOCITY] = speed_spread**2 * np.eye(2)
    labels, times = first_label + np.arange(count), np.full(count, time)
    return Components(
        labels, times, times.copy(), np.full(count, UPRIGHT), mean, covariance, np.ones(count)
    )


def correct(tracks: Components, rows: Ints, measured: Places) -> None:
    """The Kalman update, in place, of the given rows with a position for each."""
    mean, covariance = tracks.mean[rows], tracks.covariance[rows]
    gain = covariance[:, :, FLOOR] @ inverse(covariance[:, FLOOR, FLOOR] + measured.covariance)
    tracks.mean[rows] = mean + times(gain, measured.mean - mean[:, FLOOR])
    covariance = covariance - gain @ covariance[:, FLOOR]
    tracks.covariance[rows] = (covariance + covariance.swapaxes(1, 2)) / 2


def log_densities(expected: Places, found: Places) -> Floats:
    """For each pair (expected, found), the log density of their being one place, per m²."""
    spread = expected.covariance[:, None] + found.covariance
    xx, xy, yy = spread[..., 0, 0], spread[..., 0, 1], spread[..., 1, 1]
    gap, determinant = found.mean - expected.mean[:, None], xx * yy - xy * xy
    x, y = gap[..., 0], gap[..., 1]
    distance = (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant
    return -(distance + np.log(determinant)) / 2 - math.log(math.tau)


def best_pairs(gains: Floats) -> tuple[Ints, Ints]:
    """The rows and columns of the assignment with the most gain, in which any may stay single."""
    rows, columns = linear_sum_assignment(gains.clip(0), maximize=True)
    worthwhile = gains[rows, columns] > 0
    return rows[worthwhile], columns[worthwhile]


def inverse(matrices: Floats) -> Floats:
    """Of symmetric 2×2 matrices, several times sooner than by LAPACK."""
    determinant = matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2
    return matrices[..., ::-1, ::-1] * [[1, -1], [-1, 1]] / determinant[..., None, None]


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    return (matrices @ vectors[..., None])[..., 0]
