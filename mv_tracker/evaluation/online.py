"""Sliding-window OSPA(2) while tracks and truth are still arriving."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.geometry.transforms import NANOSECONDS, SAME_FRAME
from mv_tracker.evaluation.comparison import compare
from mv_tracker.evaluation.distances import CentroidDistance
from mv_tracker.evaluation.ospa import ospa2
from mv_tracker.io.messages.trajectories import join_rows

_MOST_WAITING = 4096  # Frames of one side that are kept while the other side is behind.
_ROUNDING = 1e-4  # Seconds; as offline, a frame that is exactly a window old is out.


class OnlineConfig(Section):
    """How tracks are scored as they come."""

    window: float = parameter(2.5, "How far OSPA(2) looks back", "s", 0.001, 600.0)
    cutoff: float = parameter(1.0, "What a missing or a false person costs", "m", 0.001, 1000.0)
    tolerance: float = parameter(
        0.05, "Greatest time between tracks and the truth that they meet", "s", 0.0, 60.0
    )


class Score(NamedTuple):
    """OSPA(2) at a stamp, the frames that it covers, and who is in the newest."""

    stamp: int
    ospa2: float
    frames: int
    people: int
    tracks: int


class _StampedRows(NamedTuple):
    stamp: int
    rows: np.ndarray


class OnlineScorer:
    """Scores each frame of tracks against the nearest truth, once no nearer one can come.

    Frames are as `decode_rows` gives them, with stamps in nanoseconds. Tracks with no truth
    near their time are not scored.
    """

    def __init__(self, config: OnlineConfig) -> None:
        self._config = config
        self._tracks: deque[_StampedRows] = deque(maxlen=_MOST_WAITING)
        self._truth: deque[_StampedRows] = deque(maxlen=_MOST_WAITING)
        self._window: deque[tuple[_StampedRows, np.ndarray]] = deque()
        self._newest: dict[str, int] = {}

    def add_tracks(self, stamp: int, rows: np.ndarray) -> None:
        """Take a frame of tracks."""
        self._add("tracks", self._tracks, _StampedRows(stamp, rows))

    def add_truth(self, stamp: int, rows: np.ndarray) -> None:
        """Take a frame of the truth."""
        self._add("truth", self._truth, _StampedRows(stamp, rows))

    def scores(self) -> Iterator[Score]:
        """The scores that have become due. A frame with a repeated id raises `InputError`."""
        truth = self._truth
        while self._tracks and truth and truth[-1].stamp >= self._tracks[0].stamp:
            tracks = self._tracks.popleft()
            while len(truth) > 1 and _gap(truth[1], tracks) <= _gap(truth[0], tracks):
                truth.popleft()
            if _gap(truth[0], tracks) <= self._config.tolerance:
                yield self._score(tracks, truth[0].rows)

    def _add(self, side: str, queue: deque[_StampedRows], sample: _StampedRows) -> None:
        if sample.stamp < self._newest.get(side, sample.stamp):
            # Time has jumped back, as in a looping bag, so what waits is from the pass before.
            self._tracks.clear()
            self._truth.clear()
            self._newest.clear()
        if side not in self._newest or sample.stamp > self._newest[side] + SAME_FRAME:
            queue.append(sample)
        self._newest[side] = sample.stamp

    def _score(self, tracks: _StampedRows, truth: np.ndarray) -> Score:
        window, distance = self._window, CentroidDistance(self._config.cutoff)
        # This raises before a bad frame can spoil the window.
        compare(join_rows([tracks.rows]), join_rows([truth]), distance)
        if window and tracks.stamp <= window[-1][0].stamp:
            window.clear()
        while window and _gap(window[0][0], tracks) > self._config.window - _ROUNDING:
            window.popleft()
        window.append((tracks, truth))
        sides = join_rows(each.rows for each, _ in window), join_rows(rows for _, rows in window)
        value = ospa2(compare(*sides, distance), distance.cutoff)
        return Score(tracks.stamp, value, len(window), len(truth), len(tracks.rows))


def _gap(first: _StampedRows, second: _StampedRows) -> float:
    return abs(first.stamp - second.stamp) / NANOSECONDS
