"""What a detector is, what it returns, and what the back ends have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import cv2
import numpy as np

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera

PADDING = 114
"""The grey with which YOLO models were padded in training."""

_NAMES_SHOWN = 10


@dataclass(frozen=True, eq=False)
class People:
    """The people in one image, whose camera need not be calibrated.

    Attributes:
        image_size: Width and height in pixels.
        boxes, scores, keypoints, features: As in `Detections`.
    """

    image_size: tuple[int, int]
    boxes: Floats
    scores: Floats
    keypoints: Floats | None = None
    features: Floats | None = None

    @classmethod
    def within(
        cls, image: Image, boxes: Floats, scores: Floats, keypoints: Floats | None = None
    ) -> "People":
        """A model's output cut to the image. Joints outside it count as missing."""
        height, width = image.shape[:2]
        boxes = np.clip(boxes.astype(float), 0, [width, height] * 2)
        kept = (boxes[:, 2:] - boxes[:, :2] >= 1).all(axis=1)
        if keypoints is not None:
            pixels = keypoints[kept, :, :2]
            inside = ((pixels >= 0) & (pixels <= [width, height])).all(axis=2, keepdims=True)
            keypoints = np.where(inside, keypoints[kept].astype(float), 0.0)
        return cls((width, height), boxes[kept], scores[kept].astype(float), keypoints)

    def seen_by(self, camera: Camera) -> Detections:
        """The same people, as a tracker takes them."""
        return Detections(
            camera, self.boxes, self.scores, keypoints=self.keypoints, features=self.features
        )


class Detector(Protocol):
    """Finds people in images.

    Attributes:
        skeleton: The name of the keypoint layout, if it finds keypoints.
    """

    skeleton: str | None

    def detect(self, image: Image) -> People:
        """The people in an 8-bit BGR image (height, width, 3)."""


class Model(Detector, Protocol):
    """A detector that can be aimed at parts of an image.

    Attributes:
        input_size: The longer side, in pixels, at which it sees a whole image.
        is_scalable: Whether it takes any size, at a cost that goes with the pixels.
    """

    input_size: int
    is_scalable: bool

    def detect_at(self, image: Image, scale: float, min_score: float) -> People:
        """The people from `min_score` up, with the image at this scale if the model is scalable."""


def person_classes(names: Mapping[int, str], config: ModelConfig) -> list[int]:
    """The numbers of the classes that are people. Without names, that is COCO's class 0."""
    names = names or {0: "person"}
    numbers = []
    for wanted in config.classes or ["person"]:
        matches = [number for number, name in names.items() if name.lower() == wanted.lower()]
        if not matches and not wanted.isdecimal():
            known = ", ".join(list(names.values())[:_NAMES_SHOWN])
            raise InputError(
                f"{config.model}: has no class {wanted!r}; set classes to those that are people. "
                f"Its classes begin: {known}"
            )
        numbers += matches or [int(wanted)]
    return numbers


def round_up(pixels: float, stride: int) -> int:
    """The next size that a network with this stride can take."""
    return -int(-pixels // stride) * stride


def resized(image: Image, size: Sequence[int]) -> Image:
    """The image at a width and height. Halving first averages as INTER_AREA does, but sooner."""
    while image.shape[1] >= 2 * size[0] and image.shape[0] >= 2 * size[1]:
        image = cv2.resize(image, (image.shape[1] // 2, image.shape[0] // 2))
    return image if image.shape[1::-1] == tuple(size) else cv2.resize(image, size)
