"""What comes out of the pipeline for each frame."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mv_tracker.core.falls import FallEvent, FallState
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.track import Track


class Correction(NamedTuple):
    """What is to be done to one camera's views: a clock offset, or else a rotation.

    Attributes:
        offset: Seconds that are added to their times.
        camera: The camera that they are taken to be of, and `turn` its rotation in radians.
    """

    offset: float
    camera: Camera
    turn: float

    def finding(self, *, is_applied: bool = True) -> Finding:
        """The fault that this corrects, with the value to put in the rig."""
        if self.offset:
            side = "early" if self.offset > 0 else "late"
            symptom, cause = f"its stamps are {abs(self.offset):.2f} s {side}", Cause.CLOCK
            remedy = f"add {self.offset:.2f} to its time_offset in the rig"
        else:
            angles = rotations.to_quaternion(self.camera.pose[:3, :3]).round(4).tolist()
            symptom, cause = f"it has rotated by {math.degrees(self.turn):.1f}°", Cause.BUMPED
            remedy = f"calibrate it again, or give its pose the orientation {angles} in the rig"
        symptom += ", which is being corrected" if is_applied else ""
        return Finding((self.camera.name,), symptom, (cause,), remedy)

    def __str__(self) -> str:
        return self.finding().message


@dataclass(frozen=True, eq=False)
class Result:
    """What is known after one frame.

    Attributes:
        time: The frame's time, in seconds.
        tracks: The people present, in order of id, with those who were lost while lying.
        fall_states: Each of those people's condition.
        fall_events: The falls and recoveries that this frame has confirmed.
        corrections: By camera, the clock offset or the rotation that is being corrected.
    """

    time: float
    tracks: Sequence[Track]
    fall_states: Sequence[FallState] = ()
    fall_events: Sequence[FallEvent] = ()
    corrections: Mapping[str, Correction] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Step(StampedFrame):
    """A frame's usable boxes, their result, and the seconds that the pipeline took."""

    result: Result
    seconds: float = 0.0
