"""Whether a camera makes sense and, if not, which of the usual mistakes would explain it."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens

NOT_THE_AREA = "it cannot see the area"

_LOWEST, _HIGHEST = 0.05, 30.0  # Metres; below any robot, and above any ceiling or mast.
_MOST_ROLL = 0.25  # The sine of the angle by which a level camera may lean.
_OVERHEAD = -0.97  # A camera that faces straight down has no level.
# How far off centre the principal point may be, relative to the image's shorter and longer side.
_MOST_OFF_CENTRE = (0.2, 0.085)
_GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 16)] * 2), axis=-1).reshape(-1, 2)

_OPTICAL_IN_BODY = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_OPTICAL_IN_OPENGL = np.diag([1.0, -1, -1, 1])


def pose_warning(camera: Camera, area: Area | None = None) -> str | None:
    """`pose_finding` in words."""
    finding = pose_finding(camera, area)
    return finding.message if finding else None


def pose_finding(camera: Camera, area: Area | None = None) -> Finding | None:
    """What looks wrong with a camera's pose, and the likely cause; None if nothing does.

    A camera on its side or upside down passes, unless one of the mistakes would explain it.
    """
    fault, height = _fault(camera, area), camera.position[2]
    if is_level(camera):
        if not fault:
            return None
        if height > _HIGHEST or 0 < height < _LOWEST:
            return Finding((camera.name,), fault, (Cause.UNITS,))
    candidates = [
        (mistake, _floor_share(corrected, area))
        for mistake, corrected in corrected_poses(camera)
        if is_level(corrected) and not _fault(corrected, area)
    ]
    best = max((share for _, share in candidates), default=0)
    if not fault and best <= _floor_share(camera, area) / 2:
        return None
    causes = dict.fromkeys(mistake for mistake, share in candidates if share >= best / 2)
    if height > _HIGHEST and not causes:
        causes = {Cause.UNITS: None}
    return Finding((camera.name,), fault or "it is on its side or upside down", tuple(causes))


def resolution_finding(camera: Camera) -> Finding | None:
    """Whether the principal point is too far from the middle for images of the stated size."""
    centre, size = camera.intrinsics[:2, 2], np.array(camera.image_size)
    if (np.abs(centre / size - 0.5)[size.argsort()] <= _MOST_OFF_CENTRE).all():
        return None
    symptom = (
        "its principal point is far from the middle: its image_size is {}×{}, but its intrinsics "
        "fit images of about {:.0f}×{:.0f}"
    )
    remedy = "unless the images are cropped, correct the one or the other, or the driver's binning"
    symptom = symptom.format(*size, *(2 * centre).round(-1))
    return Finding((camera.name,), symptom, (Cause.RESOLUTION,), remedy)


def corrected_poses(camera: Camera) -> Iterator[tuple[Cause, Camera]]:
    """The true camera under each mistake of convention that could have led to this one."""
    # A projection matrix with such a mistake may have been taken for that of a mirrored camera.
    for each in [camera, mirror_image(camera)] if camera.intrinsics[0, 0] < 0 else [camera]:
        for mistake, pose in _corrections(each.pose):
            yield mistake, dataclasses.replace(each, pose=pose)


def mirror_image(camera: Camera) -> Camera:
    """The camera that faces the other way and gives each point the same pixel.

    It stands for a calibration in a left-handed world, in which visible points have negative depth.
    """
    lens = camera.lens
    if lens.model in ("plumb_bob", "rational_polynomial") and len(lens.coefficients) > 3:
        k1, k2, p1, p2, *rest = lens.coefficients
        lens = Lens(lens.model, (k1, k2, p1, -p2, *rest))
    intrinsics, pose = camera.intrinsics * [-1, 1, 1], camera.pose @ _OPTICAL_IN_OPENGL
    return Camera(camera.name, camera.image_size, intrinsics, pose, lens)


def _corrections(pose: Floats) -> Iterator[tuple[Cause, Floats]]:
    yield Cause.INVERTED, np.linalg.inv(pose).astype(float)
    if pose[2, 2] > -0.1:
        yield Cause.BODY, pose @ _OPTICAL_IN_BODY
        yield Cause.BACKWARDS, pose @ _OPTICAL_IN_OPENGL
    if abs(pose[2, 2]) < _MOST_ROLL:
        yield Cause.OPTICAL, pose @ _OPTICAL_IN_BODY.T


def _fault(camera: Camera, area: Area | None) -> str | None:
    height = camera.position[2]
    if height <= 0:
        return f"it is not above the floor, but at z = {height:.1f} m"
    if height > _HIGHEST:
        return f"it is {height:.0f} m above the floor"
    if height < _LOWEST:
        return f"it is only {1000 * height:.0f} mm above the floor"
    if not _floor_share(camera, None):
        return "it cannot see the floor"
    if area and not _floor_share(camera, area) and not _sees_a_corner(camera, area):
        return NOT_THE_AREA
    return None


def is_level(camera: Camera) -> bool:
    """Whether a camera is the right way up, or faces straight down."""
    right, down, forward = camera.pose[2, :3]
    return bool(forward < _OVERHEAD or (abs(right) < _MOST_ROLL and down < _MOST_ROLL))


def _floor_share(camera: Camera, area: Area | None) -> float:
    """The share of the image that shows the floor, or the area if there is one."""
    rays = camera.rays(_GRID * camera.image_size)
    rays = rays[rays[:, 2] < 0]
    if area:
        hits = camera.position - rays * camera.position[2] / rays[:, 2:]
        rays = rays[area.depth(hits) > 0]
    return len(rays) / len(_GRID)


def _sees_a_corner(camera: Camera, area: Area) -> bool:
    """For an area so small or far that it lies between the rays."""
    pixels = camera.project(np.pad(area.corners, ((0, 0), (0, 1))))
    return bool(((pixels >= 0) & (pixels <= camera.image_size)).all(axis=1).any())
