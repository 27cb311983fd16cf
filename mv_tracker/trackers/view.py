"""Tracking in one camera's image: what goes in, what comes out, and the methods."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, Image, Ints, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.trackers import load

# Each names a function from a `ViewSetup` to a tracker.
VIEW_METHODS = {
    "glmb-im": "glmb_im.filter:with_image",
    "glmb": "glmb_im.filter:without_image",
    "tbd": "tbd.image:ImageTbdTracker",
}
MAP_METHODS = ("tbd",)  # which read a frame's confidence map


class ViewFrame:
    """What one camera has at one moment. No boxes means that its detector saw nobody.

    Attributes:
        time: Seconds.
        boxes: Left, top, right and bottom (n, 4), in pixels.
        scores: The detector's confidence (n,), from 0 to 1 or on a wider scale; 1 if not given.
        image: Optional 8-bit pixels, BGR (height, width, 3) or grey (height, width).
        confidence: An optional map (rows, columns) over the whole image, of how likely a person
            is to be at each place.
    """

    def __init__(
        self,
        time: float,
        boxes: ArrayLike = (),
        scores: ArrayLike | None = None,
        *,
        image: Image | None = None,
        confidence: ArrayLike | None = None,
    ) -> None:
        if not math.isfinite(time):
            raise InputError(f"a frame's time must be finite, not {time}")
        self.time = float(time)
        self.boxes = finite_array(boxes, (None, 4), "boxes")
        count = len(self.boxes)
        self.scores = np.ones(count) if scores is None else finite_array(scores, (count,), "scores")
        self.image = None if image is None else _checked_image(image, "the image")
        self.confidence: Floats | None = None
        if confidence is not None:
            self.confidence = finite_array(confidence, (None, None), "the confidence map")
        for box in self.boxes[(self.boxes[:, 2:] <= self.boxes[:, :2]).any(axis=1)]:
            raise InputError(f"a box has no area: {box.tolist()} is not left, top, right, bottom")


class ViewTracks(NamedTuple):
    """The people in the frame at `time`, in order of id."""

    time: float
    ids: Ints  # (n,) from 1
    boxes: Floats  # (n, 4) left, top, right and bottom, in pixels
    scores: Floats  # (n,) how sure the tracker is of each, from 0 to 1


class ViewTracker(Protocol):
    """Turns one camera's frames, in order of time, into labelled boxes.

    Every frame gets exactly one result, in order, from `step` or else from `flush`.
    """

    @property
    def delay(self) -> float:
        """The seconds by which results trail their frames; 0 for an online tracker."""

    def step(self, frame: ViewFrame) -> list[ViewTracks]:
        """Take a frame, and return the results that are now final. With no delay, that is one."""

    def flush(self) -> list[ViewTracks]:
        """Return the results still held back, once the frames have ended."""


@dataclass(frozen=True, eq=False)
class ViewSetup:
    """All that a method is made from. See `create_view_tracker`."""

    image_size: tuple[int, int]
    config: Config
    seed: int = 0
    mask: Image | None = None


def create_view_tracker(
    method: str,
    image_size: tuple[int, int],
    config: Config | None = None,
    *,
    seed: int = 0,
    mask: Image | None = None,
) -> ViewTracker:
    """A tracker with its kernels compiled. The same seed and frames give the same tracks.

    Args:
        method: One of `VIEW_METHODS`.
        image_size: Width and height in pixels.
        mask: An 8-bit picture of the scene, of any size, that is black where people come and go
            and white elsewhere. By default they do so at the image's border.
    """
    create = load(VIEW_METHODS, method)
    width, height = map(int, finite_array(image_size, (2,), "the image size"))
    if min(width, height) < 1:
        raise InputError(f"the image size must be positive, not {width}×{height}")
    mask = None if mask is None else _checked_image(mask, "the mask")
    return create(ViewSetup((width, height), config or Config(), seed, mask))


def _checked_image(pixels: Image, what: str) -> Image:
    image = np.asarray(pixels)
    if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (3,)):
        raise InputError(f"{what} must be 8-bit BGR or grey, not {image.dtype} {image.shape}")
    if not image.size:
        raise InputError(f"{what} has no pixels")
    return image
