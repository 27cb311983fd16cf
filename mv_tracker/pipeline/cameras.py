"""Each camera as it was at a stamp, from camera_info, tf and the rig."""

import dataclasses
from collections.abc import Mapping
from typing import Protocol

from mv_tracker.arrays import Floats
from mv_tracker.errors import InputError
from mv_tracker.geometry.camera import Camera
from mv_tracker.geometry.lens import Lens
from mv_tracker.geometry.transforms import raised
from mv_tracker.pipeline.calibration import Calibration, at_resolution
from mv_tracker.pipeline.sighting import Sighting


class Poses(Protocol):
    """Where frames are, as `TransformTree` and tf2 know it."""

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4×4 transform from `source` to `target`. Raises `InputError`; never waits."""

    def clear_dynamic(self) -> None:
        """Forget all but the static transforms."""


class Override(Protocol):
    """What a rig says of a camera, in the terms of `Camera`; None where it says nothing."""

    @property
    def image_size(self) -> tuple[int, int] | None: ...

    @property
    def intrinsics(self) -> Floats | None: ...

    @property
    def lens(self) -> Lens | None: ...

    @property
    def pose(self) -> Floats | None: ...


class Cameras:
    """Joins each camera's latest calibration to its pose. `overrides` take precedence over both.

    Args:
        floor_z: The floor's height in the world. The cameras' is taken from the floor.

    Attributes:
        pose_states: Where each camera's last pose came from, or why there was none.
    """

    def __init__(
        self,
        poses: Poses,
        world_frame: str,
        overrides: Mapping[str, Override],
        floor_z: float = 0.0,
    ) -> None:
        self._floor_z = floor_z
        self.poses = poses
        self._world_frame = world_frame
        self._overrides = overrides
        self._calibrations: dict[str, Calibration] = {}
        self._latest: dict[str, tuple[object, Camera]] = {}
        self._placed: dict[str, tuple[Sighting, Floats]] = {}
        self.pose_states: dict[str, str] = {}

    def calibrate(self, name: str, calibration: Calibration) -> None:
        """Take a camera's camera_info."""
        self._calibrations[name] = calibration

    def camera_of(self, sighting: Sighting) -> Camera:
        """The camera that took the image; the same object for as long as nothing changes."""
        name = sighting.camera
        # A view is asked about while it waits and again when it is used, and tf is slow.
        if name not in self._placed or self._placed[name][0] is not sighting:
            self._placed[name] = sighting, raised(self._pose(sighting), -self._floor_z)
        pose = self._placed[name][1]
        key = (
            self._calibrations.get(name),
            sighting.image_size,
            sighting.rectified,
            pose.tobytes(),
        )
        if name not in self._latest or self._latest[name][0] != key:
            self._latest[name] = key, self._camera(sighting, pose)
        return self._latest[name][1]

    def _pose(self, sighting: Sighting) -> Floats:
        override = self._overrides.get(sighting.camera)
        if override and override.pose is not None:
            self.pose_states[sighting.camera] = "from the rig"
            return override.pose
        frame = sighting.frame_id or self._calibration(sighting.camera).frame_id
        try:
            pose = self.poses.lookup(self._world_frame, frame, sighting.stamp)
        except InputError as error:
            self.pose_states[sighting.camera] = f"missing: {error}"
            raise InputError(f"camera {sighting.camera}: tf has no pose: {error}") from error
        self.pose_states[sighting.camera] = f"OK: {frame} in {self._world_frame}"
        return pose

    def _camera(self, sighting: Sighting, pose: Floats) -> Camera:
        name, override = sighting.camera, self._overrides.get(sighting.camera)
        size = override.image_size if override else None
        if override and override.intrinsics is not None:
            size = size or self._calibration(name).image_size
            info = self._calibrations.get(name)
            lens = info.lens(name) if info and not (override.lens or sighting.rectified) else Lens()
            camera = Camera(name, size, override.intrinsics, pose, lens)
        else:
            camera = self._calibration(name).camera(name, pose, rectified=sighting.rectified)
        if override and override.lens and not sighting.rectified:
            camera = dataclasses.replace(camera, lens=override.lens)
        return at_resolution(camera, sighting.image_size or size or camera.image_size)

    def _calibration(self, name: str) -> Calibration:
        if name not in self._calibrations:
            raise InputError(f"camera {name}: no camera_info has arrived")
        return self._calibrations[name]
