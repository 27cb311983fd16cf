"""A box as a state, laid out in the nine entries of the multi-view filter so as to use its kernels.

The entries that a box does not need stay at mean 0 and variance 1.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.models.state import SIZE, VX, VY, X, Y

LOG_HEIGHT, LOG_ASPECT = 2, 3
MEASURED = 4
CENTRE, SHAPE = slice(X, Y + 1), slice(LOG_HEIGHT, LOG_ASPECT + 1)
VELOCITY = slice(VX, VY + 1)


class Gaussians(NamedTuple):
    """States (n, 9) and their covariances (n, 9, 9)."""

    mean: Floats
    covariance: Floats

    @classmethod
    def at_rest(cls, coordinates: Floats, variances: Floats, speeds: Floats) -> "Gaussians":
        """Boxes (n, 4) with independent errors, whose velocities have deviations (n, 2)."""
        mean, diagonal = np.zeros((len(coordinates), SIZE)), np.ones((len(coordinates), SIZE))
        mean[:, :MEASURED], diagonal[:, :MEASURED] = coordinates, variances
        diagonal[:, VELOCITY] = speeds**2
        return cls(mean, diagonal[:, :, None] * np.eye(SIZE))

    @property
    def heights(self) -> Floats:
        """In pixels (n,)."""
        return np.exp(self.mean[:, LOG_HEIGHT])

    @property
    def variances(self) -> Floats:
        """Of each entry (n, 9)."""
        return self.covariance.diagonal(axis1=1, axis2=2)


def coordinates_of(boxes: Floats) -> Floats:
    """The centre, log height and log of width over height (n, 4) of boxes given by corners."""
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    centres = (boxes[:, :2] + boxes[:, 2:]) / 2
    return np.column_stack([centres, np.log(height), np.log(width / height)])


def boxes_of(states: Floats) -> Floats:
    """Left, top, right and bottom (n, 4) of states or coordinates."""
    halves = np.exp(states[:, [LOG_HEIGHT]] + states[:, [LOG_ASPECT]] * [1, 0]) / 2
    return np.hstack([states[:, CENTRE] - halves, states[:, CENTRE] + halves])


def covered_shares(boxes: Floats, others: Floats) -> Floats:
    """The share (n, m) of each box that each other one covers."""
    low = np.maximum(boxes[:, None, :2], others[:, :2])
    high = np.minimum(boxes[:, None, 2:], others[:, 2:])
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    return np.maximum(high - low, 0).prod(axis=2) / areas[:, None]
