"""What a user may say of a bag's cameras."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mv_tracker.config.vision import ModelConfig


@dataclass(frozen=True, kw_only=True)
class BagOptions:
    """How a bag's cameras are read.

    Attributes:
        cameras: The cameras to use; if empty, all.
        stamp_offsets: Seconds to add to a camera's stamps.
        rectified: Cameras whose boxes are in rectified images, whatever they say.
        max_rate: Most views a second to take from each camera.
        detector: If given, people are found in the images, and recorded detections are left out.
    """

    cameras: tuple[str, ...] = ()
    stamp_offsets: Mapping[str, float] = field(default_factory=dict)
    rectified: tuple[str, ...] = ()
    max_rate: float | None = None
    detector: ModelConfig | None = None
