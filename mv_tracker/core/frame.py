"""What goes into a tracker: each camera's detections, gathered into frames."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, Ints, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera

if TYPE_CHECKING:
    from mv_tracker.core.floor_positions import Positions

MOST_BOXES = 256
"""Boxes of one image, the surest first, that are tracked."""


class Detections:
    """The people that a detector found in one image. No boxes means that it saw nobody.

    Attributes:
        camera: The camera as it was when it took the image.
        boxes: Left, top, right and bottom (n, 4), in pixels.
        scores: The detector's confidence (n,), from 0 to 1; 1 if not given.
        time: When the image was taken, in seconds, if not at the frame's time.
        keypoints: Optional x, y and score (n, joints, 3); score 0 marks a missing joint.
        features: Optional appearance vectors (n, length).
        positions: What the boxes were drawn from, if the camera sent floor positions.
        indices: If preparation has left boxes out, the place that each other one had (n,).
        was_normalised, was_truncated: Whether it has scaled them, or kept only the surest.
    """

    positions: "Positions | None" = None
    indices: Ints | None = None
    was_normalised = was_truncated = False

    def __init__(
        self,
        camera: Camera,
        boxes: ArrayLike,
        scores: ArrayLike | None = None,
        *,
        time: float | None = None,
        keypoints: ArrayLike | None = None,
        features: ArrayLike | None = None,
    ) -> None:
        where = f"camera {camera.name}"
        self.camera = camera
        self.time = None if time is None else float(time)
        self.boxes = finite_array(boxes, (None, 4), f"{where}: boxes")
        count = len(self.boxes)
        self.scores = np.ones(count)
        self.keypoints: Floats | None = None
        self.features: Floats | None = None
        if scores is not None:
            self.scores = finite_array(scores, (count,), f"{where}: scores")
        if keypoints is not None:
            self.keypoints = finite_array(keypoints, (count, None, 3), f"{where}: keypoints")
        if features is not None:
            self.features = finite_array(features, (count, None), f"{where}: features")
        if time is not None and not math.isfinite(time):
            raise InputError(f"{where}: the time must be finite, not {time}")
        empty, _ = (self.boxes[:, 2:] <= self.boxes[:, :2]).nonzero()
        if len(empty):
            raise InputError(
                f"{where}: box {empty[0]} has no area: {self.boxes[empty[0]].tolist()} "
                "is not left, top, right, bottom"
            )

    def replaced(self, **changes: Any) -> "Detections":
        """A copy with other values for some attributes, which are not checked."""
        view = copy.copy(self)
        vars(view).update(changes)
        return view

    def selected(self, rows: Ints) -> "Detections":
        """Only these rows, which must rise."""
        if len(rows) == len(self):
            return self
        columns = {key: getattr(self, key) for key in ("boxes", "scores", "keypoints", "features")}
        kept = {key: column[rows] for key, column in columns.items() if column is not None}
        return self.replaced(indices=rows if self.indices is None else self.indices[rows], **kept)

    def row_of(self, index: int) -> int:
        """The row of the box that had this place among the detections as they were given."""
        return index if self.indices is None else int(self.indices.searchsorted(index))

    def __len__(self) -> int:
        return len(self.boxes)

    def __repr__(self) -> str:
        return f"<Detections: {len(self)} from {self.camera.name}>"


@dataclass(frozen=True, eq=False)
class Frame:
    """The detections of the cameras that delivered at about one time, in seconds.

    A camera that is left out is no evidence either way.
    """

    time: float
    views: Sequence[Detections]

    def __post_init__(self) -> None:
        if not math.isfinite(self.time):
            raise InputError(f"a frame's time must be finite, not {self.time}")
        object.__setattr__(self, "time", float(self.time))
        object.__setattr__(self, "views", list(self.views))
        names = [view.camera.name for view in self.views]
        if len(set(names)) < len(names):
            raise InputError(f"frame at {self.time} s: a camera appears twice among {names}")

    def time_of(self, view: Detections) -> float:
        """When one of its views was taken."""
        return self.time if view.time is None else view.time


@dataclass(frozen=True, eq=False)
class StampedFrame:
    """A frame of a live run or a recording.

    Attributes:
        stamp: Its time in nanoseconds, exactly as one of its cameras gave it.
        number: Its place in the run, from 1.
        resets: How often time has started afresh before it.
        cameras: Each camera as it last was, and whether it is still delivering.
        skeleton: The name of the keypoints' layout, if a view has given one.
    """

    frame: Frame
    stamp: int
    _: KW_ONLY
    number: int = 0
    resets: int = 0
    cameras: Mapping[Camera, bool] = field(default_factory=dict)
    skeleton: str = ""
