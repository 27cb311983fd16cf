"""A Gaussian state as a `Track`."""

import itertools

import numpy as np

from mv_tracker.arrays import Floats, Ints
from mv_tracker.frame import Frame
from mv_tracker.frozen import frozen
from mv_tracker.models.state import POSITION, VELOCITY
from mv_tracker.track import Mode, Track
from mv_tracker.trackers.recursion.components import MISSED

_FLAT = 0.35  # metres of half-height; someone who sits on the ground has more

DetectedBy = tuple[tuple[str, ...], tuple[int, ...]]
"""The cameras that detected someone, and which of each one's detections that was."""


def reaches_area(depth: float, lying: bool, half_lengths: Floats, border: float) -> bool:
    """Whether someone counts as in the area. Lying flat, they do if any part of them may be."""
    is_flat = lying and half_lengths[2] < _FLAT
    return depth > -border or (is_flat and depth + half_lengths[:2].max() > -border)


def detected_by(frame: Frame, boxes: Ints) -> list[DetectedBy]:
    """Who detected each row of a scan's `boxes` (rows, cameras)."""
    names = np.array([view.camera.name for view in frame.views], object)
    starts = [0, *itertools.accumulate(map(len, frame.views))][:-1]
    rows, columns = seen = (boxes != MISSED).nonzero()
    cameras, numbers = tuple(names[columns].tolist()), tuple((boxes - starts)[seen].tolist())
    ends = rows.searchsorted(np.arange(len(boxes) + 1)).tolist()
    return [(cameras[start:end], numbers[start:end]) for start, end in itertools.pairwise(ends)]


def as_track(
    number: int,
    mean: Floats,
    covariance: Floats,
    half_lengths: Floats,
    existence: float,
    lying: float,
    sources: DetectedBy,
    unseen_for: float,
) -> Track:
    """A Gaussian state as users see it."""
    fields = {
        "id": number,
        "position": mean[POSITION],
        "velocity": mean[VELOCITY],
        "half_lengths": half_lengths,
        "position_covariance": covariance[POSITION, POSITION],
        "velocity_covariance": covariance[VELOCITY, VELOCITY],
        "existence": existence,
        "mode": Mode.FALLEN if lying > 0.5 else Mode.UPRIGHT,
        "mode_probability": max(lying, 1 - lying),
        "cameras": sources[0],
        "boxes": sources[1],
        "unseen_for": unseen_for,
    }
    return frozen(Track, fields)
