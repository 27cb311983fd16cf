"""Each camera as it was at a stamp, from camera_info, tf and the rig."""

import dataclasses
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.box_frame import BoxFrame, frame_of_message
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.core.geometry.transforms import raised
from mv_tracker.sensing.camera_info import Calibration, at_resolution
from mv_tracker.sensing.camera_spec import CameraSpec
from mv_tracker.sensing.raw_view import RawView


class PoseSource(Protocol):
    """Where frames are, as `TransformTree` and tf2 know it."""

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4×4 transform from `source` to `target`. Raises `InputError`; never waits."""

    def clear_dynamic(self) -> None:
        """Forget all but the static transforms."""


class Cameras:
    """Joins each camera's latest calibration to its pose. `overrides` take precedence over both.

    Args:
        floor_z: The floor's height in the world. The cameras' is taken from the floor.

    Attributes:
        pose_states: Where each camera's last pose came from, or why there was none.
    """

    def __init__(
        self,
        poses: PoseSource,
        world_frame: str,
        overrides: Mapping[str, CameraSpec],
        floor_z: float = 0.0,
    ) -> None:
        self._floor_z = floor_z
        self.poses = poses
        self._world_frame = world_frame
        self._overrides = overrides
        self._calibrations: dict[str, Calibration] = {}
        self._latest: dict[str, tuple[object, Camera]] = {}
        self._placed: dict[str, tuple[RawView, Floats]] = {}
        self.pose_states: dict[str, str] = {}

    def calibrate(self, name: str, calibration: Calibration) -> None:
        """Take a camera's camera_info. One that is blank does not undo a calibration."""
        known = self._calibrations.get(name)
        if calibration.has_k or calibration.has_p or not (known and (known.has_k or known.has_p)):
            self._calibrations[name] = calibration

    def view_of(self, raw: RawView, camera: Camera, frame_time: float) -> Detections:
        """A raw view through its camera, checked and in that camera's pixels."""
        view, boxes = raw.detections(camera, frame_time), self._box_frame(raw)
        return boxes.applied(view) if boxes else view

    def camera_of(self, raw: RawView) -> Camera:
        """The camera that took the image; the same object for as long as nothing changes."""
        name = raw.camera
        # A view is asked about while it waits and again when it is used, and tf is slow.
        if name not in self._placed or self._placed[name][0] is not raw:
            self._placed[name] = raw, raised(self._pose(raw), -self._floor_z)
        pose = self._placed[name][1]
        key = (
            self._calibrations.get(name),
            raw.image_size,
            raw.rectified,
            len(self._calibrations),  # The other camera of a stereo pair may have come.
            pose.tobytes(),
        )
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, self._camera(raw, pose)
        return self._latest[name][1]

    def _pose(self, raw: RawView) -> Floats:
        override = self._overrides.get(raw.camera)
        if override and override.pose is not None:
            self.pose_states[raw.camera] = "from the rig"
            return override.pose
        frame = override.frame if override and override.frame else raw.frame_id
        frame = frame or self._calibration(raw.camera).frame_id
        try:
            pose = self.poses.lookup(self._world_frame, frame, raw.stamp)
        except InputError as error:
            self.pose_states[raw.camera] = f"missing: {error}"
            raise InputError(f"camera {raw.camera}: tf has no pose: {error}") from error
        self.pose_states[raw.camera] = f"OK: {frame} in {self._world_frame}"
        return pose

    def _camera(self, raw: RawView, pose: Floats) -> Camera:
        name, override = raw.camera, self._overrides.get(raw.camera)
        info, rectified = self._calibrations.get(name), raw.rectified
        if info and not (override and (override.pose is not None or override.frame)):
            pose = pose @ self._stereo_offset(info, rectified=rectified)
        size = override.image_size if override else None
        if (
            size and info and size == info.full_size
        ):  # Binning and a region are the driver's to set.
            size = info.image_size
        # The rig describes raw images. Whatever rectified them has gone by camera_info.
        if (
            override
            and override.intrinsics is not None
            and not (rectified and info and info.rectifies)
        ):
            intrinsics, size = override.intrinsics, size or self._calibration(name).image_size
            if info and override.image_size == info.full_size:
                intrinsics = info.as_sent(intrinsics)
            lens = info.lens(name) if info and not (override.lens or rectified) else Lens()
            camera = Camera(name, size, intrinsics, pose, lens)
        else:
            info = self._calibration(name)
            if size and not all(info.full_size):
                info = dataclasses.replace(info, full_size=size)
            camera = info.camera(name, pose, rectified=rectified)
        if override and override.lens and not rectified:
            camera = dataclasses.replace(camera, lens=override.lens)
        stated = None if self._box_frame(raw) else raw.image_size
        return at_resolution(camera, stated or size or camera.image_size)

    def _stereo_offset(self, info: Calibration, *, rectified: bool) -> Floats:
        """From the frame in the header to the camera. The second of a pair has the first's."""
        firsts = [
            other
            for other in self._calibrations.values()
            if other.frame_id == info.frame_id and not (other.p[3] or other.p[7])
        ]
        if firsts or rectified or not info.has_k:
            return info.beside(firsts[0] if firsts else info)
        return np.eye(4)

    def _box_frame(self, raw: RawView) -> BoxFrame | None:
        override = self._overrides.get(raw.camera)
        return frame_of_message(override.boxes, raw.image_size) if override else None

    def _calibration(self, name: str) -> Calibration:
        if name not in self._calibrations:
            raise InputError(f"camera {name}: no camera_info has arrived")
        return self._calibrations[name]
