"""A frame as kernels take it: all cameras' boxes in flat arrays."""

import itertools
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import MOST_BOXES, Frame
from mv_tracker.core.geometry.camera import pack_cameras

MOST_IN_A_FRAME = 64 * MOST_BOXES


class Scan(NamedTuple):
    """C cameras and their D detections, camera by camera."""

    cameras: np.ndarray  # (C,) of CAMERA
    delays: Floats  # (C,) seconds from the frame's time to each image's
    first: Ints  # (C + 1,) where each camera's detections start
    camera_of: Ints  # (D,)
    boxes: Floats  # (D, 4) clipped to the image
    scores: Floats  # (D,)


def seconds_since(last: float | None, time: float) -> float | None:
    """From the last frame's time, if there was one, to the next."""
    if last is not None and time < last:
        raise InputError(f"the frame at {time} s is older than the last one, at {last} s")
    return None if last is None else round(time - last, 6)


def scan_of(frame: Frame) -> Scan:
    """Flatten a frame."""
    views = frame.views
    cameras = pack_cameras([view.camera for view in views])
    delays = np.array([0.0 if view.time is None else view.time - frame.time for view in views])
    first = np.array([0, *itertools.accumulate(map(len, views))])
    if first[-1] > MOST_IN_A_FRAME:
        raise InputError(
            f"the frame at {frame.time:.3f} s has {first[-1]:,} boxes, more than the limit of "
            f"{MOST_IN_A_FRAME:,}; leave out those of a low score"
        )
    boxes = np.concatenate([view.boxes for view in views] or [np.empty((0, 4))])
    scores = np.concatenate([view.scores for view in views] or [np.empty(0)])
    return Scan(cameras, delays, first, _clip_boxes(cameras, first, boxes), boxes, scores)


@kernel
def _clip_boxes(cameras: np.ndarray, first: Ints, boxes: Floats) -> Ints:
    """Clip each box to its image, in place, and return its camera."""
    camera_of = np.empty(len(boxes), np.int64)
    for number, camera in enumerate(cameras):
        for d in range(first[number], first[number + 1]):
            camera_of[d] = number
            for edge in range(4):
                boxes[d, edge] = min(max(boxes[d, edge], 0.0), camera["size"][edge % 2])
    return camera_of
