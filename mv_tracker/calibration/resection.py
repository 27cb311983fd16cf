"""A first pose of one camera from known points, some of which may be wrong."""

import dataclasses
import functools
import itertools
from collections.abc import Iterator

import cv2
import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.geometry.camera import Camera

FEWEST_POINTS = 4

_TRIALS = 40
_SURE_PIXELS = 8.0  # A point this near is kept, however much nearer the others are.
_STRAY_MEDIANS = 5.0
_FOCAL_SCALES = tuple(np.geomspace(0.3, 3, 15))


def resect(camera: Camera, points: Floats, pixels: Floats, *, free_focal: bool) -> Camera | None:
    """The camera at the pose that fits most points best; None if the points fix no pose.

    Trying a few points at a time finds a pose that a mistyped one has not bent.
    """
    lenses = [zoomed(camera, scale) for scale in _FOCAL_SCALES] if free_focal else [camera]
    cost = functools.partial(_robust_cost, points=points, pixels=pixels)
    found = [placed for lens in lenses for placed in _solutions(lens, points, pixels)]
    best = min(found, key=cost, default=None)
    if len(points) > FEWEST_POINTS + 1 and (best is None or cost(best) > 1):
        random = np.random.default_rng(0)
        for lens in itertools.islice(itertools.cycle(lenses), _TRIALS * min(len(lenses), 4)):
            rows = random.choice(len(points), FEWEST_POINTS, replace=False)
            found += _solutions(lens, points[rows], pixels[rows])
    return min(found, key=cost, default=None)


def pixel_errors(camera: Camera, points: Floats, pixels: Floats) -> Floats:
    """How far each point's image is from its pixel; a diagonal if it is behind the camera."""
    errors = np.linalg.norm(camera.project(points) - pixels, axis=1)
    return np.nan_to_num(errors, nan=float(np.hypot(*camera.image_size)))


def strays(errors: Floats) -> Bools:
    """The points that are too far out to be noise, if enough remain to vouch for the rest."""
    far = errors > max(_SURE_PIXELS, _STRAY_MEDIANS * float(np.median(errors)))
    return far & ((~far).sum() > FEWEST_POINTS)


def zoomed(camera: Camera, scale: float) -> Camera:
    """The camera with its focal length scaled."""
    return dataclasses.replace(camera, intrinsics=camera.intrinsics * [scale, scale, 1])


def _robust_cost(camera: Camera, points: Floats, pixels: Floats) -> float:
    return float(np.log1p((pixel_errors(camera, points, pixels) / _SURE_PIXELS) ** 2).sum())


def _solutions(camera: Camera, points: Floats, pixels: Floats) -> Iterator[Camera]:
    """Rays stand in for the pixels, so that OpenCV need know nothing of the lens."""
    rays = camera.rays(pixels) @ camera.pose[:3, :3]
    ideal, middle = rays[:, :2] / np.maximum(rays[:, 2:], 1e-3), points.mean(axis=0)
    for method in (cv2.SOLVEPNP_SQPNP, cv2.SOLVEPNP_IPPE):
        try:
            _, attitudes, shifts, _ = cv2.solvePnPGeneric(
                points - middle, ideal, np.eye(3), np.zeros(4), flags=method
            )
        except cv2.error:  # Each method refuses some arrangements of points.
            continue
        for rotation, shift in zip(attitudes, shifts, strict=True):
            if np.isfinite([rotation, shift]).all():
                pose = np.eye(4)
                pose[:3, :3] = cv2.Rodrigues(rotation)[0].T
                pose[:3, 3] = middle - pose[:3, :3] @ shift.ravel()
                yield dataclasses.replace(camera, pose=pose)
