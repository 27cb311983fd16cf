"""What is kept of the room from one step to the next."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.models.room.levels import LEVELS
from mv_tracker.trackers.models.room.sight_map import Grid

TRUSTED = 0.3  # support from which a run of misses counts only once


class Ledger(NamedTuple):
    """The sums of `support`, for each component."""

    support: Floats
    doubt: Floats
    overdue: Floats


class RoomState(NamedTuple):
    """The map of what the room hides, and each component's lines of sight and support."""

    grid: Grid
    beliefs: Floats  # (K, cameras, levels)
    ledger: Ledger

    @classmethod
    def empty(cls, grid: Grid) -> "RoomState":
        """With nobody in it."""
        return cls(grid, np.zeros((0, 0, LEVELS)), Ledger(*np.zeros((3, 0))))
