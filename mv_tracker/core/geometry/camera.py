"""A calibrated camera: where it is, and which pixel sees which ray."""

import functools
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.lens import LENS, Lens, distort, pack_lens, undistort

CAMERA = np.dtype(
    [
        ("size", np.float64, 2),
        ("intrinsics", np.float64, (3, 3)),
        ("axes", np.float64, (3, 3)),
        ("position", np.float64, 3),
        ("lens", LENS),
    ]
)
"""A camera as kernels take it. The rows of `axes` are its x, y and z axes in the world."""


@dataclass(frozen=True, eq=False)
class Camera:
    """One camera at one moment. A camera that moves is a new `Camera` of the same name.

    Attributes:
        name: Identifies the camera from frame to frame.
        image_size: Width and height in pixels.
        intrinsics: The 3×3 matrix K.
        pose: The 4×4 transform from the optical frame (z forward, x right, y down) to the world.
        lens: The distortion of the images in which boxes are detected.
    """

    name: str
    image_size: tuple[int, int]
    intrinsics: Floats
    pose: Floats
    lens: Lens = field(default_factory=Lens)

    def __post_init__(self) -> None:
        where = f"camera {self.name}"
        width, height = finite_array(self.image_size, (2,), f"{where}: image size")
        if min(width, height) < 1:
            raise InputError(f"{where}: image size must be positive, not {width:g}×{height:g}")
        object.__setattr__(self, "image_size", (int(width), int(height)))
        object.__setattr__(self, "intrinsics", _checked_intrinsics(self.intrinsics, where))
        object.__setattr__(self, "pose", _checked_pose(self.pose, where))

    @classmethod
    def from_projection(
        cls, name: str, image_size: tuple[int, int], projection: ArrayLike
    ) -> "Camera":
        """The camera with a 3×4 projection matrix of any scale or sign."""
        matrix = finite_array(projection, (3, 4), f"camera {name}: projection")
        if np.linalg.matrix_rank(matrix[:, :3]) < 3:
            raise InputError(f"camera {name}: the projection's first three columns are singular")
        orthogonal, upper = np.linalg.qr(matrix[::-1, :3].T)  # An RQ decomposition, by reversal.
        intrinsics, axes = upper.T[::-1, ::-1].astype(float), orthogonal.T[::-1].astype(float)
        signs = np.sign(np.diag(intrinsics))
        intrinsics, axes = intrinsics * signs, axes * signs[:, None]
        axes *= np.sign(np.linalg.det(axes))
        if _suggests_left_handed_world(axes):
            axes[1:] *= -1
            intrinsics[0, 0] *= -1
        pose = np.eye(4)
        pose[:3, :3] = axes.T
        pose[:3, 3] = -np.linalg.solve(matrix[:, :3], matrix[:, 3])
        return cls(name, image_size, intrinsics / intrinsics[2, 2], pose)

    @classmethod
    def looking_at(
        cls,
        name: str,
        image_size: tuple[int, int],
        intrinsics: ArrayLike,
        position: ArrayLike,
        target: ArrayLike,
    ) -> "Camera":
        """A level camera at `position` whose optical axis passes through `target`."""
        origin = finite_array(position, (3,), f"camera {name}: position")
        forward = finite_array(target, (3,), f"camera {name}: target") - origin
        if not forward.any():
            raise InputError(f"camera {name}: its target is its own position")
        right = np.cross(forward, [0.0, 0.0, 1.0]) if forward[:2].any() else np.array([1.0, 0, 0])
        axes = np.column_stack([right, np.cross(forward, right), forward])
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = axes / np.linalg.norm(axes, axis=0), origin
        return cls(name, image_size, np.asarray(intrinsics), pose)

    @property
    def position(self) -> Floats:
        """The optical centre in the world."""
        return self.pose[:3, 3]

    @property
    def projection(self) -> Floats:
        """The 3×4 matrix from world points to undistorted pixels."""
        return self.intrinsics @ np.linalg.inv(self.pose)[:3]

    def project(self, points: ArrayLike) -> Floats:
        """Pixels (n, 2) of world points (n, 3); NaN for points behind the camera."""
        world = finite_array(points, (None, 3), "points")
        pixels = _project_points(self._record, world)
        pixels[(world - self.position) @ self.pose[:3, 2] <= 0] = np.nan
        return pixels

    def rays(self, pixels: ArrayLike) -> Floats:
        """Unit directions (n, 3), in the world, of the rays through pixels (n, 2)."""
        rays = _cast_rays(self._record, finite_array(pixels, (None, 2), "pixels"))
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)

    @functools.cached_property
    def _record(self) -> np.void:
        # Rounding makes a camera that came through tf track exactly as the original does.
        intrinsics, pose = self.intrinsics.round(8), self.pose.round(10)
        fields = (self.image_size, intrinsics, pose[:3, :3].T, pose[:3, 3], pack_lens(self.lens))
        return np.array([fields], CAMERA)[0]


def pack_cameras(cameras: list[Camera]) -> np.ndarray:
    """The cameras as an array of `CAMERA` records."""
    return np.frombuffer(bytearray().join(camera._record.tobytes() for camera in cameras), CAMERA)


def _suggests_left_handed_world(axes: Floats) -> bool:
    """Whether a camera faces straight up, or is upside down and does not face down.

    A projection fits a camera and its mirror image, which faces the other way, equally well.
    """
    return bool(axes[2, 2] > 0.9 or (axes[1, 2] > 0 and axes[2, 2] > -1e-6))


def _checked_intrinsics(values: ArrayLike, where: str) -> Floats:
    matrix = finite_array(values, (3, 3), f"{where}: intrinsics")
    if matrix[0, 0] == 0 or matrix[1, 1] == 0:
        raise InputError(f"{where}: the focal length is zero; the camera is not calibrated")
    if not np.allclose([matrix[1, 0], *matrix[2]], [0, 0, 0, 1], atol=1e-6):
        raise InputError(f"{where}: intrinsics must be [[fx, s, cx], [0, fy, cy], [0, 0, 1]]")
    return matrix


def _checked_pose(values: ArrayLike, where: str) -> Floats:
    pose = finite_array(values, (4, 4), f"{where}: pose")
    rotation = pose[:3, :3]
    if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-2 or np.linalg.det(rotation) < 0:
        raise InputError(f"{where}: the pose's upper left 3×3 block is not a rotation")
    return pose


@inline_kernel
def to_camera_frame(camera: np.void, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A world direction in the camera's axes."""
    axes = camera["axes"]
    return (
        axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z,
        axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z,
        axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z,
    )


@inline_kernel
def pixel_along(camera: np.void, x: float, y: float, z: float) -> tuple[float, float]:
    """The pixel that looks along a world direction."""
    right, down, forward = to_camera_frame(camera, x, y, z)
    u, v = distort(camera["lens"], right, down, forward)
    k = camera["intrinsics"]
    return k[0, 0] * u + k[0, 1] * v + k[0, 2], k[1, 1] * v + k[1, 2]


@inline_kernel
def ray_through(camera: np.void, column: float, row: float) -> tuple[float, float, float]:
    """The world direction, not normalised, along which a pixel looks."""
    k, axes = camera["intrinsics"], camera["axes"]
    v = (row - k[1, 2]) / k[1, 1]
    x, y, z = undistort(camera["lens"], (column - k[0, 2] - k[0, 1] * v) / k[0, 0], v)
    return (
        axes[0, 0] * x + axes[1, 0] * y + axes[2, 0] * z,
        axes[0, 1] * x + axes[1, 1] * y + axes[2, 1] * z,
        axes[0, 2] * x + axes[1, 2] * y + axes[2, 2] * z,
    )


@kernel
def _project_points(camera: np.void, points: Floats) -> Floats:
    pixels = np.empty((len(points), 2))
    origin = camera["position"]
    for i, point in enumerate(points):
        x, y, z = point[0] - origin[0], point[1] - origin[1], point[2] - origin[2]
        pixels[i, 0], pixels[i, 1] = pixel_along(camera, x, y, z)
    return pixels


@kernel
def _cast_rays(camera: np.void, pixels: Floats) -> Floats:
    rays = np.empty((len(pixels), 3))
    for i, pixel in enumerate(pixels):
        rays[i, 0], rays[i, 1], rays[i, 2] = ray_through(camera, pixel[0], pixel[1])
    return rays
