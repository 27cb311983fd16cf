"""Published detections, as each frame's view of one camera."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.detections import DetectionLog, corners_of
from mv_tracker.io.importers.document import read_arrays
from mv_tracker.io.limits import MAX_FRAME
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.table import Table, read_table
from mv_tracker.io.trajectories import Trajectories

MOT_COLUMNS = ("frame", "id", "left", "top", "width", "height", "score")

Views = Mapping[int, Detections]
"""What one camera saw, by frame number from 1. It was offline in the frames left out."""

_log = logging.getLogger(__name__)


def sequence_of(
    rig: Rig, fps: float, views: Mapping[str, Views], truth: Trajectories | None, frames: int = 0
) -> Sequence:
    """The sequence that lasts for `frames`, or else up to the last view."""
    frames = frames or max(max(seen, default=0) for seen in views.values())
    if frames > MAX_FRAME:
        raise InputError(f"frame {frames:,} is past the limit of {MAX_FRAME:,}")
    logs = {
        name: DetectionLog.from_views({n: v for n, v in seen.items() if n <= frames}, frames)
        for name, seen in views.items()
    }
    return Sequence(rig, fps, frames, logs, truth[truth.frame <= frames] if truth else None)


def view_of(camera: Camera, boxes: Floats, scores: Floats, **extras: Floats | None) -> Detections:
    """The detections among left, top, right and bottom (n, 4) that have an area."""
    kept = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    given = {name: values[kept] for name, values in extras.items() if values is not None}
    return Detections(camera, boxes[kept], scores[kept], **given)


def read_columns(path: Path, names: tuple[str, ...], optional: tuple[str, ...] = ()) -> Table:
    """A table that has no header, and starts with these columns."""
    table = read_table(path, ())
    if not len(table):
        return dataclasses.replace(table, names=names, values=np.empty((0, len(names))))
    if table.width < len(names):
        raise table.error(0, f"{table.width} columns, but expected {','.join(names)}")
    return dataclasses.replace(table, names=(*names, *optional)[: table.width])


def read_views(path: Path, camera: Camera, frames: int = 0) -> Views:
    """A camera's detections in MOTChallenge rows, or in an archive as FairMOT's are published."""
    return _read_archive(path, camera) if path.suffix == ".npz" else _read_mot(path, camera, frames)


def _read_archive(path: Path, camera: Camera) -> Views:
    """Each key is a frame from 0, and each row is a box's corners, its score and its features."""
    arrays = read_arrays(path)
    widths = {rows.shape[1:] for rows in arrays.values() if rows.size} or {(5,)}
    width = min(widths)
    if len(widths) > 1 or len(width) != 1 or width[0] < 5 or not all(map(str.isdecimal, arrays)):
        raise InputError(
            f"{path}: expected rows of x1, y1, x2, y2, score under each frame's number"
        )
    views = {}
    for key, array in arrays.items():
        rows = array.reshape(-1, *width)
        if not np.isfinite(rows).all():
            raise InputError(f"{path}: frame {key} holds NaN or infinity")
        extras = {"features": rows[:, 5:]} if width[0] > 5 else {}
        views[int(key) + 1] = view_of(camera, rows[:, :4], rows[:, 4], **extras)
    return views


def _read_mot(path: Path, camera: Camera, frame_count: int) -> Views:
    table = read_columns(path, MOT_COLUMNS)
    frames, boxes = table.frames(), corners_of(table)
    table.refuse(frames < 1, "frame", "must count from 1")
    scores = _as_shares(table.numbers("score")[:, 0], path)
    order = np.argsort(frames, kind="stable")
    numbers, starts = np.unique(frames[order], return_index=True)
    last = max(frames.max(initial=0), frame_count)
    views = dict.fromkeys(range(1, last + 1), Detections(camera, []))
    for number, rows in zip(numbers.tolist(), np.split(order, starts)[1:], strict=True):
        views[number] = view_of(camera, boxes[rows], scores[rows])
    return views


def _as_shares(scores: Floats, path: Path) -> Floats:
    """Older detectors score on a scale of their own."""
    if ((scores >= 0) & (scores <= 1)).all():
        return scores
    low, high = min(scores.min(), 0), scores.max()
    if scores.min() == high:
        return np.ones_like(scores)
    _log.warning("%s: scores from %g to %g are scaled to run from 0 to 1", path, low, high)
    return (scores - low) / (high - low)
