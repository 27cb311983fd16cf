"""From what `sensor_msgs/CameraInfo` says of a camera to a `Camera`."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.box_frame import BoxFrame, frame_of_message, same_aspect
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens

_LEAST_FOCAL_LENGTH = 2.0  # Pixels. Uncalibrated drivers send zeros, or ones.


@dataclass(frozen=True)
class Calibration:
    """The fields of a `CameraInfo`, unchecked and comparable. Matrices are row by row.

    Attributes:
        frame_id: The optical frame; for a stereo pair, that of its first camera.
        full_size: Width and height of the calibrated image.
        k, distortion_model, d: The intrinsics and the lens of raw images.
        p: The projection of rectified images.
        r: The rotation from the camera's axes to those of its rectified image.
        region: Left, top, width and height of the part that is sent, before binning; or zeros.
        binning: How many columns and rows make one pixel; 0 stands for 1.
    """

    frame_id: str
    full_size: tuple[int, int]
    k: tuple[float, ...]
    distortion_model: str = "plumb_bob"
    d: tuple[float, ...] = ()
    p: tuple[float, ...] = (0.0,) * 12
    r: tuple[float, ...] = (0.0,) * 9
    region: tuple[int, int, int, int] = (0, 0, 0, 0)
    binning: tuple[int, int] = (0, 0)

    @property
    def has_k(self) -> bool:
        """Whether K is more than a placeholder."""
        return abs(self.k[0]) > _LEAST_FOCAL_LENGTH and abs(self.k[4]) > _LEAST_FOCAL_LENGTH

    @property
    def has_p(self) -> bool:
        """Whether P is."""
        return abs(self.p[0]) > _LEAST_FOCAL_LENGTH and abs(self.p[5]) > _LEAST_FOCAL_LENGTH

    @property
    def rectifies(self) -> bool:
        """Whether P describes other images than the raw ones."""
        is_k = self.p[0:3] + self.p[4:7] == self.k[:6]
        return self.has_p and (
            any(self.d) or not is_k or not np.allclose(self.rectification, np.eye(4))
        )

    @property
    def image_size(self) -> tuple[int, int]:
        """Width and height of the images that are sent."""
        width, height = self.region[2:] if all(self.region[2:]) else self.full_size
        return width // max(self.binning[0], 1), height // max(self.binning[1], 1)

    @property
    def rectification(self) -> Floats:
        """R as a 4×4 transform. A driver with one camera may leave it at zero."""
        matrix, rectification = np.reshape(self.r, (3, 3)), np.eye(4)
        if np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-2) and np.linalg.det(matrix) > 0:
            rectification[:3, :3] = matrix
        return rectification

    def beside(self, first: "Calibration") -> Floats:
        """The camera's pose in the frame of the first of its stereo pair, from P's last column."""
        baseline = np.eye(4)
        if self.has_p:
            baseline[:2, 3] = -self.p[3] / self.p[0], -self.p[7] / self.p[5]
        return (
            first.rectification.T @ baseline @ self.rectification
            if baseline[:2, 3].any()
            else baseline
        )

    def camera(self, name: str, pose: Floats, *, rectified: bool = False) -> Camera:
        """The camera whose own optical frame is at `pose`. If K or P is unset, the other serves."""
        if not self.has_k and not self.has_p:
            raise InputError(
                f"camera {name}: K and P are both zero or placeholders; it is not calibrated"
            )
        lens = Lens()
        if self.has_p and (rectified or not self.has_k):
            intrinsics = finite_array(self.p, (12,), f"camera {name}: P").reshape(3, 4)[:, :3]
            pose = pose @ self.rectification.T
        else:
            intrinsics = finite_array(self.k, (9,), f"camera {name}: K").reshape(3, 3)
            if not rectified:
                lens = self.lens(name)
        return Camera(name, self.image_size, self.as_sent(intrinsics), pose, lens)

    def as_sent(self, intrinsics: Floats) -> Floats:
        """Those of the full image, after the region of interest and binning, as in REP 104."""
        shift = np.eye(3)
        shift[:2, 2] = np.negative(self.region[:2]) if all(self.region[2:]) else 0
        return shift @ intrinsics / np.maximum([*self.binning, 1], 1)[:, None]

    def lens(self, name: str) -> Lens:
        """The distortion of raw images. `name` is the camera's, for messages."""
        if not any(self.d) and self.distortion_model not in ("equidistant", "fisheye"):
            return Lens()  # Drivers of ideal cameras give the model any name, or none.
        try:
            return Lens(self.distortion_model, self.d)
        except InputError as error:
            raise InputError(f"camera {name}: {error}") from error


def at_resolution(
    camera: Camera, image_size: tuple[int, int], boxes: BoxFrame | None = None
) -> Camera:
    """The same camera, for images that have been scaled to `image_size`.

    At another aspect ratio, the rig's `boxes` must say how they were fitted into that size.
    """
    if image_size == camera.image_size:
        return camera
    is_scaled = same_aspect(image_size, camera.image_size)
    frame = BoxFrame(image_size) if is_scaled else frame_of_message(boxes, image_size)
    if frame is None:
        raise InputError(
            "camera {}: its images are {}×{}, but it was calibrated at {}×{}, which has another "
            "aspect ratio; if they show the whole view squeezed, give it `{}` in the rig, with "
            "`fit: letterbox` if they have bars; if they are cropped, calibrate it at that "
            "size".format(camera.name, *image_size, *camera.image_size, BoxFrame(image_size))
        )
    scale, padding = frame.placement(camera.image_size)
    # Pixel coordinates count from the centre of the first pixel, but scaling is about its corner.
    resize = np.diag([*scale, 1.0])
    resize[:2, 2] = (scale - 1) / 2 + padding
    return dataclasses.replace(camera, image_size=image_size, intrinsics=resize @ camera.intrinsics)
