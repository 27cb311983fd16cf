"""A camera as one source describes it, perhaps in part."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.core.geometry.transforms import raised


@dataclass(frozen=True, eq=False)
class CameraSpec:
    """What one source says of a camera, in the terms of `Camera`; None where it says nothing.

    Attributes:
        offline: The first and last frame of each spell in which a recorded camera was silent.
        source: Where its images come from: a device's index, a URL or a file.
        host: A label for the machine that runs it.
        ignore: Polygons in its image, as in `Rig`.
        silent_when_empty: Whether its detector sends no message when it sees nobody.
        time_offset: Seconds to add to its stamps.
        frame: Its optical frame in tf, in place of the one that its messages name.
        boxes: The pixels in which its detector gives boxes.
    """

    name: str
    image_size: tuple[int, int] | None = None
    intrinsics: Floats | None = None
    pose: Floats | None = None
    lens: Lens | None = None
    offline: tuple[tuple[int, int], ...] | None = None
    source: int | str | Path | None = None
    host: str | None = None
    ignore: tuple[Area, ...] | None = None
    silent_when_empty: bool | None = None
    time_offset: float | None = None
    frame: str | None = None
    boxes: BoxFrame | None = None

    @classmethod
    def of(cls, camera: Camera) -> "CameraSpec":
        """All that there is to say of a calibrated camera."""
        return cls(camera.name, camera.image_size, camera.intrinsics, camera.pose, camera.lens)

    @property
    def missing(self) -> list[str]:
        """The keys that a `Camera` would need besides."""
        return [key for key in ("image_size", "intrinsics", "pose") if getattr(self, key) is None]

    def over(self, base: "CameraSpec") -> "CameraSpec":
        """This, with the gaps filled from `base`, such as what camera_info and tf say."""
        return dataclasses.replace(base, **given_fields(self))

    def raised(self, metres: float) -> "CameraSpec":
        """The same, higher by so much."""
        return (
            self if self.pose is None else dataclasses.replace(self, pose=raised(self.pose, metres))
        )

    def stand_in(self) -> Camera:
        """A camera with the right name and image size, for boxes that have no calibration yet."""
        return CameraSpec(self.name, self.image_size, np.eye(3), np.eye(4)).camera()

    def camera(self) -> Camera:
        """The camera, if enough is known of it."""
        if self.image_size is None or self.intrinsics is None or self.pose is None:
            raise InputError(f"camera {self.name}: needs {' and '.join(self.missing)}")
        return Camera(self.name, self.image_size, self.intrinsics, self.pose, self.lens or Lens())


def given_fields(record: Any, **changes: Any) -> dict[str, Any]:
    """A dataclass's fields, with changes, that are not None."""
    values = {key.name: getattr(record, key.name) for key in dataclasses.fields(record)}
    return {name: value for name, value in (values | changes).items() if value is not None}
