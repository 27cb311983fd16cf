"""Whether a camera makes sense and, if not, which of the usual mistakes would explain it."""

import dataclasses
import enum
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens

NOT_THE_AREA = "it cannot see the area"

_LOWEST, _HIGHEST = 0.05, 30.0  # Metres; below any robot, and above any ceiling or mast.
_MOST_ROLL = 0.25  # The sine of the angle by which a level camera may lean.
_OVERHEAD = -0.97  # A camera that faces straight down has no level.
# How far the principal point may be off centre, as shares of the image's shorter and longer side.
_MOST_OFF_CENTRE = (0.2, 0.085)
_GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 16)] * 2), axis=-1).reshape(-1, 2)

_OPTICAL_IN_BODY = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
_OPTICAL_IN_OPENGL = np.diag([1.0, -1, -1, 1])


class Mistake(enum.Enum):
    """A usual mistake in a camera's calibration, and how to tell a user of it."""

    UNITS = "wrong units: its position may be in centimetres, millimetres or feet, not metres"
    INVERTED = "the pose may be inverted: it should lead from the camera to the world"
    BODY = "a body frame (x forward, z up) may have been given as the optical frame (z forward)"
    OPTICAL = "the optical frame (z forward) may have been given as a body frame (x forward, z up)"
    BACKWARDS = "depth may have the wrong sign: z should point forward and y down, unlike in OpenGL"
    RESOLUTION = "the calibration may be for another resolution than the images have"
    PIXELS = "the boxes may be in the pixels of another resolution than the calibration's"
    NETWORK = "the boxes may be in the pixels of a network's input, letterboxed or squeezed"
    SHARES = "the boxes seem to be shares of the image"
    CORNERS = "the boxes may have corners (right and bottom) in place of sizes"
    CENTRES = "the boxes may have centres in place of their left and top"
    COLUMNS = "a column, such as the id, may be missing"
    AXES = "wrong axes: the world must have z up"
    FRAME = "their messages may share one frame name, to which tf gives one pose"
    CLOCK = "its clock may be off, or its pictures old when they are stamped"
    FLOOR = "the world's origin may not be on the floor"


class Doubt(NamedTuple):
    """What looks wrong, the mistakes that would explain it, and what to do about it."""

    symptom: str
    causes: tuple[Mistake, ...] = ()
    cure: str = ""

    def __str__(self) -> str:
        causes = ", or ".join(cause.value for cause in self.causes)
        return "; ".join(filter(None, [self.symptom, causes, self.cure]))


def pose_warning(camera: Camera, area: Area | None = None) -> str | None:
    """`pose_doubt` in words."""
    doubt = pose_doubt(camera, area)
    return str(doubt) if doubt else None


def pose_doubt(camera: Camera, area: Area | None = None) -> Doubt | None:
    """What looks wrong with a camera's pose, and the likely cause; None if nothing does.

    A camera on its side or upside down passes, unless one of the mistakes would explain it.
    """
    fault, height = _fault(camera, area), camera.position[2]
    if is_level(camera):
        if not fault:
            return None
        if height > _HIGHEST or 0 < height < _LOWEST:
            return Doubt(fault, (Mistake.UNITS,))
    shares = [
        (mistake, _floor_share(mended, area))
        for mistake, mended in mended_poses(camera)
        if is_level(mended) and not _fault(mended, area)
    ]
    best = max((share for _, share in shares), default=0)
    if not fault and best <= _floor_share(camera, area) / 2:
        return None
    causes = dict.fromkeys(mistake for mistake, share in shares if share >= best / 2)
    if height > _HIGHEST and not causes:
        causes = {Mistake.UNITS: None}
    return Doubt(fault or "it is on its side or upside down", tuple(causes))


def resolution_doubt(camera: Camera) -> Doubt | None:
    """Whether the principal point is too far from the middle for images of the stated size."""
    centre, size = camera.intrinsics[:2, 2], np.array(camera.image_size)
    if (np.abs(centre / size - 0.5)[size.argsort()] <= _MOST_OFF_CENTRE).all():
        return None
    symptom = (
        "its principal point is far from the middle: its image_size is {}×{}, but its intrinsics "
        "fit images of about {:.0f}×{:.0f}"
    )
    cure = "unless the images are cropped, correct the one or the other, or the driver's binning"
    return Doubt(symptom.format(*size, *(2 * centre).round(-1)), (Mistake.RESOLUTION,), cure)


def mended_poses(camera: Camera) -> Iterator[tuple[Mistake, Camera]]:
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


def _corrections(pose: Floats) -> Iterator[tuple[Mistake, Floats]]:
    yield Mistake.INVERTED, np.linalg.inv(pose).astype(float)
    if pose[2, 2] > -0.1:
        yield Mistake.BODY, pose @ _OPTICAL_IN_BODY
        yield Mistake.BACKWARDS, pose @ _OPTICAL_IN_OPENGL
    if abs(pose[2, 2]) < _MOST_ROLL:
        yield Mistake.OPTICAL, pose @ _OPTICAL_IN_BODY.T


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
