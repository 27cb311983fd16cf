"""Walls and furniture, and how much of a person they hide from a camera.

Each is a set of upright panels that stand on the floor. A panel of height h, which the sight line
along the floor crosses at the share t of the way from a camera at height z, hides everything below

    z − (z − h) / t
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.area import Area

_MOUNTING = 0.15  # metres; a camera that hangs on a wall may be surveyed as just behind it

Wall = tuple[tuple[float, float], tuple[float, float]]
"""The two ends of a wall on the floor. It reaches the ceiling."""


@dataclass(frozen=True, eq=False)
class Furniture:
    """A piece of furniture: its outline on the floor, and its height in metres."""

    polygon: Area
    height: float

    def __post_init__(self) -> None:
        if not 0 < self.height < math.inf:
            raise InputError(f"furniture needs a height above 0 m, not {self.height}")


def panels_of(walls: Iterable[Wall], furniture: Iterable[Furniture]) -> Floats:
    """Rows (n, 6) of two ends, a height, and the number of the piece; -1 for a wall."""
    rows = [[*start, *end, math.inf, -1] for start, end in walls]
    for number, piece in enumerate(furniture):
        corners = piece.polygon.corners
        for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            rows.append([*start, *end, piece.height, number])
    return np.array(rows, np.float64).reshape(-1, 6)


@kernel
def hidden_heights(panels: Floats, eye: Floats, points: Floats) -> Floats:
    """The `hidden_height` at each of the points (n, 2 or more)."""
    heights = np.empty(len(points))
    for n, point in enumerate(points):
        heights[n] = hidden_height(panels, eye, point[0], point[1])
    return heights


@inner_kernel
def hidden_height(panels: Floats, eye: Floats, x: float, y: float) -> float:
    """The height below which a camera at `eye` sees nothing at a floor point.

    Someone within a piece's outline is on it, as on a bed, and is not hidden by it.
    """
    highest, by_piece, is_within = 0.0, 0.0, False
    for n in range(len(panels)):
        x0, y0, x1, y1, height, piece = panels[n]
        share = _crossing(eye[0], eye[1], x, y, x0, y0, x1, y1)
        if share > 0:
            by_piece = max(by_piece, eye[2] - (eye[2] - height) / share)
        if piece >= 0 and (y0 > y) != (y1 > y) and x < x0 + (x1 - x0) * (y - y0) / (y1 - y0):
            is_within = not is_within
        if n + 1 == len(panels) or panels[n + 1, 5] != piece:
            highest = highest if is_within else max(highest, by_piece)
            by_piece, is_within = 0.0, False
    return highest


@inner_kernel
def crosses_wall(panels: Floats, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether a line on the floor goes through a wall, with both ends well clear of it."""
    for n in range(len(panels)):
        ends = panels[n, 0], panels[n, 1], panels[n, 2], panels[n, 3]
        if (
            panels[n, 5] < 0
            and _crossing(x0, y0, x1, y1, *ends)
            and _crossing(x1, y1, x0, y0, *ends)
        ):
            return True
    return False


@inner_kernel
def _crossing(
    ex: float, ey: float, x: float, y: float, x0: float, y0: float, x1: float, y1: float
) -> float:
    """The share of the way from the eye to the point at which a panel is crossed; 0 if never."""
    dx, dy, px, py = x - ex, y - ey, x1 - x0, y1 - y0
    determinant, offset = dx * py - dy * px, (x0 - ex) * py - (y0 - ey) * px
    if determinant == 0 or abs(offset) < _MOUNTING * math.hypot(px, py):
        return 0.0
    share, along = offset / determinant, ((x0 - ex) * dy - (y0 - ey) * dx) / determinant
    return share if 0 < share < 1 and 0 <= along <= 1 else 0.0
