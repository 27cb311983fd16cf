"""Inference on a part of an image that is turned and scaled."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.skeleton import LAYOUTS
from mv_tracker.detectors.people import PADDING, Model, round_up
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.pyramid import Pyramid

_STRIDE = 32
_OVERHEAD = 96 * 96  # px that take as long as all else around a run does
_EDGE = 2.0  # px of the model's input, within which a box counts as cut off by the region
_LYING = 0.85  # height over width, below which a body is not upright in the picture
_QUARTER_TURNS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}


@dataclass(frozen=True, eq=False)
class Detection:
    """A box from one crop, in the pixels of the whole image.

    Attributes:
        crop: The crop that it came from.
        run: The same for all boxes of one run of the model.
        may_lie: Whether it is like that of someone who lies.
        is_cut: Whether it reaches an edge of the region that is no edge of the image.
    """

    box: Box
    score: float
    keypoints: Floats | None
    crop: "Crop"
    run: object
    may_lie: bool
    is_cut: bool

    def axis(self) -> Floats:
        """The ends of the body, head first, as keypoints. An upright crop gives them no score."""
        box, angle = self.box, math.radians(self.crop.angle)
        x, y = (box.left + box.right) / 2, (box.top + box.bottom) / 2
        right, down = math.sin(angle), -math.cos(angle)
        half = 0.5 / math.hypot(right / box.width, down / box.height)
        score = self.score if self.crop.is_turned else 0.0
        return np.array([[x + end * right, y + end * down, score] for end in (half, -half)])


class Crop(NamedTuple):
    """How the model is to see a part of an image.

    Attributes:
        region: That part, in whole pixels.
        scale: Pixels of the model's input for each of the image's.
        upright: Degrees anticlockwise that undo the camera's roll.
        turn: Further quarter turns, for people who lie.
        is_mirrored: Whether left and right are swapped after that.
    """

    region: Box
    scale: float
    upright: float = 0.0
    turn: int = 0
    is_mirrored: bool = False

    @property
    def angle(self) -> float:
        """Degrees anticlockwise in all."""
        return self.upright + 90 * self.turn

    @property
    def is_turned(self) -> bool:
        """Whether it is meant for people who lie."""
        return self.turn != 0

    def cost(self, model: Model) -> float:
        """The time that it takes, in pixels of the model's input."""
        if not model.is_scalable:
            return model.input_size**2
        width, height = self._turned(*_scaled(self.region, self.scale))
        return round_up(width, _STRIDE) * round_up(height, _STRIDE) + _OVERHEAD

    def run(self, model: Model, image: Pyramid, min_score: float) -> list[Detection]:
        """What the model finds there. A turned crop is only for those whom it shows upright."""
        picture, to_image, origin = self._picture(image, model.is_scalable)
        people = model.detect_at(picture, 1.0, min_score)
        sides = people.boxes[:, 2:] - people.boxes[:, :2]
        centres = (people.boxes[:, :2] + sides / 2) @ to_image.T + origin
        # People are ellipses, as in the tracker: the box of a slanting box would be too large.
        halves = np.sqrt(sides**2 @ to_image.T**2) / 2
        whole = image.whole
        corners = np.hstack([centres - halves, centres + halves]).clip(0, whole[2:] * 2)
        keypoints = people.keypoints
        if keypoints is not None:
            pixels = (keypoints[..., :2] @ to_image.T + origin) * (keypoints[..., 2:] > 0)
            keypoints = np.concatenate([pixels, keypoints[..., 2:]], axis=2)
            if self.is_mirrored:
                keypoints = keypoints[:, list(LAYOUTS[str(model.skeleton)].mirror)]
        detections, run = [], object()
        for i, (width, height) in enumerate(sides.tolist()):
            box, is_wide = Box(*corners[i].tolist()), height < _LYING * width
            if min(box.width, box.height) >= 1 and not (self.is_turned and is_wide):
                joints = None if keypoints is None else keypoints[i]
                may_lie, is_cut = self.is_turned or is_wide, self._cuts(box, whole)
                score = float(people.scores[i])
                detections.append(Detection(box, score, joints, self, run, may_lie, is_cut))
        return detections

    def _cuts(self, box: Box, whole: Box) -> bool:
        edges = zip(box, self.region, whole, (1, 1, -1, -1), strict=True)
        return any(
            inwards * (edge - cut) * self.scale < _EDGE and cut != border
            for edge, cut, border, inwards in edges
        )

    def _turned(self, width: int, height: int) -> tuple[int, int]:
        cos, sin = (abs(each(math.radians(self.angle))) for each in (math.cos, math.sin))
        return round(cos * width + sin * height), round(sin * width + cos * height)

    def _picture(self, image: Pyramid, is_scaled: bool) -> tuple[Image, Floats, Floats]:
        """What the model sees, and the matrix and origin that take its pixels to the image's."""
        region, scale = self.region, self.scale if is_scaled else 1.0
        turned = self._turned(*_scaled(region, scale))
        if self.angle % 90:  # Blank corners would lower the scores.
            region = region.grown(region.size / 2, image.whole)
        scaled = _scaled(region, scale)
        picture, shown = image.crop(region, scaled)
        middle = np.add(shown[:2], shown[2:]) / 2
        rotation = np.array(cv2.getRotationMatrix2D((0, 0), self.angle, 1.0), float)[:, :2].round(
            12
        )
        if self.angle % 90:
            middle = np.add(self.region[:2], self.region[2:]) / 2
            centre = (middle - shown[:2]) * scaled / (shown.width, shown.height)
            # OpenCV counts from the centre of the first pixel.
            shift = np.subtract(turned, 1) / 2 - rotation @ (centre - 0.5)
            matrix = np.column_stack([rotation, shift])
            picture = cv2.warpAffine(picture, matrix, turned, borderValue=(PADDING,) * 3)
        elif quarters := round(self.angle / 90) % 4:
            picture = cv2.rotate(picture, _QUARTER_TURNS[quarters])
        to_image = np.divide((shown.width, shown.height), scaled)[:, None] * rotation.T
        if self.is_mirrored:
            picture, to_image = cv2.flip(picture, 1), to_image * [-1, 1]
        return picture, to_image, middle - to_image @ turned / 2


def _scaled(region: Box, scale: float) -> tuple[int, int]:
    return max(round(region.width * scale), 1), max(round(region.height * scale), 1)
