"""The registry's table: a record for each person, present or lost."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.falls import Condition, FallState
from mv_tracker.core.track import Track
from mv_tracker.trackers.models.state import SIZE

ABSENT = -1
"""In place of a row, a label or an estimate."""

CONDITIONS = (Condition.UPRIGHT, Condition.FALLEN, Condition.RESTING)
UPRIGHT, FALLEN, RESTING = range(len(CONDITIONS))

ESTABLISHED = 0.3
"""The `seen_share` from which someone counts as somebody, since false tracks are brief."""

PERSON = np.dtype(
    [
        ("key", np.int64),  # theirs from the start, and never shown
        ("id", np.int64),  # 0 until they are given one
        ("label", np.int64),  # of their latest track
        ("estimate", np.int64),  # that track's place among this frame's estimates, or ABSENT
        ("first_time", np.float64),
        ("first_place", np.float64, 2),
        ("first_depth", np.float64),
        ("last_time", np.float64),  # at which they had a track
        ("last_seen", np.float64),  # by any camera
        ("last_placed", np.float64),  # by two cameras at once, or among the others of a crowd
        ("mean", np.float64, SIZE),  # their latest state, with no velocity while they are down
        ("depth", np.float64),  # metres inside the area
        ("height", np.float64),  # when they stand
        ("lying", np.float64),  # the probability of that
        ("seen_share", np.float64),  # of the last few seconds
        ("up_share", np.float64),  # the same, of being on their feet or a seat
        ("is_inside", np.bool_),
        ("is_fading", np.bool_),  # hardly detected, so that the track may be about to end
        ("condition", np.int64),
        ("since", np.float64),  # when that began
        ("lasted", np.float64),  # seconds, of the condition before it
        ("shown", np.int64),  # the condition that their posture shows, which has yet to last
        ("shown_since", np.float64),
        ("fell_at", np.float64),  # as announced, whatever the clock has done since
        ("is_dismissed", np.bool_),  # their lying at `dismissed_place` was called no fall
        ("dismissed_place", np.float64, 3),
    ],
    align=True,
)


class Reported(NamedTuple):
    """Those who are reported at one time, in order of id, in three forms."""

    time: float
    records: np.ndarray  # of PERSON
    tracks: list[Track]
    states: list[FallState]
