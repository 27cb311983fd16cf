"""The floor on which people are tracked."""

import numpy as np

from mv_tracker.arrays import Bools, Floats
from mv_tracker.compiled import kernel
from mv_tracker.frame import Frame
from mv_tracker.geometry.camera import pack_cameras
from mv_tracker.geometry.ellipsoid import project_ellipsoid
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.measurement.projection import clip_to_image

_BODY = (0.25, 0.25, 0.85)
_FAR = 1e3


class Floor:
    """The rig's area or, without one, wherever any camera known so far would see a person."""

    def __init__(self, rig: Rig) -> None:
        self._area = rig.area
        self._cameras = dict(rig.cameras)

    def notice(self, frame: Frame) -> None:
        """Take in cameras that have joined or moved."""
        if self._area is None:
            self._cameras.update((view.camera.name, view.camera) for view in frame.views)

    def depth(self, points: Floats) -> Floats:
        """Metres from each point (n, 2 or more) to the border; negative outside.

        Covered floor has no known border, so a point is either far inside it or far outside.
        """
        if self._area is not None:
            return self._area.depth(points)
        cameras = pack_cameras(list(self._cameras.values()))
        return _coverage_depth(cameras, np.ascontiguousarray(points[:, :2]))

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


@kernel
def _coverage_depth(cameras: np.ndarray, points: Floats) -> Floats:
    depths = np.full(len(points), -_FAR)
    for i in range(len(points)):
        for camera in cameras:
            whole = project_ellipsoid(camera, (points[i, 0], points[i, 1], _BODY[2]), _BODY)
            left, top, right, bottom = clip_to_image(whole, camera)
            if right > left and bottom > top:
                depths[i] = _FAR
                break
    return depths
