"""Exported detectors, run by ONNX Runtime."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image, take_rows
from mv_tracker.core.errors import InputError
from mv_tracker.detectors import layouts, recognition
from mv_tracker.detectors.layouts import ExportLayout, Outputs, Proposals
from mv_tracker.detectors.onnx_session import Session
from mv_tracker.detectors.people import PADDING, People, person_classes, resized, round_up

_USUAL_SIZE = 640
_IMAGENET_MEAN = np.array([0.485, 0.456, 0.406], np.float32)[:, None, None]
_IMAGENET_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)[:, None, None]


class _Canvas(NamedTuple):
    """An image on the network's canvas, and the scale and offset in x and y that put it there."""

    canvas: Image
    scale: Floats
    offset: Floats

    @property
    def size(self) -> tuple[int, int]:
        return self.canvas.shape[1], self.canvas.shape[0]


class OnnxModel:
    """Fits an image to the network as in training, and maps what it finds back. See `Model`."""

    def __init__(self, config: ModelConfig) -> None:
        self._config = config
        self._session = Session(config)
        facts, fixed_size = self._session.facts, self._session.fixed_size
        self._stride = facts.get("stride", 32)
        own_size = max(fixed_size) if fixed_size else int(np.max(facts.get("imgsz", _USUAL_SIZE)))
        self.input_size = config.input_size or own_size
        with self._explained():
            self._learn_layout()
            if self._layout is layouts.YOLOX and fixed_size:
                self._lift_fixed_size()
        self.is_scalable = not self._session.fixed_size and self._layout.fit != "stretch"
        self.detect(_test_card())

    def detect(self, image: Image) -> People:
        """The people in an 8-bit BGR image."""
        return self.detect_at(image, self.input_size / max(image.shape[:2]), self._config.min_score)

    def detect_at(self, image: Image, scale: float, min_score: float) -> People:
        """The same from `min_score` up, with the image at this scale if the model is scalable."""
        with self._explained():
            fitted = self._fit(image, scale, self._layout)
            outputs = self._run(image, fitted, self._layout)
            found = self._layout.read(outputs, self._classes, fitted.size)
            found = take_rows(found, np.flatnonzero(found.scores >= min_score))
            recognition.check(self._layout, found)
        if self._layout.has_duplicates:
            found = _strongest(found, self._config.max_overlap)
        corners = found.boxes.reshape(-1, 2).astype(float)
        if self._layout.units == "shares":
            corners *= fitted.size
        if self._layout.units != "image":
            corners = (corners - fitted.offset) / fitted.scale
        keypoints = self._keypoints(found.rows, fitted) if self.skeleton else None
        return People.within(image, corners.reshape(-1, 4), found.scores, keypoints)

    def _learn_layout(self) -> None:
        facts, path = self._session.facts, Path(self._config.model).expanduser()
        if facts.get("task", "detect") not in ("detect", "pose", "segment"):
            raise InputError(f"its task is {facts['task']}, not detect or pose")
        card, trial = _test_card(), layouts.DEPLOYED
        fitted = self._fit(card, 1.0, trial)
        outputs = self._run(card, fitted, trial)
        self._layout = layout = recognition.recognise(self._session, outputs, fitted.size, path)
        names = recognition.class_names(facts, layout, path)
        if layout is layouts.RF_DETR and not names:
            names = recognition.rf_detr_names(outputs, self._config)
        self._classes = person_classes(names, self._config)
        rows = layout.read(outputs, [0], fitted.size).rows
        self._joint_shape = joints, numbers = recognition.joint_shape(layout, rows, facts)
        self.skeleton = "coco17" if joints == recognition.COCO_JOINTS else None
        first, last = layout.first_class_column, max(self._classes)
        if first and first + last >= rows.shape[1] - joints * numbers:
            raise InputError(f"has no class {last}")

    def _lift_fixed_size(self) -> None:
        """YOLOX is fully convolutional, though its files say 416×416. Some also build that in."""
        with contextlib.suppress(Exception):
            session, size = Session(self._config, resizable=True), (96, 64)
            outputs = session.run(np.zeros((1, 3, size[1], size[0])), size)
            self._layout.read(outputs, self._classes, size)
            self._session = session

    def _fit(self, image: Image, scale: float, layout: ExportLayout) -> _Canvas:
        size, room = np.array(image.shape[1::-1]), self._session.fixed_size
        if layout.fit == "stretch":
            room = room or (round_up(self.input_size, self._stride),) * 2
            scaled = np.array(room)
        else:
            scale = (room / size).min() if room else scale
            scaled = np.maximum(np.round(size * scale).astype(int), 1)
        width, height = room or (round_up(side, self._stride) for side in scaled)
        left, top = offset = ((width, height) - scaled) // 2 * (layout.fit == "centre")
        canvas = np.full((height, width, 3), PADDING, np.uint8)
        canvas[top : top + scaled[1], left : left + scaled[0]] = resized(image, scaled.tolist())
        return _Canvas(canvas, scaled / size, offset)

    def _run(self, image: Image, fitted: _Canvas, layout: ExportLayout) -> Outputs:
        channels = np.array(cv2.split(fitted.canvas), np.float32)
        planes = channels if layout.pixels == "raw_bgr" else channels[::-1] / 255
        if layout.pixels == "imagenet":
            planes = (planes - _IMAGENET_MEAN) / _IMAGENET_DEVIATION
        return self._session.run(planes[None], (image.shape[1], image.shape[0]))

    def _keypoints(self, rows: Floats, fitted: _Canvas) -> Floats:
        joints, numbers = self._joint_shape
        keypoints = np.ones((len(rows), joints, 3))
        keypoints[..., :numbers] = rows[:, -joints * numbers :].reshape(-1, joints, numbers)
        keypoints[..., :2] = (keypoints[..., :2] - fitted.offset) / fitted.scale
        return keypoints

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Name the model in whatever goes wrong with it."""
        model = self._config.model
        try:
            yield
        except InputError as error:
            raise InputError(f"{model}: {str(error).removeprefix(f'{model}: ')}") from error
        except Exception as error:  # ONNX Runtime's errors have no base class of their own.
            raise InputError(f"{model}: cannot run it on one image: {error}") from error


def _strongest(found: Proposals, max_overlap: float) -> Proposals:
    """Non-maximum suppression."""
    rectangles = np.hstack([found.boxes[:, :2], found.boxes[:, 2:] - found.boxes[:, :2]])
    chosen = cv2.dnn.NMSBoxes(rectangles.tolist(), found.scores.tolist(), 0.0, max_overlap)
    return take_rows(found, np.array(chosen, dtype=int).ravel())


def _test_card() -> Image:
    """Patches of colour, since a blank image can leave a model's outputs blank too."""
    colours = np.array(list(np.ndindex(2, 2, 2)), np.uint8) * 255
    return np.pad(colours.reshape(2, 4, 3), [(1, 1), (1, 1), (0, 0)]).repeat(80, 0).repeat(80, 1)
