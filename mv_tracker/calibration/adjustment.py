"""Bundle adjustment of cameras, and of the places on the floor at which a target lay."""

import dataclasses
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from mv_tracker.calibration.resection import zoomed
from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.camera import Camera

_LEAST_NOISE = 0.5  # Pixels. A few points can fit well by luck.
_NEAREST = 1e-3  # Metres in front of the camera.


class Correspondences(NamedTuple):
    """Points (n, 3) of a target, and the pixels (n, 2) at which one camera saw them.

    The target's frame is the world at placement 0. At any other it lies somewhere on the floor.
    """

    camera: str
    points: Floats
    pixels: Floats
    placement: int = 0


class Fit(NamedTuple):
    """A calibrated camera, and how good it is.

    Attributes:
        camera: The result.
        errors: Pixels (n,) from each point's image to where it was seen.
        position_error, angle_error: What that noise leaves open, in metres and degrees, as a root
            mean square. An error in the intrinsics or in the target's size comes on top.
    """

    camera: Camera
    errors: Floats
    position_error: float
    angle_error: float

    @property
    def pixel_error(self) -> float:
        """The root mean square of `errors`."""
        return float(np.sqrt(np.mean(self.errors**2)))


def adjust(
    cameras: Mapping[str, Camera],
    placements: Mapping[int, Floats],
    correspondences: Sequence[Correspondences],
    free_focals: Collection[str] = (),
) -> dict[str, Fit]:
    """Minimise the pixel errors, from first guesses of the cameras and of each x, y and yaw."""
    problem = _Problem(cameras, placements, correspondences, free_focals)
    result = least_squares(problem.residuals, np.zeros(problem.size), x_scale="jac", max_nfev=100)
    noise = max(2 * result.cost / max(len(result.fun) - problem.size, 1), _LEAST_NOISE**2)
    information = result.jac.T @ result.jac + 1e-9 * np.eye(problem.size)
    variances = noise * np.abs(np.diag(np.linalg.inv(information)))
    errors = np.linalg.norm(result.fun.reshape(-1, 2), axis=1)
    camera_of = np.repeat(
        [each.camera for each in correspondences], [len(each.pixels) for each in correspondences]
    )
    return {
        name: Fit(
            problem.camera(name, result.x),
            errors[camera_of == name],
            position_error=float(np.sqrt(variances[rows][3:6].sum())),
            angle_error=float(np.degrees(np.sqrt(variances[rows][:3].sum()))),
        )
        for name, rows in problem.camera_rows.items()
    }


def placement_pose(placement: Floats) -> Floats:
    """The 4×4 transform from a target at x, y and yaw to the world."""
    x, y, yaw = placement
    cos, sin = np.cos(yaw), np.sin(yaw)
    return np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0], [0, 0, 0, 1]])


class _Problem:
    """The unknowns are changes to the guesses: each camera's rotation, shift and perhaps zoom,
    and then x, y and yaw for each placement but the first."""

    def __init__(
        self,
        cameras: Mapping[str, Camera],
        placements: Mapping[int, Floats],
        correspondences: Sequence[Correspondences],
        free_focals: Collection[str],
    ) -> None:
        self.size = 0
        self.camera_rows = {name: self._claim(7 if name in free_focals else 6) for name in cameras}
        self._placement_rows = {number: self._claim(3) for number in placements if number}
        self._cameras, self._placements = cameras, placements
        self._correspondences = correspondences

    def camera(self, name: str, changes: Floats) -> Camera:
        own, guess = changes[self.camera_rows[name]], self._cameras[name]
        pose = guess.pose.copy()
        pose[:3, :3] = pose[:3, :3] @ Rotation.from_rotvec(own[:3]).as_matrix()
        pose[:3, 3] += own[3:6]
        moved = dataclasses.replace(guess, pose=pose)
        return zoomed(moved, np.exp(own[6].clip(-3, 3))) if len(own) > 6 else moved

    def residuals(self, changes: Floats) -> Floats:
        cameras = {name: self.camera(name, changes) for name in self._cameras}
        parts = []
        for name, points, pixels, number in self._correspondences:
            change = changes[self._placement_rows[number]] if number else 0
            pose, camera = placement_pose(self._placements[number] + change), cameras[name]
            world, forward = points @ pose[:3, :3].T + pose[:3, 3], camera.pose[:3, 2]
            # A point that a trial step leaves behind the camera must still have a residual.
            behind = np.maximum(_NEAREST - (world - camera.position) @ forward, 0)
            parts.append(camera.project(world + behind[:, None] * forward) - pixels)
        return np.concatenate(parts).ravel()

    def _claim(self, count: int) -> slice:
        self.size += count
        return slice(self.size - count, self.size)
