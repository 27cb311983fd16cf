"""Where on the floor each camera would see a standing person."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.obstacles import hidden_heights, panels_of
from mv_tracker.core.geometry.rig import Rig

_CELLS = 240  # Along each side of the plan.
_WAIST = 0.9  # Metres.
_FEWEST_PIXELS_A_METRE = 15.0  # Below which a person is too small for a detector.
_FARTHEST_CAMERA = 4  # From the area, in its spans, that is still on the plan.
_LEAST_MARGIN = 0.5  # Metres around the plan.


@dataclass(frozen=True, eq=False)
class Coverage:
    """A grid over the floor.

    Attributes:
        x, y: The cells' centres (rows, columns).
        seen: For each camera, whether it has the waist of a person in each cell in view,
            and behind none of the rig's walls and furniture.
        wanted: The cells of the area or, if the rig has none, those that any camera sees.
    """

    x: Floats
    y: Floats
    seen: Mapping[str, Bools]
    wanted: Bools

    @classmethod
    def of(cls, rig: Rig) -> "Coverage":
        """The coverage of the floor around the cameras and the area."""
        low, high = _bounds(rig)
        x, y = np.meshgrid(*np.linspace(low, high, _CELLS).T)
        waists = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, _WAIST)])
        obstacles = panels_of(rig.walls, rig.furniture.values())
        seen = {
            name: _sees(camera, waists, obstacles).reshape(x.shape)
            for name, camera in rig.cameras.items()
        }
        wanted = rig.area.depth(waists) >= 0 if rig.area else np.any([*seen.values()], axis=0)
        return cls(x, y, seen, np.reshape(wanted, x.shape))

    @property
    def counts(self) -> np.ndarray:
        """How many cameras see each cell."""
        return np.sum([*self.seen.values()], axis=0)

    def share(self, cells: Bools) -> float:
        """The share of the wanted floor that lies in these cells."""
        return float((cells & self.wanted).sum() / max(self.wanted.sum(), 1))


def _sees(camera: Camera, points: Floats, obstacles: Floats) -> Bools:
    pixels = camera.project(points)
    in_image = ((pixels >= 0) & (pixels <= camera.image_size)).all(axis=1)
    if len(obstacles):
        in_image &= hidden_heights(obstacles, camera.position.copy(), points) < _WAIST
    farthest = abs(camera.intrinsics[1, 1]) / _FEWEST_PIXELS_A_METRE
    return in_image & (np.linalg.norm(points - camera.position, axis=1) < farthest)


def _bounds(rig: Rig) -> tuple[Floats, Floats]:
    points = [camera.position[:2] for camera in rig.cameras.values()]
    if rig.area:
        # A camera in the wrong units would shrink the area to a dot.
        reach = _FARTHEST_CAMERA * np.ptp(rig.area.corners, axis=0).max()
        near = rig.area.depth(points) > -reach
        points = [*itertools.compress(points, near), *rig.area.corners]
    else:
        points += [point for camera in rig.cameras.values() for point in _foreground(camera)]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    margin = _LEAST_MARGIN + 0.08 * (high - low).max()
    return low - margin, high + margin


def _foreground(camera: Camera) -> Floats:
    """Floor points under the rays through the image's corners, a few camera heights away."""
    rays = camera.rays(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * camera.image_size)
    lengths = max(abs(camera.position[2]), 1) / np.maximum(-rays[:, 2:], 0.2)
    return (camera.position + lengths * rays)[:, :2]
