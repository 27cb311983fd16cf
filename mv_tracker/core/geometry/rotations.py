"""Rotation matrices to and from their usual forms.

SciPy's `Rotation` would do, and serves off the path of `track` and the fusion node. On it, the
import would add a fifth to the start, and a camera's quaternion would take five times as long.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats


def from_quaternion(quaternion: ArrayLike) -> Floats:
    """The matrix of x, y, z and w, of any length but zero."""
    x, y, z, w = np.divide(quaternion, np.linalg.norm(quaternion)).tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def to_quaternion(matrix: Floats) -> Floats:
    """The x, y, z and w of the nearest rotation, with the largest positive (Bar-Itzhack, 2000)."""
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    products = [
        [a - e - i, b + d, c + g, h - f],
        [b + d, e - a - i, f + h, c - g],
        [c + g, f + h, i - a - e, d - b],
        [h - f, c - g, d - b, a + e + i],
    ]
    quaternion = np.linalg.eigh(products)[1][:, -1].astype(float)
    return quaternion * np.sign(quaternion[np.abs(quaternion).argmax()]) + 0.0


def from_vector(vector: ArrayLike) -> Floats:
    """The turn about a vector by its length in radians."""
    half = float(np.linalg.norm(vector)) / 2
    return from_quaternion([*(np.multiply(vector, np.sinc(half / math.pi) / 2)), math.cos(half)])


def from_rpy(angles: ArrayLike) -> Floats:
    """Roll, pitch and yaw about fixed axes, as in URDF."""
    roll, pitch, yaw = map(from_vector, np.diag(np.asarray(angles, float)))
    return yaw @ pitch @ roll


def angle_between(first: Floats, second: Floats) -> float:
    """Radians of the turn from one to the other."""
    return 2 * math.asin(min(float(np.linalg.norm(first - second)) / math.sqrt(8), 1.0))


def slerp(first: Floats, second: Floats, share: float) -> Floats:
    """The quaternion so far along the shortest turn between two."""
    start, end = first / np.linalg.norm(first), second / np.linalg.norm(second)
    cosine = float(start @ end)
    shares = np.array([1 - share, share])
    weights = shares * np.sinc(shares * math.acos(min(abs(cosine), 1.0)) / math.pi)
    between = weights[0] * start + math.copysign(weights[1], cosine) * end
    return between / np.linalg.norm(between)
