"""A polygon on the floor."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Area:
    """A simple polygon on the floor, convex or not, given by its corners (n, 2) in order."""

    corners: Floats

    def __post_init__(self) -> None:
        corners = finite_array(self.corners, (None, 2), "an area's corners")
        object.__setattr__(self, "corners", corners)
        if len(corners) < 3 or self.size == 0 or _crosses_itself(corners):
            raise InputError("an area needs three or more corners, in order, that enclose floor")

    @property
    def size(self) -> float:
        """Square metres enclosed."""
        x, y = self.corners.T
        return abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2

    def depth(self, points: ArrayLike) -> Floats:
        """Distance from each point (n, 2 or more) to the border: positive inside, else negative."""
        floor_points = np.ascontiguousarray(np.asarray(points, dtype=np.float64)[:, :2])
        return _signed_distances(self.corners, floor_points)


def _crosses_itself(corners: Floats) -> bool:
    """Whether two edges each have the other's ends clearly on opposite sides."""
    edges, offsets = np.roll(corners, -1, axis=0) - corners, corners - corners[:, None]
    sides = edges[:, :1] * offsets[..., 1] - edges[:, 1:] * offsets[..., 0]
    sides[np.abs(sides) < 1e-9] = 0.0
    straddles = sides * np.roll(sides, -1, axis=1) < 0
    return bool((straddles & straddles.T).any())


@kernel
def _signed_distances(corners: Floats, points: Floats) -> Floats:
    distances = np.empty(len(points))
    for i in range(len(points)):
        distances[i] = signed_distance(corners, points[i, 0], points[i, 1])
    return distances


@inner_kernel
def signed_distance(corners: Floats, east: float, north: float) -> float:
    """`Area.depth` of one point."""
    nearest, inside = math.inf, False
    for j in range(len(corners)):
        x, y = east - corners[j - 1, 0], north - corners[j - 1, 1]
        dx, dy = corners[j, 0] - corners[j - 1, 0], corners[j, 1] - corners[j - 1, 1]
        along = min(max((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-18), 0.0), 1.0)
        nearest = min(nearest, (x - along * dx) ** 2 + (y - along * dy) ** 2)
        if (y < 0) != (north < corners[j, 1]) and x < dx * y / dy:
            inside = not inside
    return math.sqrt(nearest) if inside else -math.sqrt(nearest)
