"""The world's origin, axes and scale, which people's boxes leave open."""

import dataclasses
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.calibration.adjustment import placement_pose
from mv_tracker.calibration.people.model import HEIGHT
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera

_STRAYS = 2.0  # percent of the people, on each side, that the area leaves out
_MARGIN = 0.75  # metres
_SHORTEST_BASE = 1.0  # metres between cameras that give a direction or a scale
# Metres and radians from its given pose at which a camera has half its weight.
_MOVED, _ROTATED = 0.3, 0.1


@dataclass(frozen=True, kw_only=True)
class Bearings:
    """What the user says of the world. Lengths are in metres.

    Attributes:
        mean_height: The people's.
        camera_height: A camera, and its height above the floor.
        distance: Two cameras, and the straight distance between them.
        origin: The camera under which the origin lies.
        x_axis: The camera towards which x points.
    """

    mean_height: float | None = None
    camera_height: tuple[str, float] | None = None
    distance: tuple[str, str, float] | None = None
    origin: str | None = None
    x_axis: str | None = None

    @property
    def cameras(self) -> list[str]:
        """Those that it names."""
        measured = *(self.camera_height or ())[:1], *(self.distance or ())[:2]
        return [name for name in (*measured, self.origin, self.x_axis) if name]

    def scale(self, cameras: Mapping[str, Camera]) -> float | None:
        """The factor for the solver's lengths, if any length is given."""
        if self.distance:
            first, second, metres = self.distance
            return metres / _apart(cameras[first].position, cameras[second].position, "--distance")
        if self.camera_height:
            return self.camera_height[1] / cameras[self.camera_height[0]].position[2]
        return self.mean_height and self.mean_height / HEIGHT


class Similarity(NamedTuple):
    """A scale, a rotation about z and a shift. On the floor that is `factor` · p + `shift`."""

    factor: complex
    shift: complex

    def points(self, points: Floats) -> Floats:
        """Floor points (n, 2), moved."""
        moved = self.factor * (points[:, :2] @ [1, 1j]) + self.shift
        return np.column_stack([moved.real, moved.imag])

    def camera(self, camera: Camera) -> Camera:
        """A camera, moved."""
        pose = camera.pose.copy()
        pose[:3, 3] *= abs(self.factor)
        motion = np.array([self.shift.real, self.shift.imag, np.angle(self.factor)])
        return dataclasses.replace(camera, pose=placement_pose(motion) @ pose)


def new_world(cameras: Mapping[str, Camera], area: Floats, bearings: Bearings) -> Similarity:
    """Unless told, the axes follow the area's sides from its corner nearest the first camera."""
    corners, first = area @ [1, 1j], _foot(next(iter(cameras.values())))
    nearest = int(np.argmin(np.abs(corners - first)))
    origin = _foot(cameras[bearings.origin]) if bearings.origin else corners[nearest]
    along = corners[(nearest + 1) % 4] - corners[nearest]
    if bearings.x_axis:
        along = _foot(cameras[bearings.x_axis]) - origin
        _apart(np.array([along.real, along.imag]), np.zeros(2), "--x-axis")
    factor = (bearings.scale(cameras) or 1.0) * np.conj(along) / abs(along)
    return Similarity(factor, -factor * origin)


def given_world(
    cameras: Mapping[str, Camera], given: Mapping[str, Floats], scale: float | None
) -> Similarity:
    """The world of some cameras' given poses, of which any may have been moved or rotated since.

    Each camera gives one by its heading and height, and each two by their places. The best is that
    which leaves most cameras where they were given, and a fit to those refines it.
    """
    ours, theirs = np.array([cameras[name].pose for name in given]), np.array(list(given.values()))
    a, b = ours[:, :2, 3] @ [1, 1j], theirs[:, :2, 3] @ [1, 1j]
    angles = np.angle((theirs[:, :2, 0] @ [1, 1j]) / (ours[:, :2, 0] @ [1, 1j]))

    def through(factor: complex, weights: Floats) -> Similarity:
        factor *= (scale or abs(factor)) / abs(factor)
        return Similarity(factor, np.average(b - factor * a, weights=weights))

    def fitted(weights: Floats) -> Similarity:
        ours_off, theirs_off = (side - np.average(side, weights=weights) for side in (a, b))
        spread = np.average(np.abs(ours_off) ** 2, weights=weights)
        if 2 * np.sqrt(spread) < _SHORTEST_BASE:
            size = np.average(np.abs(theirs[:, 2, 3] / ours[:, 2, 3]), weights=weights)
            return through(size * np.exp(1j * np.angle(weights @ np.exp(1j * angles))), weights)
        return through(np.average(theirs_off * ours_off.conj(), weights=weights) / spread, weights)

    def staying(world: Similarity) -> Floats:
        heights = abs(world.factor) * ours[:, 2, 3] - theirs[:, 2, 3]
        return 1 / (1 + (np.abs(world.factor * a + world.shift - b) ** 2 + heights**2) / _MOVED**2)

    def merit(world: Similarity) -> float:
        left = np.angle(np.exp(1j * angles) / world.factor)
        return float(np.log(staying(world) / (1 + (left / _ROTATED) ** 2)).sum())

    pairs = itertools.combinations_with_replacement(np.eye(len(given)), 2)
    best = max((fitted(first + second) for first, second in pairs), key=merit)
    return fitted(staying(best) ** 2)


def area_of(people: Floats) -> Floats:
    """The corners (4, 2), anticlockwise, of the smallest rectangle around nearly all people."""
    directions = np.exp(1j * np.radians(np.arange(90)))
    rotated = (people[:, :2] @ [1, 1j]) / directions[:, None]
    (left, right), (low, high) = (
        np.percentile(part, [_STRAYS, 100 - _STRAYS], axis=1) + _MARGIN * np.array([[-1], [1]])
        for part in (rotated.real, rotated.imag)
    )
    best = np.argmin((right - left) * (high - low))
    corners = np.array([left + 1j * low, right + 1j * low, right + 1j * high, left + 1j * high])
    corners = corners[:, best] * directions[best]
    return np.column_stack([corners.real, corners.imag])


def _foot(camera: Camera) -> complex:
    return complex(*camera.position[:2])


def _apart(a: Floats, b: Floats, option: str) -> float:
    distance = float(np.linalg.norm(a - b))
    if distance < _SHORTEST_BASE:
        raise InputError(f"{option}: its two ends are only {distance:.1f} m apart; choose others")
    return distance
