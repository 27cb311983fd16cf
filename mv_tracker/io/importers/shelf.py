"""TUM Shelf, with the calibration and truth of 4D Association, and detections from OpenPose."""

import dataclasses
import logging
from pathlib import Path

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.importers import boxes, layout, openpose
from mv_tracker.io.joints import Poses
from mv_tracker.io.limits import MAX_TABLE_BYTES
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.text import read_text

_FPS = 25.0
_AREA = (-2.5, 3.0), (-3.0, 2.5)
_JOINTS = (
    *("right_ankle", "right_knee", "right_hip", "left_hip", "left_knee", "left_ankle"),
    *("right_wrist", "right_elbow", "right_shoulder", "left_shoulder", "left_elbow", "left_wrist"),
    *("head_bottom", "head_top", "mid_hip"),
)

_log = logging.getLogger(__name__)


def recognises(folder: Path) -> bool:
    """Whether a folder is in this layout."""
    pairs = ("calibration.json", "gt.txt"), ("calibs", "kps_opn")
    return any(all((folder / name).exists() for name in pair) for pair in pairs)


def read(request: layout.Request) -> Sequence:
    """The recording, with as much of detections and truth as is there."""
    folder = request.folder
    calibrations = [
        path for path in (folder / "calibration.json", folder / "calibs") if path.exists()
    ]
    cameras = layout.numbered_cameras(request.cameras(calibrations[:1]))
    frames, joints = _read_truth(folder / "gt.txt") if (folder / "gt.txt").exists() else (0, None)
    if request.detections or openpose.recognises(folder) or not frames:
        views, skeleton = openpose.read_views(request, cameras)
    else:
        _log.warning("%s: has no detections; name OpenPose's folders with --detections", folder)
        numbers, skeleton = range(1, frames + 1), None
        views = {name: dict.fromkeys(numbers, Detections(cameras[name], [])) for name in cameras}
    rig = Rig(cameras, area=layout.rectangle(*_AREA), skeleton=skeleton)
    sequence = boxes.sequence_of(rig, request.fps or _FPS, views, None)
    joints = joints[joints.frame <= sequence.frame_count] if joints else None
    return dataclasses.replace(sequence, truth_joints=joints or None)


def _read_truth(path: Path) -> tuple[int, Poses]:
    """The numbers of joints and frames; then each frame's number of people, and each of them.

    A person is an id from 0, and rows of x, y, z and whether each joint is known.
    """
    words = iter(read_text(path, MAX_TABLE_BYTES).split())
    rows, positions = [], []
    frame = 0
    try:
        count, frames = int(next(words)), int(next(words))
        if count != len(_JOINTS):
            raise ValueError(f"Shelf has {len(_JOINTS)} joints, not {count}")
        for frame in range(1, frames + 1):
            for _ in range(int(next(words))):
                rows.append((frame, int(next(words)) + 1))
                values = np.reshape([float(next(words)) for _ in range(4 * count)], (4, count))
                positions.append(np.where(values[3] > 0, values[:3], np.nan).T)
        numbers, ids = np.array(rows, np.int64).reshape(-1, 2).T
    except (ValueError, OverflowError, StopIteration) as error:
        place = f"frame {frame}" if frame else "line 1"
        raise InputError(f"{path}, {place}: {str(error) or 'the file ends early'}") from error
    return frames, Poses(numbers, ids, _JOINTS, np.reshape(positions, (-1, count, 3)))
