"""Where a scenario's cameras and doors are."""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.simulation.scenario import Scenario

WALL_CLEARANCE = 0.3  # Metres between a wall and the middle of a person.

_SQUARE = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
_SMALLEST_BAY = 40.0  # Square metres.
_AIM_HEIGHT = 0.4


def build_rig(scenario: Scenario) -> Rig:
    """Share the cameras among bays of the floor, four or more to a bay, each facing its middle."""
    size = np.array([scenario.width, scenario.depth])
    bays = _bays(size, max(min(scenario.cameras // 4, int(size.prod() / _SMALLEST_BAY)), 1))
    cameras = {}
    for index in range(scenario.cameras):
        corner, extent = bays[index % len(bays)]
        spot = corner + 0.1 + (extent - 0.2) * _on_border(_spread(index // len(bays)))
        name = f"cam{index + 1}"
        cameras[name] = _camera(scenario, name, spot, corner + extent / 2)
    doors = [_on_border(0.1 + door / scenario.doors) for door in range(scenario.doors)]
    inside = WALL_CLEARANCE + np.array(doors) * (size - 2 * WALL_CLEARANCE)
    entrances = tuple((x, y) for x, y in inside.round(3).tolist())
    skeleton = scenario.skeleton if scenario.layout else None
    return Rig(cameras, area=Area(_SQUARE * size), entrances=entrances, skeleton=skeleton)


def _bays(size: Floats, count: int) -> list[tuple[Floats, Floats]]:
    """The lowest corner and the extent of `count` nearly square rectangles that tile the floor."""
    rows = min(max(round(math.sqrt(count * size[1] / size[0])), 1), count)
    bays = []
    for row in range(rows):
        columns = len(range(row, count, rows))
        extent = size / [columns, rows]
        bays += [(extent * [column, row], extent) for column in range(columns)]
    return bays


def _spread(index: int) -> float:
    """0, 1/2, 1/4, 3/4, 1/8, ...: opposite corners first, then the others, then the sides."""
    bits = f"{index:b}"
    return int(bits[::-1], 2) / 2 ** len(bits)


def _on_border(lap: float) -> Floats:
    """The point that lies a share of a lap round the unit square."""
    return np.array([np.interp(4 * lap, range(4), axis, period=4) for axis in _SQUARE.T])


def _camera(scenario: Scenario, name: str, spot: Floats, middle: Floats) -> Camera:
    width, height = scenario.image_width, scenario.image_height
    focal = width / 2 / math.tan(math.radians(scenario.field_of_view) / 2)
    intrinsics = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
    # In a large bay, aim short of the middle, or half of the image would be ceiling.
    farthest = (scenario.camera_height - _AIM_HEIGHT) / (0.75 * height / 2 / focal)
    target = spot + (middle - spot) * min(farthest / math.dist(middle, spot), 1)
    position = [*spot, scenario.camera_height]
    level = Camera.looking_at(name, (width, height), intrinsics, position, [*target, _AIM_HEIGHT])
    # With this k2 the polynomial keeps rising, so every pixel has a ray.
    k1 = scenario.distortion
    lens = Lens("plumb_bob", (k1, k1 * k1 / 2)) if k1 else Lens()
    return Camera(name, level.image_size, level.intrinsics, level.pose, lens)
