"""The registry's table: a record for each person, present or lost."""

import numpy as np

from mv_tracker.trackers.models.state import SIZE

ABSENT = -1
"""In place of a row or of an estimate."""

PERSON = np.dtype(
    [
        ("id", np.int64),  # 0 until they are given one
        ("label", np.int64),  # of their latest track
        ("estimate", np.int64),  # that track's place among this frame's estimates, or ABSENT
        ("first_time", np.float64),
        ("first_place", np.float64, 2),
        ("first_depth", np.float64),
        ("last_time", np.float64),  # at which they had a track; the rest is as of then
        ("mean", np.float64, SIZE),
        ("depth", np.float64),  # metres inside the area
        ("is_lying", np.bool_),
        ("is_inside", np.bool_),
        ("is_fading", np.bool_),  # hardly detected, so that the track may be about to end
    ],
    align=True,
)
