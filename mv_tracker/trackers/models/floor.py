"""The floor on which people are tracked."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.area import signed_distance
from mv_tracker.core.geometry.camera import pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoid
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.models.measurement.projection import clip_to_image

_BODY = (0.25, 0.25, 0.85)
_FAR = 1e3


class Outline(NamedTuple):
    """A floor as kernels take it: an area's corners, or else the cameras that cover it."""

    corners: Floats
    cameras: np.ndarray


class Floor:
    """The rig's area or, without one, wherever any camera known so far would see a person."""

    def __init__(self, rig: Rig) -> None:
        self._cameras = dict(rig.cameras)
        corners = rig.area.corners if rig.area else np.empty((0, 2))
        self.outline = Outline(corners, pack_cameras(list(self._cameras.values())))

    def notice(self, frame: Frame) -> None:
        """Take in cameras that have joined or moved."""
        known = self._cameras
        if not len(self.outline.corners) and any(
            known.get(v.camera.name) is not v.camera for v in frame.views
        ):
            known.update((view.camera.name, view.camera) for view in frame.views)
            self.outline = self.outline._replace(cameras=pack_cameras(list(known.values())))

    def depth(self, points: Floats) -> Floats:
        """`depth_at` each point (n, 2 or more)."""
        return _depths(self.outline, np.ascontiguousarray(points))

    def holds_feet(self, frame: Frame) -> Bools:
        """For each box, whether the middle of its bottom edge shows the floor within the border."""
        inside = [np.empty(0, bool)]
        for view in frame.views:
            eye, (left, _, right, bottom) = view.camera.position, view.boxes.T
            rays = view.camera.rays(np.column_stack([(left + right) / 2, bottom]))
            descends = rays[:, 2] < 0
            reach = -eye[2] / np.where(descends, rays[:, 2], -1.0)
            inside.append(descends & (self.depth(eye + reach[:, None] * rays) >= 0))
        return np.concatenate(inside)


@inner_kernel
def depth_at(outline: Outline, x: float, y: float) -> float:
    """Metres to the border; negative outside.

    Covered floor has no known border, so a point is either far inside it or far outside.
    """
    if len(outline.corners):
        return signed_distance(outline.corners, x, y)
    for camera in outline.cameras:
        whole = project_ellipsoid(camera, (x, y, _BODY[2]), _BODY)
        left, top, right, bottom = clip_to_image(whole, camera)
        if right > left and bottom > top:
            return _FAR
    return -_FAR


@kernel
def _depths(outline: Outline, points: Floats) -> Floats:
    depths = np.empty(len(points))
    for i in range(len(points)):
        depths[i] = depth_at(outline, points[i, 0], points[i, 1])
    return depths
