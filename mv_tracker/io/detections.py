"""One camera's recorded detections, and their MOTChallenge file."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.limits import MAX_DETECTIONS_PER_IMAGE
from mv_tracker.io.output import atomic_text
from mv_tracker.io.table import Table, read_table

_BOX = ("left", "top", "width", "height")
_COLUMNS = ("frame", "id", *_BOX, "score", "x", "y", "z")
_SYNONYMS = {f"bb_{name}": name for name in _BOX} | {"conf": "score", "confidence": "score"}
_FEWEST_COLUMNS = _COLUMNS.index("score")
_NO_SCORE = -1


@dataclass(frozen=True, eq=False)
class DetectionLog:
    """All that one camera detected, one row a box, in order of frame.

    Attributes:
        frame: Frame numbers (n,), from 1.
        boxes, scores, keypoints, features: As in `Detections`.
        offline: The first and last frame of each spell in which the camera delivered nothing.
    """

    frame: Ints
    boxes: Floats
    scores: Floats
    keypoints: Floats | None = None
    features: Floats | None = None
    offline: tuple[tuple[int, int], ...] = ()

    @classmethod
    def from_views(cls, views: Mapping[int, Detections], frame_count: int) -> "DetectionLog":
        """Gather a camera's views by frame number; it was offline in the frames left out."""
        numbers = sorted(views)
        seen = [views[number] for number in numbers if len(views[number])]
        keypoints = [view.keypoints for view in seen if view.keypoints is not None]
        features = [view.features for view in seen if view.features is not None]
        gaps = zip([0, *numbers], [*numbers, frame_count + 1], strict=True)
        return cls(
            np.array([number for number in numbers for _ in views[number].boxes], dtype=np.int64),
            np.concatenate([np.empty((0, 4)), *(view.boxes for view in seen)]),
            np.concatenate([np.empty(0), *(view.scores for view in seen)]),
            np.concatenate(keypoints) if keypoints else None,
            np.concatenate(features) if features else None,
            tuple((before + 1, after - 1) for before, after in gaps if after - before > 1),
        )

    def in_pixels(self, frame: BoxFrame, image_size: tuple[int, int], path: Path) -> "DetectionLog":
        """The log of the file at `path`, brought from its detector's pixels to the image's."""
        boxes = frame.boxes(self.boxes, image_size)
        if (empty := (boxes[:, 2:] <= boxes[:, :2]).any(axis=1)).any():
            number = self.frame[empty.argmax()]
            raise InputError(
                f"{path}: with the rig's `{frame}`, a box of frame {number} has no area"
            )
        keypoints = frame.keypoints(self.keypoints, image_size)
        return dataclasses.replace(self, boxes=boxes, keypoints=keypoints)

    def is_online(self, number: int) -> bool:
        """Whether the camera delivered this frame."""
        return not any(first <= number <= last for first, last in self.offline)

    def view(self, camera: Camera, number: int) -> Detections:
        """The detections in one frame."""
        rows = slice(*np.searchsorted(self.frame, [number, number + 1]))
        return Detections(
            camera,
            self.boxes[rows],
            self.scores[rows],
            keypoints=None if self.keypoints is None else self.keypoints[rows],
            features=None if self.features is None else self.features[rows],
        )


def read_detections(path: Path, *, with_keypoints: bool = False) -> DetectionLog:
    """Read a camera's file and any features beside it, with the file's own frame numbers."""
    table = _with_names(read_table(path, (*_COLUMNS, *_SYNONYMS)), with_keypoints)
    frames, boxes = table.frames(MAX_DETECTIONS_PER_IMAGE), corners_of(table)
    keypoints = None
    if with_keypoints and len(table):
        keypoints = table.numbers(*table.names[len(_COLUMNS) :]).reshape(len(table), -1, 3)
    features = _read_features(_features_path(path), len(table))
    rows = rows_with_area(table, frames, boxes)
    return DetectionLog(
        frames[rows],
        boxes[rows],
        _scores(table)[rows],
        None if keypoints is None else keypoints[rows],
        None if features is None else features[rows],
    )


def _with_names(table: Table, with_keypoints: bool) -> Table:
    if not len(table):
        return dataclasses.replace(table, names=_COLUMNS, values=np.empty((0, len(_COLUMNS))))
    extra = table.width - len(_COLUMNS)
    if with_keypoints and (extra <= 0 or extra % 3):
        raise table.error(
            0,
            f"{table.width} columns, but the rig names a skeleton, so there must be "
            f"{len(_COLUMNS)} and then x, y and score for each keypoint",
        )
    if not table.names and not with_keypoints and (table.width < _FEWEST_COLUMNS or extra > 0):
        hint = "; keypoints need a skeleton in the rig" if extra > 0 and extra % 3 == 0 else ""
        raise table.error(0, f"{table.width} columns, but expected {','.join(_COLUMNS)}{hint}")
    names = [_SYNONYMS.get(name, name) for name in table.names] or list(_COLUMNS[: table.width])
    if with_keypoints:
        parts = [f"keypoint {i // 3 + 1}'s {('x', 'y', 'score')[i % 3]}" for i in range(extra)]
        names[len(_COLUMNS) :] = parts
    table = dataclasses.replace(table, names=names)
    table.check_header(required=("frame", *_BOX), optional=("score",))
    return table


def corners_of(table: Table) -> Floats:
    """The left, top, right and bottom (n, 4) of MOTChallenge rows."""
    boxes = table.numbers(*_BOX)
    boxes[:, 2:] += boxes[:, :2]
    return boxes


def rows_with_area(table: Table, frames: Ints, boxes: Floats) -> Ints:
    """Those rows in order of frame. The others get a warning."""
    has_area = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    table.warn(~has_area, "a box with no area is skipped")
    order = np.argsort(frames, kind="stable")
    return order[has_area[order]]


def _scores(table: Table) -> Floats:
    scores = table.numbers("score")[:, 0] if "score" in table.names else np.ones(len(table))
    if (scores == _NO_SCORE).all():
        return np.ones(len(table))
    table.warn((scores < 0) | (scores > 1), "a score outside 0 to 1 is clipped to that range")
    return scores.clip(0, 1)


def _features_path(detections_path: Path) -> Path:
    return detections_path.with_suffix(".features.npy")


def _read_features(path: Path, row_count: int) -> Floats | None:
    if not path.exists():
        return None
    try:
        # Mapping checks the declared shape against the file's size before anything is allocated.
        features = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # NumPy lets its header parser's errors through as they come.
        raise InputError(f"{path}: not a readable NumPy array of numbers ({error})") from error
    if features.ndim != 2 or len(features) != row_count or features.dtype.kind not in "fiu":
        raise InputError(
            f"{path}: expected a vector of numbers for each of the {row_count} detections, "
            f"not {features.dtype} of shape {features.shape}"
        )
    broken = np.flatnonzero(~np.isfinite(features).all(axis=1))
    if len(broken):
        raise InputError(f"{path}: vector {broken[0] + 1} holds NaN or infinity")
    return np.asarray(features)


def write_detections(log: DetectionLog, path: Path) -> None:
    """Write a camera's file, and its features beside it if it has any."""
    sizes = log.boxes[:, 2:] - log.boxes[:, :2]
    with atomic_text(path) as file:
        for row, frame in enumerate(log.frame):
            box = ",".join(f"{value:.3f}" for value in (*log.boxes[row, :2], *sizes[row]))
            joints = () if log.keypoints is None else log.keypoints[row].ravel()
            tail = "".join(f",{value:.3f}" for value in joints)
            file.write(f"{frame},-1,{box},{log.scores[row]:.4f},-1,-1,-1{tail}\n")
    if log.features is not None:
        np.save(_features_path(path), log.features)
