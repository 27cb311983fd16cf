"""One camera's boxes in MOTChallenge files: detections, tracks and truth."""

import contextlib
import dataclasses
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints, take_rows
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.cells import as_number, is_comment
from mv_tracker.io.detections import corners_of, rows_with_area
from mv_tracker.io.importers.boxes import MOT_COLUMNS
from mv_tracker.io.limits import MAX_DETECTIONS_PER_IMAGE, MAX_TABLE_BYTES
from mv_tracker.io.output import atomic_text
from mv_tracker.io.table import Table, read_table
from mv_tracker.io.text import FilePath, read_text

_REQUIRED = MOT_COLUMNS[:6]
_SYNONYMS = {f"bb_{name}": name for name in _REQUIRED[2:]} | {"conf": "score", "flag": "score"}
_WITH_CLASS = (*MOT_COLUMNS, "class", "visibility")  # truth since 2016
_WIDTHS, _HEADER_REACH = (9, 10), 10_000  # columns; characters
_NO_SCORE, PEDESTRIAN = -1, 1


class ImageBoxes(NamedTuple):
    """One row a box, in order of frame."""

    frame: Ints  # from 1
    id: Ints
    boxes: Floats  # (n, 4) left, top, right and bottom
    scores: Floats  # on the file's own scale; in truth, 0 flags a row to be ignored
    kind: Ints  # MOTChallenge's class

    def in_frame(self, number: int) -> "ImageBoxes":
        """The rows of one frame."""
        return take_rows(self, np.arange(*np.searchsorted(self.frame, [number, number + 1])))


def is_image_boxes_file(path: Path) -> bool:
    """Whether a file starts with a header that names a box, or with 9 or 10 numbers."""
    if not path.is_file() or is_bag(path):  # A pipe could not be read again.
        return False
    lines = read_text(path, MAX_TABLE_BYTES, any_code_page=True)[:_HEADER_REACH].splitlines()
    first = next((line for line in lines if line.strip() and not is_comment(line)), "")
    cells = re.split(r"\s*[,;|\s]\s*", first.strip().lower())
    if len(cells) in _WIDTHS and all(math.isfinite(as_number(cell)) for cell in cells):
        return True
    return set(_REQUIRED) <= {_SYNONYMS.get(cell, cell) for cell in cells}


def read_image_boxes(path: FilePath) -> ImageBoxes:
    """Read rows that start `frame,id,left,top,width,height`."""
    table = _named(read_table(Path(path), (*MOT_COLUMNS, *_SYNONYMS)))
    frames, boxes = table.frames(MAX_DETECTIONS_PER_IMAGE), corners_of(table)
    table.refuse(frames < 1, "frame", "must count from 1")
    rows = rows_with_area(table, frames, boxes)
    scores, kinds = np.ones(len(table)), np.full(len(table), PEDESTRIAN)
    if "score" in table.names and (table.numbers("score") != _NO_SCORE).any():
        scores = table.numbers("score")[:, 0]
    if "class" in table.names:
        kinds = table.numbers("class")[:, 0].astype(np.int64)
    return take_rows(ImageBoxes(frames, table.integers("id"), boxes, scores, kinds), rows)


def _named(table: Table) -> Table:
    if not len(table):
        return dataclasses.replace(table, names=_REQUIRED, values=np.empty((0, len(_REQUIRED))))
    if not table.names and table.width < len(_REQUIRED):
        raise table.error(0, f"{table.width} columns, but expected {','.join(MOT_COLUMNS)}")
    usual = _WITH_CLASS if table.width == len(_WITH_CLASS) else MOT_COLUMNS[: table.width]
    table = dataclasses.replace(table, names=[_SYNONYMS.get(n, n) for n in table.names] or usual)
    table.check_header(required=_REQUIRED, optional=("score",))
    return table


@contextlib.contextmanager
def image_boxes_writer(path: FilePath) -> Iterator[Callable[[int, Ints, Floats, Floats], None]]:
    """Yield a function that writes a frame, given its number, ids, boxes and scores."""
    with atomic_text(path) as file:

        def write(frame: int, ids: Ints, boxes: Floats, scores: Floats) -> None:
            for id_, (left, top, right, bottom), score in zip(ids, boxes, scores, strict=True):
                box = f"{left:.2f},{top:.2f},{right - left:.2f},{bottom - top:.2f}"
                file.write(f"{frame},{id_},{box},{score:.4f},-1,-1,-1\n")

        yield write
