"""OSPA(2) of order 1 (Beard, Vo and Vo, 2020): the OSPA distance between two sets of tracks.

Two tracks are as far apart as their mean distance over the frames in which either exists, where a
frame counts for the cut-off at most, and for exactly that if one of the two is absent.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Floats
from mv_tracker.evaluation.comparison import ComparedFrame, ComparedRun

_TIME_TOLERANCE = 1e-4  # Seconds; keeps rounded stamps from changing a window's frame count.


def ospa2(comparison: ComparedRun, cutoff: float) -> float:
    """The distance over the whole run."""
    window = _OspaSums(comparison, cutoff)
    for frame in comparison.frames:
        window.count(frame, +1)
    return window.distance()


def sliding_ospa2(comparison: ComparedRun, cutoff: float, times: Floats, seconds: float) -> Floats:
    """For each frame, the distance over the frames less than `seconds` older."""
    window = _OspaSums(comparison, cutoff)
    distances = np.empty(len(times))
    oldest = 0
    for newest, frame in enumerate(comparison.frames):
        window.count(frame, +1)
        while oldest < newest and times[newest] - times[oldest] > seconds - _TIME_TOLERANCE:
            window.count(comparison.frames[oldest], -1)
            oldest += 1
        distances[newest] = window.distance()
    return distances


class _OspaSums:
    """Running sums over a set of frames, so that a step's cost does not grow with the window."""

    def __init__(self, comparison: ComparedRun, cutoff: float) -> None:
        people, tracks = len(comparison.person_ids), len(comparison.track_ids)
        self._cutoff = cutoff
        self._person_frames = np.zeros(people, np.int32)
        self._track_frames = np.zeros(tracks, np.int32)
        self._shared_frames = np.zeros((people, tracks), np.int32)
        self._closeness = np.zeros((people, tracks))

    def count(self, frame: ComparedFrame, sign: int) -> None:
        """Add a frame (+1) or take it out again (−1)."""
        pairs = frame.people[:, None], frame.tracks
        self._person_frames[frame.people] += sign
        self._track_frames[frame.tracks] += sign
        self._shared_frames[pairs] += sign
        self._closeness[pairs] += sign * np.maximum(self._cutoff - frame.distances, 0)

    def distance(self) -> float:
        """The cut-off, less what the best assignment saves for each track of the larger set."""
        people = np.flatnonzero(self._person_frames)[:, None]
        tracks = np.flatnonzero(self._track_frames)
        larger = max(len(people), len(tracks))
        if not larger:
            return 0.0
        frames = self._person_frames[people] + self._track_frames[tracks]
        frames -= self._shared_frames[people, tracks]
        costs = self._closeness[people, tracks]
        costs /= frames  # In place, since for a long run these tables are large.
        costs *= -1
        saved = -costs[linear_sum_assignment(costs)].sum()
        return min(max(self._cutoff - float(saved) / larger, 0.0), self._cutoff)
