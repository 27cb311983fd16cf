"""Tells an export's layout from its outputs, or refuses it.

Metadata is often missing and shapes coincide, so the values must fit too. A wrong guess would not
fail: it would find nobody, for good.
"""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.detectors import layouts
from mv_tracker.detectors.layouts import ExportLayout, Outputs, Proposals, cells, main_output
from mv_tracker.detectors.onnx_session import Session

COCO_JOINTS = 17
_PYRAMIDS = ((8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32), (16, 32))
_ANCHORS_PER_CELL = 3
_MASK_COEFFICIENTS = 32
_MOST_BOXES = 1000  # of an end-to-end model. More rows are the cells of some other pyramid.
_COCO_QUERIES = (300, 80)  # RT-DETR's and D-FINE's queries and classes. DETR has (100, 92).
_COCO_IDS = 91  # COCO's own numbering, which has gaps, and in which a person is 1
_SIGMOID_FAMILIES = ("rt_detr", "rt_detr_v2", "d_fine")
_LARGEST_SHARE = 2.0  # Shares can overshoot 1, but nobody is boxed within 2 px of the corner.
_LARGEST_OFFSET = 32.0  # cells, of a YOLOX box from its own cell
_ROUNDING = 1e-3  # of a probability in 16 bits
_IN_SHARES = "its boxes are shares of the image, in a layout that cannot be told; export in pixels"

_log = logging.getLogger(__name__)


def recognise(
    session: Session, outputs: Outputs, size: tuple[int, int], path: Path
) -> ExportLayout:
    """The layout of the outputs for an input of this width and height."""
    if session.takes_image_size and {"labels", "boxes", "scores"} <= outputs.keys():
        return layouts.DEPLOYED
    if {"logits", "pred_boxes"} <= outputs.keys():
        return _from_transformers(outputs["logits"], path)
    if {"dets", "labels"} <= outputs.keys() and outputs["labels"].ndim == 3:
        return _from_rf_detr(outputs["dets"], outputs["labels"])
    output = main_output(outputs)
    layout = _of_table(output[0], size, session.facts) if output.ndim == 3 else None
    if layout is None:
        shapes = ", ".join(str(each.shape) for each in outputs.values())
        raise InputError(
            f"its output of shape {shapes} is not for certain that of YOLO, YOLOX, RT-DETR, "
            "RF-DETR or D-FINE; docs/detectors.md lists the exports that can be read"
        )
    return layout


def joint_shape(layout: ExportLayout, rows: Floats, facts: dict[str, Any]) -> tuple[int, int]:
    """How many keypoints end each row, and how many numbers each has."""
    if "kpt_shape" in facts:
        return facts["kpt_shape"][0], facts["kpt_shape"][1]
    one_class = (layout.first_class_column or 5) + 1
    is_as_wide_as_a_pose = not facts.get("names") and rows.shape[1] == one_class + 3 * COCO_JOINTS
    # 52 classes are just as wide, but their scores stay below 1 and pixels do not.
    is_pose = is_as_wide_as_a_pose and not (
        layout.first_class_column and _are_probabilities(rows[:, one_class:])
    )
    return (COCO_JOINTS if is_pose else 0), 3


def check(layout: ExportLayout, likely: Proposals) -> None:
    """Refuse boxes that contradict their layout. Some models show theirs only on seeing someone."""
    boxes = likely.boxes
    if not _are_probabilities(likely.scores):
        raise InputError("its scores are not probabilities")
    if 2 * (boxes[:, 2:] < boxes[:, :2]).any(axis=1).sum() > len(boxes):
        raise InputError("its boxes are not left, top, right and bottom, as its shape suggests")
    if boxes.any() and _are_shares(boxes) != (layout.units == "shares"):
        raise InputError(_IN_SHARES if _are_shares(boxes) else "its boxes should be shares")


def _of_table(table: Floats, size: tuple[int, int], facts: dict[str, Any]) -> ExportLayout | None:
    height, width = table.shape
    counts = [len(cells(size, strides)) for strides in _PYRAMIDS]
    if "rtdetr" in f"{facts.get('head')} {facts.get('description')}".lower().replace("-", ""):
        return layouts.LABELLED_QUERIES if _is_labelled(table, 0) else layouts.SCORED_QUERIES
    if width in counts and height > 4:
        return _in_pixels(layouts.ANCHOR_FREE, table[:4].T)
    if width < 6:
        return None
    if height / _ANCHORS_PER_CELL in counts:
        return _in_pixels(layouts.ANCHORED, table[:, :4])
    if height in counts:
        return layouts.YOLOX if _is_yolox(table, size) else None
    joints = joint_shape(layouts.END_TO_END, table, facts)
    is_marked = facts.get("end2end") is True or "'nms': True" in str(facts.get("args"))
    if _is_labelled(table, joints[0] * joints[1]) and (height <= _MOST_BOXES or is_marked):
        return _in_pixels(layouts.END_TO_END, table[:, :4])
    is_coco_queries = (height, width - 4) == _COCO_QUERIES and _are_probabilities(table)
    return layouts.SCORED_QUERIES if is_coco_queries else None


def _in_pixels(layout: ExportLayout, boxes: Floats) -> ExportLayout:
    if boxes.any() and _are_shares(boxes):
        raise InputError(_IN_SHARES)
    return layout


def _is_labelled(table: Floats, keypoint_columns: int) -> bool:
    """Whether each row has a score and the number of a class after its box."""
    return (
        table.shape[1] - keypoint_columns in (6, 6 + _MASK_COEFFICIENTS)
        and _are_probabilities(table[:, 4])
        and bool((table[:, 5] % 1 == 0).all())
    )


def _is_yolox(table: Floats, size: tuple[int, int]) -> bool:
    """YOLOv6 and a decoded YOLOX have the same shape and take other pixels. They give places."""
    grid = cells(size, layouts.YOLOX_STRIDES)
    if len(grid) != len(table) or not _are_probabilities(table[:, 4:]):
        return False
    shares_across = (grid[:, 0] + 0.5) * grid[:, 2] / size[0]
    follows_the_cells = table[:, 0].any() and np.corrcoef(table[:, 0], shares_across)[0, 1] > 0.5
    return np.abs(table[:, :4]).max() < _LARGEST_OFFSET and not follows_the_cells


def _from_transformers(logits: Floats, path: Path) -> ExportLayout:
    """DETR's outputs have the same names, but it normalises its input and has a softmax."""
    family = _configuration(path).get("model_type")
    if family in _SIGMOID_FAMILIES or (not family and logits.shape[1:] == _COCO_QUERIES):
        return layouts.LOGITS
    raise InputError(
        f"it is {family or 'an unknown model'} from Transformers; of those exports, only RT-DETR "
        "and D-FINE are read, with their config.json beside them. Or name the model's folder"
    )


def _from_rf_detr(boxes: Floats, logits: Floats) -> ExportLayout:
    """Others use these names too. Most queries find nothing, so all their logits are negative."""
    if boxes.shape != (*logits.shape[:2], 4) or not _are_shares(boxes):
        raise InputError("its `dets` are not centres and sizes from 0 to 1, as RF-DETR's are")
    if not np.median(logits.max(axis=2)) < 0:
        raise InputError("its `labels` are not the logits of sigmoids, as RF-DETR's are")
    return layouts.RF_DETR


def rf_detr_names(outputs: Outputs, config: ModelConfig) -> dict[int, str]:
    """The file names no classes, and a fine-tuned model may count them from 0 or from 1."""
    count = outputs["labels"].shape[2]
    if count == _COCO_IDS:
        return {1: "person"}
    if config.classes and all(name.isdecimal() for name in config.classes):
        return {}
    remedy = f"set classes to the numbers of those that are people, from 0 to {count - 1}"
    if count > 2:
        raise InputError(f"it is a fine-tuned RF-DETR, which does not name its classes; {remedy}")
    # One class has a spare column before or after it, which is trained to find nothing.
    _log.warning("%s: all that it finds is taken for people; if not, %s", config.model, remedy)
    return dict.fromkeys(range(count), "person")


def class_names(facts: dict[str, Any], layout: ExportLayout, path: Path) -> dict[int, str]:
    """The names of the classes by their numbers, as far as the export gives them."""
    names = facts.get("names", {})
    if layout is layouts.LOGITS:
        names = _configuration(path).get("id2label", names)
    pairs = names.items() if isinstance(names, dict) else enumerate(names)
    return {int(number): str(name) for number, name in pairs}


def _configuration(path: Path) -> dict[str, Any]:
    """Transformers' config.json: beside the file or, as on the hub, above its folder `onnx`."""
    folder = path.parent.parent if path.parent.name == "onnx" else path.parent
    for file in (path.parent / "config.json", folder / "config.json"):
        if file.is_file():
            try:
                return dict(json.loads(file.read_bytes()))
            except (OSError, ValueError, TypeError) as error:
                raise InputError(f"cannot read {file}: {error}") from error
    return {}


def _are_probabilities(values: Floats) -> bool:
    return bool((np.abs(values - 0.5) <= 0.5 + _ROUNDING).all())


def _are_shares(boxes: Floats) -> bool:
    return bool(np.abs(boxes).max() <= _LARGEST_SHARE)
