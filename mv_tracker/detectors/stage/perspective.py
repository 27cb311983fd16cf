"""What a camera's calibration says of how people appear in its image."""

import math

import numpy as np

from mv_tracker.detectors.stage.box import Box
from mv_tracker.geometry.camera import Camera

_STRAIGHT_DOWN = math.sin(math.radians(10))  # Nearer the vertical than this, no way is up.
_HARMLESS_LEAN = 20.0  # degrees. Mending it would cost more padding than it gains.
_STATURE = 1.7  # m


def upright_angle(camera: Camera | None) -> float:
    """Degrees anticlockwise by which to turn the image so that people stand upright in it."""
    if camera is None:
        return 0.0
    up = camera.pose[2, :2] * np.sign(camera.intrinsics.diagonal()[:2])
    if np.hypot(*up) < _STRAIGHT_DOWN:
        return 0.0
    roll = math.degrees(math.atan2(up[0], -up[1]))
    quarter = 90.0 * round(roll / 90)
    return quarter if abs(roll - quarter) <= _HARMLESS_LEAN else roll


def person_size(camera: Camera | None, box: Box, image_size: tuple[int, int]) -> float | None:
    """Pixels that a person spans on the nearest floor in a box; None if it shows no floor."""
    if camera is None:
        return None
    resolution = camera.image_size[0] / image_size[0]
    corners = np.array(box)[[[0, 1], [2, 1], [0, 3], [2, 3]]] * resolution
    descent, height = -camera.rays(corners)[:, 2].min(), camera.position[2]
    if not (descent > 0 and height > 0):
        return None
    return float(abs(camera.intrinsics[1, 1]) * _STATURE * descent / height / resolution)
