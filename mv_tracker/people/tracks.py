"""Gaussian states as `Track`s."""

import itertools

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.frame import Frame
from mv_tracker.core.frozen import frozen
from mv_tracker.core.track import Mode, Track
from mv_tracker.trackers.models.state import EXTENT, LOG_X, LOG_Y, LOG_Z, POSITION, VELOCITY
from mv_tracker.trackers.recursion.components import MISSED

_FLAT = np.log(0.35)  # of the half-height in metres; someone who sits on the ground has more

DetectedBy = tuple[tuple[str, ...], tuple[int, ...]]
"""The cameras that detected someone, and which of each one's detections that was."""


def reach_area(depths: Floats, lying: Bools, means: Floats, border: float) -> Bools:
    """Who counts as in the area. Lying flat, they do if any part of them may be."""
    is_flat = lying & (means[:, LOG_Z] < _FLAT)
    return depths + is_flat * np.exp(np.maximum(means[:, LOG_X], means[:, LOG_Y])) > -border


def detected_by(frame: Frame, boxes: Ints) -> list[DetectedBy]:
    """Who detected each row of `boxes` (rows, views), by the boxes' places before preparation."""
    names = np.array([view.camera.name for view in frame.views], object)
    rows, columns = seen = (boxes != MISSED).nonzero()
    places = boxes[seen]
    for column, view in enumerate(frame.views):
        if view.indices is not None:
            places[columns == column] = view.indices[places[columns == column]]
    cameras, numbers = tuple(names[columns].tolist()), tuple(places.tolist())
    ends = rows.searchsorted(np.arange(len(boxes) + 1)).tolist()
    return [(cameras[start:end], numbers[start:end]) for start, end in itertools.pairwise(ends)]


def as_tracks(
    ids: Ints,
    means: Floats,
    covariances: Floats,
    existence: Floats,
    is_lying: Bools,
    mode_probability: Floats,
    is_resting: Bools,
    unseen_for: Floats,
    sources: list[DetectedBy],
) -> list[Track]:
    """The states as users see them."""
    columns = {
        "id": ids.tolist(),
        "position": means[:, POSITION],
        "velocity": means[:, VELOCITY],
        "half_lengths": np.exp(means[:, EXTENT]),
        "position_covariance": covariances[:, POSITION, POSITION],
        "velocity_covariance": covariances[:, VELOCITY, VELOCITY],
        "existence": existence.tolist(),
        "mode": [Mode.FALLEN if each else Mode.UPRIGHT for each in is_lying.tolist()],
        "mode_probability": mode_probability.clip(0, 1).tolist(),
        "cameras": [cameras for cameras, _ in sources],
        "boxes": [boxes for _, boxes in sources],
        "unseen_for": unseen_for.tolist(),
        "resting": is_resting.tolist(),
    }
    rows = zip(*columns.values(), strict=True)
    return [frozen(Track, dict(zip(columns, row, strict=True))) for row in rows]
