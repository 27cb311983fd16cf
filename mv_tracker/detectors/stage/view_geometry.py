"""What a camera's calibration says of how people appear in its image."""

import math

from mv_tracker.core.geometry.camera import Camera
from mv_tracker.detectors.stage.box import Box

_STRAIGHT_DOWN = math.sin(math.radians(10))  # Nearer the vertical than this, no way is up.
_HARMLESS_LEAN = 30.0  # degrees. Mending it would double the pixels, for a tenth more people.
_STATURE = 1.7  # m
_UNKNOWN_SIZE = 0.3  # of the image's longer side, for a person where the floor is not known


class ViewGeometry:
    """For images of one size, which need not be that of the calibration.

    Attributes:
        camera: The camera as it is now, if it is known.
    """

    def __init__(self, image: Box) -> None:
        self.camera: Camera | None = None
        self._image = image

    def upright_angle(self) -> float:
        """Degrees anticlockwise by which to turn the image so that people stand upright in it."""
        if self.camera is None:
            return 0.0
        pose, intrinsics = self.camera.pose, self.camera.intrinsics
        right, down = (pose[2, i] * math.copysign(1, intrinsics[i, i]) for i in (0, 1))
        if math.hypot(right, down) < _STRAIGHT_DOWN:
            return 0.0
        roll = math.degrees(math.atan2(right, -down))
        quarter = 90.0 * round(roll / 90)
        return quarter if abs(roll - quarter) <= _HARMLESS_LEAN else roll

    def measured_size(self, box: Box) -> float | None:
        """Pixels that a person spans on the nearest floor in a box; None if it shows no floor."""
        camera = self.camera
        if camera is None:
            return None
        resolution = camera.image_size[0] / self._image.width
        corners = [(x * resolution, y * resolution) for x in box[::2] for y in box[1::2]]
        descent, height = -camera.rays(corners)[:, 2].min(), camera.position[2]
        if not (descent > 0 and height > 0):
            return None
        size = abs(camera.intrinsics[1, 1]) * _STATURE * descent / height / resolution
        return min(float(size), self._image.size)

    def person_size(self, box: Box) -> float:
        """The same, or else a guess."""
        return self.measured_size(box) or _UNKNOWN_SIZE * self._image.size
