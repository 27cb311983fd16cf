"""Parameters of the stages around the tracker."""

from collections.abc import Iterable, Sequence
from typing import Any

from pydantic import field_validator

from mv_tracker.config.parameter import Section, parameter

LONGEST_DELAY = 2.0  # seconds; a greater offset is a clock's


class FallsConfig(Section):
    """When a posture becomes a fall or a recovery."""

    confirmation_time: float = parameter(0.45, "Time lying before a fall is raised", "s", 0, 600)
    recovery_time: float = parameter(0.45, "Time standing before a recovery is", "s", 0, 600)
    standing_height: float = parameter(
        1.1,
        "Height of the head that counts as standing. Unless set, the pose decides",
        "m",
        0,
        3,
    )
    lying_height: float = parameter(
        0.75, "Height below which any pose counts as lying. Unless set, as above", "m", 0, 3
    )
    hold: float = parameter(
        86_400.0, "How long a person who was lost while lying stays reported", "s", 0, 1e9
    )


class InputConfig(Section):
    """Which detections to take from messages, live and from bags."""

    person_classes: tuple[str, ...] = parameter(
        ("person", "0"),
        "The classes of `vision_msgs` and `yolo_msgs` that are people, as names or numbers",
    )
    min_score: float = parameter(0.0, "Detections with a lower score are ignored", "", 0.0, 1.0)
    max_boxes: int = parameter(256, "Most people in a view; more make it malformed", "", 1, 100_000)
    max_bytes: int = parameter(2**20, "Largest detections message to read", "B", 1024, 2**30)

    @field_validator("person_classes", mode="before")
    @classmethod
    def _as_names(cls, given: Any) -> Any:
        classes = [given] if isinstance(given, str | int) else given
        return tuple(map(str, classes)) if isinstance(classes, Sequence) else given


class SynchroniserConfig(Section):
    """How cameras' messages are gathered into frames, live and from bags."""

    window: float = parameter(0.035, "Greatest spread of the stamps in one frame", "s", 0.0, 1.0)
    deadline: float = parameter(
        0.05, "Longest that a view waits for the other cameras and for its pose", "s", 0.0, 3600.0
    )
    silence: float = parameter(
        1.0, "Time without a message after which a camera is not waited for", "s", 0.0, 3600.0
    )
    max_lateness: float = parameter(
        0.3, "Greatest age at which a view that missed its frame joins the next", "s", 0.0, 10.0
    )
    time_jump: float = parameter(
        1.0, "Step in a camera's stamps that counts as a jump of its clock", "s", 0.1, 3600.0
    )
    max_rate: float = parameter(
        60.0, "Most views a second from one camera; the rest are dropped", "1/s", 0.01, 1e6
    )
    queue_length: int = parameter(32, "Most views that wait for each camera", "", 1, 10_000)
    max_cameras: int = parameter(64, "Most cameras; further ones are ignored", "", 1, 1024)

    def allowing_for(self, offsets: Iterable[float]) -> "SynchroniserConfig":
        """Unless it is set, the deadline waits for a camera whose offset may be its delay."""
        delays = [0.0, *(offset for offset in offsets if abs(offset) <= LONGEST_DELAY)]
        if "deadline" in self.model_fields_set or not any(delays):
            return self
        return self.model_copy(update={"deadline": self.deadline + max(delays) - min(delays)})
