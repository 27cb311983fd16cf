"""What a camera's calibration says of how people appear in its image."""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.detectors.stage.box import Box

_STRAIGHT_DOWN = math.sin(math.radians(10))  # Nearer the vertical than this, no way is up.
_HARMLESS_LEAN = 30.0  # degrees. Mending it would double the pixels, for a tenth more people.
_GRID, _STEP = 24, 15.0  # cells a side in which the lean is known, and its steps in degrees
_STATURE = 1.7  # m
_UNKNOWN_SIZE = 0.3  # of the image's longer side, for a person where the floor is not known


class ViewGeometry:
    """For images of one size, which need not be that of the calibration.

    Attributes:
        camera: The camera as it is now, if it is known.
        roll: Degrees anticlockwise by which to turn the image so that people stand upright in it.
    """

    def __init__(self, image: Box) -> None:
        self.camera: Camera | None = None
        self.roll, self._image, self._leans = 0.0, image, np.zeros((_GRID, _GRID))

    def update(self, camera: Camera | None) -> None:
        """Take the camera of the next image."""
        if camera is not self.camera:
            self.camera = camera
            self.roll = self._roll()
            self._leans = self._vertical(camera) - self.roll if camera else 0 * self._leans

    def upright(self, box: Box) -> float:
        """The same as `roll` for one place, which differs in a wide lens that faces down."""
        row = int((box.top + box.bottom) / 2 / self._image.height * _GRID)
        column = int((box.left + box.right) / 2 / self._image.width * _GRID)
        lean = (self._leans.item(min(row, _GRID - 1), min(column, _GRID - 1)) + 180) % 360 - 180
        # Steps let neighbours share a crop.
        return self.roll + (_STEP * round(lean / _STEP) if abs(lean) > _HARMLESS_LEAN else 0.0)

    def person_size(self, box: Box) -> float:
        """Pixels that a person spans on the nearest floor in a box, or a guess if it has none."""
        camera, guess = self.camera, _UNKNOWN_SIZE * self._image.size
        if camera is None:
            return guess
        resolution = camera.image_size[0] / self._image.width
        corners = [(x * resolution, y * resolution) for x in box[::2] for y in box[1::2]]
        descent, height = -camera.rays(corners)[:, 2].min(), camera.position[2]
        if not (descent > 0 and height > 0):
            return guess
        size = abs(camera.intrinsics[1, 1]) * _STATURE * descent / height / resolution
        return min(float(size), self._image.size)

    def _vertical(self, camera: Camera) -> Floats:
        """The angle of a plumb line in each cell of a grid. Along one, the bearing is constant."""
        pixels = (np.indices((_GRID, _GRID))[::-1].reshape(2, -1).T + 0.5) / _GRID
        pixels *= camera.image_size
        rays, *moved = (camera.rays(pixels + step) for step in ([0, 0], [1, 0], [0, 1]))
        across, down = (rays[:, 0] * each[:, 1] - rays[:, 1] * each[:, 0] for each in moved)
        rise = down * (moved[0] - rays)[:, 2] - across * (moved[1] - rays)[:, 2]
        angles = np.degrees(np.arctan2(down * rise, across * rise))
        is_known = np.hypot(rays[:, 0], rays[:, 1]) > _STRAIGHT_DOWN
        return np.where(is_known & np.isfinite(angles), angles, self.roll).reshape(_GRID, _GRID)

    def _roll(self) -> float:
        if self.camera is None:
            return 0.0
        pose, intrinsics = self.camera.pose, self.camera.intrinsics
        right, down = (pose[2, i] * math.copysign(1, intrinsics[i, i]) for i in (0, 1))
        if math.hypot(right, down) < _STRAIGHT_DOWN:
            return 0.0
        roll = math.degrees(math.atan2(right, -down))
        quarter = 90.0 * round(roll / 90)
        return quarter if abs(roll - quarter) <= _HARMLESS_LEAN else roll
