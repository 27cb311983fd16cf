"""The layouts in which exported detectors take an image and give their boxes."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit

from mv_tracker.core.arrays import Floats

Outputs = Mapping[str, Floats]
YOLOX_STRIDES = (8, 16, 32)


class Proposals(NamedTuple):
    """What a network proposes, before any are chosen.

    Attributes:
        boxes: Left, top, right and bottom (n, 4).
        scores: That each is a person (n,).
        rows: The output's rows (n, columns), which end in any keypoints.
    """

    boxes: Floats
    scores: Floats
    rows: Floats


@dataclass(frozen=True)
class ExportLayout:
    """How one family of exports is fed and read.

    Attributes:
        read: Gives the candidates in the outputs, for the numbers of the classes that are people
            and the input's width and height.
        fit: Whether the image is padded on all sides, padded at the right and bottom, or stretched.
        units: Whether boxes are in the input's pixels, in shares of it, or in the image's pixels.
        has_duplicates: Whether boxes need non-maximum suppression.
        pixels: Whether the input is RGB from 0 to 1, that standardised by ImageNet's mean and
            deviation, or BGR from 0 to 255.
        first_class_column: Where the class scores start, if each class has a column.
    """

    read: Callable[[Outputs, list[int], tuple[int, int]], Proposals]
    fit: Literal["centre", "corner", "stretch"] = "centre"
    units: Literal["input", "shares", "image"] = "input"
    has_duplicates: bool = False
    pixels: Literal["rgb", "imagenet", "raw_bgr"] = "rgb"
    first_class_column: int | None = None


def main_output(outputs: Outputs) -> Floats:
    """The first output; but YOLOv9 puts its auxiliary heads, of the same shape, before the main."""
    tables = list(outputs.values())
    return [table for table in tables if table.shape == tables[0].shape][-1]


@functools.lru_cache(maxsize=256)
def cells(size: tuple[int, int], strides: tuple[int, ...]) -> Floats:
    """The column, row and stride (n, 3) of each cell of a feature pyramid, in order."""
    levels = []
    for stride in strides:
        rows, columns = np.indices((size[1] // stride, size[0] // stride)).reshape(2, -1)
        levels.append(np.column_stack([columns, rows, np.full(len(rows), stride)]))
    return np.vstack(levels).astype(np.float32)


def _corners(centres: Floats, sizes: Floats) -> Floats:
    return np.hstack([centres - sizes / 2, centres + sizes / 2])


def _scored_by_class(rows: Floats, classes: list[int]) -> Proposals:
    scores = rows[:, 4:][:, classes].max(axis=1)
    return Proposals(_corners(rows[:, :2], rows[:, 2:4]), scores, rows)


def _with_objectness(rows: Floats, classes: list[int]) -> Floats:
    return rows[:, 4] * rows[:, 5:][:, classes].max(axis=1)


def _anchor_free(outputs: Outputs, classes: list[int], _: tuple[int, int]) -> Proposals:
    return _scored_by_class(main_output(outputs)[0].T, classes)


def _anchored(outputs: Outputs, classes: list[int], _: tuple[int, int]) -> Proposals:
    rows = main_output(outputs)[0]
    return Proposals(_corners(rows[:, :2], rows[:, 2:4]), _with_objectness(rows, classes), rows)


def _yolox(outputs: Outputs, classes: list[int], size: tuple[int, int]) -> Proposals:
    rows, grid = main_output(outputs)[0], cells(size, YOLOX_STRIDES)
    centres, sizes = (rows[:, :2] + grid[:, :2]) * grid[:, 2:], np.exp(rows[:, 2:4]) * grid[:, 2:]
    return Proposals(_corners(centres, sizes), _with_objectness(rows, classes), rows)


def _end_to_end(outputs: Outputs, classes: list[int], _: tuple[int, int]) -> Proposals:
    rows = main_output(outputs)[0]
    return Proposals(rows[:, :4], rows[:, 4] * np.isin(rows[:, 5], classes), rows)


def _labelled_queries(outputs: Outputs, classes: list[int], size: tuple[int, int]) -> Proposals:
    boxes, scores, rows = _end_to_end(outputs, classes, size)
    return Proposals(_corners(boxes[:, :2], boxes[:, 2:]), scores, rows)


def _scored_queries(outputs: Outputs, classes: list[int], _: tuple[int, int]) -> Proposals:
    return _scored_by_class(main_output(outputs)[0], classes)


def _logits(
    boxes: str, logits: str, outputs: Outputs, classes: list[int], _: tuple[int, int]
) -> Proposals:
    return _scored_by_class(np.hstack([outputs[boxes][0], expit(outputs[logits][0])]), classes)


def _deployed(outputs: Outputs, classes: list[int], _: tuple[int, int]) -> Proposals:
    labels, boxes, scores = (outputs[name][0] for name in ("labels", "boxes", "scores"))
    return Proposals(boxes, scores * np.isin(labels, classes), boxes)


ANCHOR_FREE = ExportLayout(_anchor_free, has_duplicates=True, first_class_column=4)
"""YOLOv8, v9 and 11: a column for each cell, of centre, size, class scores and keypoints."""

ANCHORED = ExportLayout(_anchored, has_duplicates=True, first_class_column=5)
"""YOLOv5 and v7: three rows for each cell, of centre, size, objectness and class scores."""

YOLOX = ExportLayout(_yolox, "corner", has_duplicates=True, pixels="raw_bgr", first_class_column=5)
"""A row for each cell, of offset and log size in cells, objectness and class scores."""

END_TO_END = ExportLayout(_end_to_end)
"""YOLOv10, 26 and `nms=True`: a row for each box, of corners, score, class and keypoints."""

LABELLED_QUERIES = ExportLayout(_labelled_queries, "stretch", "shares")
"""Ultralytics' RT-DETR: a row for each query, of centre, size, score and class."""

SCORED_QUERIES = ExportLayout(_scored_queries, "stretch", "shares", first_class_column=4)
"""Its older exports: a row for each query, of centre, size and class scores."""

LOGITS = ExportLayout(
    functools.partial(_logits, "pred_boxes", "logits"), "stretch", "shares", first_class_column=4
)
"""RT-DETR and D-FINE from Transformers: `logits`, and `pred_boxes` of centre and size."""

RF_DETR = ExportLayout(
    functools.partial(_logits, "dets", "labels"),
    "stretch",
    "shares",
    pixels="imagenet",
    first_class_column=4,
)
"""RF-DETR from its authors' exporter: `dets` of centre and size, and `labels`, which are logits."""

DEPLOYED = ExportLayout(_deployed, "stretch", "image")
"""RT-DETR and D-FINE from their authors' scripts: `labels`, `boxes` as corners, and `scores`."""
