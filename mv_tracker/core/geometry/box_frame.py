"""The pixels in which a detector gives its boxes, if they are not those of the camera's image."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.frame import Detections

Fit = Literal["stretch", "letterbox", "pad"]
Columns = Literal["sizes", "corners", "centres"]

_ASPECT_TOLERANCE = 0.01
_UNIT = 1.5  # The largest normalised coordinate: a box may overhang its image.


@dataclass(frozen=True)
class BoxFrame:
    """How a detector's numbers relate to the image.

    Attributes:
        size: Width and height of the detector's input; (1, 1) if normalised; None if as is.
        fit: How the image was put into that: stretched, or in proportion with the padding on
            both sides (`letterbox`) or at the right and the bottom (`pad`).
        columns: What a file has in place of left, top, width and height: left, top, right and
            bottom (`corners`), or the centre and the sizes (`centres`).
    """

    size: tuple[int, int] | None = None
    fit: Fit = "stretch"
    columns: Columns = "sizes"

    def __str__(self) -> str:
        """As the rig has it."""
        keys = [f"size: {list(self.size)}"] if self.size else []
        keys += [f"fit: {self.fit}"] if self.fit != "stretch" else []
        keys += [f"columns: {self.columns}"] if self.columns != "sizes" else []
        return f"boxes: {{{', '.join(keys)}}}"

    def placement(self, image_size: tuple[int, int]) -> tuple[Floats, Floats]:
        """The image's scale in the frame, and the padding before it, along x and y."""
        size = np.array(self.size or image_size)
        shrink = size / image_size
        if self.fit != "stretch":
            shrink[:] = shrink.min()
        padding = (size - shrink * image_size) / 2 if self.fit == "letterbox" else np.zeros(2)
        return shrink, padding

    def pixels(self, points: Floats, image_size: tuple[int, int]) -> Floats:
        """Points (..., 2) in the image."""
        shrink, padding = self.placement(image_size)
        return (points - padding) / shrink

    def boxes(self, boxes: Floats, image_size: tuple[int, int]) -> Floats:
        """Left, top, right and bottom (n, 4) in the image, from those that were read as usual."""
        corners = boxes.reshape(-1, 2, 2).copy()
        if self.columns == "corners":
            corners[:, 1] -= corners[:, 0]
        elif self.columns == "centres":
            corners -= np.diff(corners, axis=1) / 2
        return self.pixels(corners, image_size).reshape(-1, 4)

    def keypoints(self, keypoints: Floats | None, image_size: tuple[int, int]) -> Floats | None:
        """Their x, y and score (n, joints, 3) in the image."""
        if keypoints is None:
            return None
        return np.concatenate([self.pixels(keypoints[..., :2], image_size), keypoints[..., 2:]], 2)

    def applied(self, view: Detections) -> Detections:
        """A view in its camera's pixels."""
        size = view.camera.image_size
        where = f"camera {view.camera.name}: scaled boxes"
        boxes = finite_array(self.boxes(view.boxes, size), (None, 4), where)
        return view.replaced(boxes=boxes, keypoints=self.keypoints(view.keypoints, size))


NORMALISED = BoxFrame((1, 1))


def same_aspect(size: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether two widths and heights have one aspect ratio, but for rounding."""
    a, b = size[0] * other[1], size[1] * other[0]
    return abs(a - b) <= _ASPECT_TOLERANCE * b


def frame_of_message(given: BoxFrame | None, stated: tuple[int, int] | None) -> BoxFrame | None:
    """What holds of a rig's frame for a message, which may state another image size of its own.

    The frame holds at any resolution of its aspect ratio, since cameras change theirs at night.
    """
    if not given or not given.size:
        return None
    size = stated or given.size
    is_scaled = given.size != NORMALISED.size and same_aspect(size, given.size)
    return BoxFrame(size, given.fit) if size == given.size or is_scaled else None


def is_normalised(boxes: Floats) -> bool:
    """Whether there are boxes, and all lie in the first pixel, where nobody fits."""
    return len(boxes) > 0 and boxes[0, 2] <= _UNIT and boxes.max() <= _UNIT
