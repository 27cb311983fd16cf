"""How far a tracked person is from a true one. Every score builds on one such distance."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.io.trajectories import Trajectories


class Distance(Protocol):
    """A distance between rows of the truth and rows of the tracks."""

    @property
    def name(self) -> str:
        """What reports call it."""

    @property
    def gate(self) -> float:
        """The greatest distance of a match. HOTA's similarity falls to zero at twice this."""

    @property
    def cutoff(self) -> float:
        """What OSPA charges for a missing or a false person."""

    def states(self, truth: Trajectories, tracks: Trajectories) -> tuple[Floats, Floats]:
        """What is compared, with one entry for each row of each table."""

    def between(self, truth: Floats, tracks: Floats) -> Floats:
        """The distances (n, m) between n true states and m tracked ones."""


@dataclass(frozen=True)
class CentroidDistance:
    """Metres between centroids; on the floor if either side has no z."""

    gate: float = 1.0
    name = "centroid"

    def __post_init__(self) -> None:
        if not 0 < self.gate < math.inf:
            raise InputError(f"the gate must be a positive number of metres, not {self.gate}")

    @property
    def cutoff(self) -> float:
        return self.gate

    def states(self, truth: Trajectories, tracks: Trajectories) -> tuple[Floats, Floats]:
        axes = min(truth.position.shape[1], tracks.position.shape[1])
        return truth.position[:, :axes], tracks.position[:, :axes]

    def between(self, truth: Floats, tracks: Floats) -> Floats:
        return cdist(truth, tracks)


@dataclass(frozen=True)
class GiouDistance:
    """(1 − GIoU) / 2 of the boxes around two people: 0 if they coincide, towards 1 far apart."""

    gate: float = 0.5
    name = "giou"
    cutoff = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.gate <= 1:
            raise InputError(f"the GIoU gate must be above 0 and at most 1, not {self.gate}")

    def states(self, truth: Trajectories, tracks: Trajectories) -> tuple[Floats, Floats]:
        return _boxes(truth, "truth"), _boxes(tracks, "tracks")

    def between(self, truth: Floats, tracks: Floats) -> Floats:
        return (1 - generalised_iou(truth, tracks)) / 2


def has_extents(table: Trajectories) -> bool:
    """Whether GIoU can be taken of a table."""
    return not len(table) or (table.half_lengths is not None and table.position.shape[1] == 3)


def generalised_iou(first: Floats, second: Floats) -> Floats:
    """GIoU (n, m) of boxes (n or m, 2, axes), each given by its lowest and highest corner.

    It is the intersection over the union, less the share of the enclosing box that is in neither.
    """
    low, high = first[:, None, 0], first[:, None, 1]
    other_low, other_high = second[None, :, 0], second[None, :, 1]
    common = np.maximum(np.minimum(high, other_high) - np.maximum(low, other_low), 0).prod(axis=2)
    union = (high - low).prod(axis=2) + (other_high - other_low).prod(axis=2) - common
    hull = (np.maximum(high, other_high) - np.minimum(low, other_low)).prod(axis=2)
    tiny = np.finfo(float).tiny
    return common / np.maximum(union, tiny) - 1 + union / np.maximum(hull, tiny)


def _boxes(table: Trajectories, what: str) -> Floats:
    if not has_extents(table):
        raise InputError(f"GIoU needs the columns z, half_x, half_y and half_z in the {what}")
    if table.half_lengths is None or not len(table):
        return np.empty((0, 2, 3))
    return np.stack([table.position - table.half_lengths, table.position + table.half_lengths], 1)
