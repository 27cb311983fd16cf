"""Averages that each camera learns from its own data, starting from what the others have seen."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, kernel

_MEMORY = 3000.0  # samples; past this many, old ones fade, so a changed scene is followed


class MeanPrior(NamedTuple):
    """Where a mean starts, and how many samples that is worth."""

    value: ArrayLike
    strength: float
    pooled: bool = True


class RunningMeans:
    """A record of weighted means for each camera.

    A camera's mean is shrunk towards the mean of all cameras, and that towards the prior. Where
    the prior is not `pooled`, cameras learn nothing from each other.

    Attributes:
        sums: A record for each camera's number, whose fields have a last axis for `add_sample`.
    """

    def __init__(self, priors: Mapping[str, MeanPrior]) -> None:
        shapes = {name: np.shape(prior.value) for name, prior in priors.items()}
        self._record = np.dtype([(name, np.float64, shape) for name, shape in shapes.items()])
        self.sums = np.zeros(0, [(name, np.float64, (*shape, 2)) for name, shape in shapes.items()])
        self._priors = np.array(
            [
                (x, each.strength, each.pooled)
                for each in priors.values()
                for x in np.ravel(each.value)
            ]
        )

    def of(self, cameras: Ints) -> np.ndarray:
        """The means of the cameras with these numbers, which may be new."""
        if (new := max(cameras.tolist(), default=-1) + 1 - len(self.sums)) > 0:
            self.sums = np.append(self.sums, np.zeros(new, self.sums.dtype))
        sums = self.sums.view(np.float64).reshape(len(self.sums), len(self._priors), 2)
        return np.ndarray(len(cameras), self._record, _shrunk_means(sums, cameras, self._priors))


@inline_kernel
def add_sample(sums: Floats, value: float, weight: float) -> None:
    """Add to one mean's weighted total and total weight."""
    fading = _MEMORY / max(sums[1] + weight, _MEMORY)
    sums[0], sums[1] = fading * (sums[0] + weight * value), fading * (sums[1] + weight)


@kernel
def _shrunk_means(sums: Floats, cameras: Ints, priors: Floats) -> Floats:
    means = np.empty((len(cameras), len(priors)))
    for i in range(len(priors)):
        strength = priors[i, 1]
        total, count = strength * priors[i, 0], strength
        for camera in range(len(sums) if priors[i, 2] else 0):
            total, count = total + sums[camera, i, 0], count + sums[camera, i, 1]
        for row, camera in enumerate(cameras):
            own_total = sums[camera, i, 0] + strength * total / count
            means[row, i] = own_total / (sums[camera, i, 1] + strength)
    return means
