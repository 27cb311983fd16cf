"""For each camera and place on the floor, how much the room hides there.

A cell has a Dirichlet distribution over the levels. It starts from what the rig declares, or from
what rooms are usually like, and counts the metres that people walked through it at each level:

    p(level) = (counts + strength · prior) / (Σ counts + strength)
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.obstacles import hidden_height, panels_of
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.models.room.levels import (
    BLIND,
    CLEAR,
    FIRST_CUT,
    LEVELS,
    OVERLOOKED,
    nearest_level,
    total,
)

_CELL = 0.5  # metres, or more in an area that the grid would not span
_SIDE = 128  # cells, after which the grid repeats itself
_MOVED = 0.1  # metres, or radians, by which a camera must move to lose what it has learnt
_CUT, _BLIND = 0.1, 0.1  # chances that an unknown place is partly hidden, and wholly
_OVERLOOKED = 0.3  # share of clear views in which a lying body is not detected
_DECLARED = 0.9  # trust in the rig, since a door may be open and a table has a gap under it
_STRENGTH = 1.5  # metres that the prior is worth
_MEMORY = 15.0  # metres in a cell, past which old ones fade, as when a bed is moved
_NEIGHBOUR = 0.4  # share of a count that the next cell gets
_WIDE = 8.0  # metres of new ground after which a camera's record speaks for the ground to come
_CLUTTERED = 4.0  # false boxes an image at which the prior's hidden share is halved


class Grid(NamedTuple):
    """The map as kernels take it."""

    counts: np.ndarray  # (cameras, side, side, levels)
    explored: Floats  # (cameras, 2) metres of new ground on which people were in sight, and in all
    cell: float
    panels: Floats
    learns: bool


class SightMap:
    """Holds the `grid`. Unless it `learns`, all that the rig does not hide is in plain view."""

    def __init__(self, rig: Rig, *, learns: bool) -> None:
        span = 0.0 if rig.area is None else float(np.ptp(rig.area.corners, axis=0).max())
        self.grid = Grid(
            np.zeros((0, _SIDE, _SIDE, LEVELS), np.float32),
            np.zeros((0, 2)),
            max(_CELL, 1.1 * span / _SIDE),
            panels_of(rig.walls, rig.furniture.values()),
            learns,
        )
        self._cameras: dict[int, Camera] = {}

    def notice(self, frame: Frame, numbers: Ints) -> None:
        """Take in cameras that have joined or moved, under these numbers."""
        grid = self.grid
        for view, number in zip(frame.views, numbers.tolist(), strict=True):
            known = self._cameras.setdefault(number, view.camera)
            if known is not view.camera and np.abs(known.pose - view.camera.pose).max() > _MOVED:
                self._cameras[number] = view.camera
                grid.counts[number] = grid.explored[number] = 0
        if new := len(self._cameras) - len(grid.counts):
            # Fresh zeros take no memory until somebody walks there.
            counts = np.zeros((len(self._cameras), *grid.counts.shape[1:]), np.float32)
            np.copyto(counts[:-new], grid.counts, where=grid.counts > 0)
            explored = np.pad(grid.explored, ((0, new), (0, 0)))
            self.grid = grid._replace(counts=counts, explored=explored)

    def counts_at(self, x: Floats, y: Floats) -> dict[str, np.ndarray]:
        """By camera, the metres (..., levels) that have been counted at these floor points."""
        east, north = (np.floor(axis / self.grid.cell).astype(int) % _SIDE for axis in (x, y))
        return {each.name: self.grid.counts[n, east, north] for n, each in self._cameras.items()}


@inline_kernel
def readiness(grid: Grid, clutter: float) -> float:
    """The factor on the prior chance that a place is hidden, given the false boxes in an image.

    Any two lasting false boxes are some half-hidden person, so the more there are, the more
    evidence such a person needs.
    """
    return grid.learns / (1 + (clutter / _CLUTTERED) ** 3)


@inner_kernel
def look_up(
    grid: Grid, camera: int, eye: Floats, place: tuple[float, float], ready: float, belief: Floats
) -> float:
    """Fill in p(level) at a place. Returns how sure it is that the camera sees people there."""
    x, y = place
    for level in range(FIRST_CUT, BLIND):
        belief[level] = ready * _CUT / (BLIND - FIRST_CUT)
    belief[CLEAR], belief[OVERLOOKED] = 1 - ready * (_CUT + _BLIND), 0
    belief[BLIND] = ready * _BLIND
    declared = nearest_level(hidden_height(grid.panels, eye, x, y))
    if declared != CLEAR:
        for level in range(LEVELS):
            belief[level] *= 1 - _DECLARED
        belief[declared] += _DECLARED
    counts = grid.counts[camera, _index(grid, x), _index(grid, y)]
    weight = total(counts) + _STRENGTH
    for level in range(LEVELS):
        belief[level] = (counts[level] + _STRENGTH * belief[level]) / weight
    clear, overlooked = belief[CLEAR] + belief[OVERLOOKED], _OVERLOOKED * grid.learns
    belief[CLEAR], belief[OVERLOOKED] = clear * (1 - overlooked), clear * overlooked
    elsewhere = grid.explored[camera, 0] / (grid.explored[camera, 1] + _WIDE)
    return (total(counts) - counts[BLIND] + _STRENGTH * elsewhere) / weight


@inner_kernel
def count(grid: Grid, camera: int, x: float, y: float, belief: Floats, metres: float) -> None:
    """Add a stretch of someone's path, with its posterior over the levels, to the cells there."""
    known = total(grid.counts[camera, _index(grid, x), _index(grid, y)])
    new_ground = metres * _STRENGTH / (known + _STRENGTH)
    grid.explored[camera, 0] += new_ground * (1 - belief[BLIND])
    grid.explored[camera, 1] += new_ground
    for east in range(-1, 2):
        for north in range(-1, 2):
            column, row = _index(grid, x + east * grid.cell), _index(grid, y + north * grid.cell)
            counts = grid.counts[camera, column, row]
            weight = metres * _NEIGHBOUR ** (abs(east) + abs(north))
            fading = _MEMORY / max(total(counts) + weight, _MEMORY)
            for level in range(LEVELS):
                counts[level] = fading * (counts[level] + weight * belief[level])


@inline_kernel
def _index(grid: Grid, coordinate: float) -> int:
    return math.floor(coordinate / grid.cell) % _SIDE
