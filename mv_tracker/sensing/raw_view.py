"""One camera's detections as they arrive, before its calibration and pose are known."""

import dataclasses
from dataclasses import dataclass

from numpy.typing import ArrayLike

from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import NANOSECONDS


@dataclass(frozen=True, eq=False)
class RawView:
    """The content of one detections message, unchecked.

    Attributes:
        camera: The camera's name.
        stamp: When the image was taken, in whole nanoseconds so that results can repeat it exactly.
        boxes, scores, keypoints, features: As in `Detections`.
        skeleton: The name of the keypoints' layout, if the message gives one.
        frame_id: The optical frame; if empty, that of the calibration.
        image_size: Width and height of the image; if None, those of the calibration.
        rectified: Whether the lens's distortion has been removed from the image.
        skipped: Whether no image was examined, which is no evidence either way.
        restamped: Whether the message's stamp was zero, so that this one is from its arrival.
    """

    camera: str
    stamp: int
    boxes: ArrayLike = ()
    scores: ArrayLike | None = None
    keypoints: ArrayLike | None = None
    features: ArrayLike | None = None
    frame_id: str = ""
    image_size: tuple[int, int] | None = None
    rectified: bool = False
    skipped: bool = False
    skeleton: str = ""
    restamped: bool = False

    @property
    def time(self) -> float:
        """The stamp in seconds."""
        return self.stamp / NANOSECONDS

    def stamped(self, stamp: int) -> "RawView":
        """The same with the stamp that `Stamps` has given it."""
        return (
            self if stamp == self.stamp else dataclasses.replace(self, stamp=stamp, restamped=True)
        )

    def shifted(self, seconds: float) -> "RawView":
        """The same with a stamp that is later by `seconds`, and that a ROS header can hold."""
        stamp = self.stamp + round(seconds * NANOSECONDS)
        if not 0 <= stamp < 2**31 * NANOSECONDS:
            raise InputError(
                f"camera {self.camera}: its stamp and offset make {stamp / NANOSECONDS:.3f} s, "
                "which is out of range"
            )
        return dataclasses.replace(self, stamp=stamp) if seconds else self

    def detections(self, camera: Camera, frame_time: float) -> Detections:
        """The checked view through `camera`, for the frame at `frame_time`."""
        return Detections(
            camera,
            self.boxes,
            self.scores,
            time=None if self.time == frame_time else self.time,
            keypoints=self.keypoints,
            features=self.features,
        )
