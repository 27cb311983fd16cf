"""Pruning and fusion of tracks within a window of time that shifts (section 5.2)."""

import bisect
import itertools
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.tbd.patches import colour_distance

_ROUNDING = 1e-6
_NO_MATCH = 1e6


class TargetState(NamedTuple):
    """A target in one frame.

    Attributes:
        box: Left, top, right and bottom, in pixels.
        velocity: Pixels a second (2,).
        metre: The length of a metre there.
        score: The probability that the target is there.
        counts: Whether the frame adds to the track's score: the rule r of equation 30.
        colours: The upper body's histogram, if there was an image.
    """

    box: Floats
    velocity: Floats
    metre: float
    score: float
    counts: bool = True
    colours: np.ndarray | None = None


Released = tuple[float, dict[int, TargetState]]
"""A frame's time and its targets by id."""


@dataclass(eq=False)
class _Track:
    times: list[float] = field(default_factory=list)
    credits: list[float] = field(default_factory=list)
    states: list[TargetState] = field(default_factory=list)
    number: int = 0

    def score(self, time: float, window: float) -> float:
        """Seconds for which it was seen, in a window around a time."""
        first = bisect.bisect_left(self.times, time - window / 2 - _ROUNDING)
        last = bisect.bisect_right(self.times, time + window / 2 + _ROUNDING)
        return sum(self.credits[first:last]) + _ROUNDING

    def at(self, time: float) -> TargetState | None:
        """Its state, or in a gap one on the straight line across it."""
        if not self.times or not self.times[0] <= time <= self.times[-1]:
            return None
        n = bisect.bisect_left(self.times, time)
        if self.times[n] == time:
            return self.states[n]
        before, after = self.states[n - 1 : n + 1]
        share = (time - self.times[n - 1]) / (self.times[n] - self.times[n - 1])
        return before._replace(box=before.box + share * (after.box - before.box))

    def forget_before(self, time: float) -> None:
        """Drop the states before a time, but for the last of them."""
        count = max(bisect.bisect_left(self.times, time) - 1, 0)
        del self.times[:count], self.credits[:count], self.states[:count]


class Window:
    """Holds each frame for `config.delay` seconds, and meanwhile prunes and fuses the tracks in it.

    Brief tracks are pruned, a track that ends is fused with one that starts where it was heading,
    and fused tracks that are still brief are pruned.
    """

    def __init__(self, config: TbdConfig) -> None:
        self._config = config
        self._waiting: deque[float] = deque()
        self._tracks: dict[int, _Track] = {}
        self._numbers, self._time = itertools.count(1), math.nan

    def push(self, time: float, states: Mapping[int, TargetState]) -> list[Released]:
        """Take a frame's targets by the filter's ids, and return the frames that are now due."""
        period = 0.0 if math.isnan(self._time) else time - self._time
        self._time = time
        self._waiting.append(time)
        for key, state in states.items():
            track = self._tracks.setdefault(key, _Track())
            track.times.append(time)
            track.credits.append(period * state.counts)
            track.states.append(state)
        return self._release(time - self._config.delay + _ROUNDING)

    def flush(self) -> list[Released]:
        """Return all the frames that are still held."""
        return self._release(math.inf)

    def _release(self, until: float) -> list[Released]:
        frames = []
        while self._waiting and self._waiting[0] <= until:
            time = self._waiting.popleft()
            self._fuse(time)
            frames.append((time, self._survivors(time)))
            self._forget(time)
        return frames

    def _lasts(self, track: _Track, time: float) -> bool:
        """The first pruning. In a gap, the state before the gap decides."""
        seen = track.times[bisect.bisect_right(track.times, time) - 1]
        return track.score(seen, self._config.prune_window) >= self._config.prune_score

    def _fuse(self, time: float) -> None:
        """Match all ends with all starts, but settle only the ends that now leave the window."""
        tracks = self._tracks
        if all(track.times[-1] != time for track in tracks.values()):
            return
        ends = [k for k, t in tracks.items() if t.times[-1] >= time and self._lasts(t, t.times[-1])]
        starts = [k for k, t in tracks.items() if t.times[0] > time and self._lasts(t, t.times[0])]
        costs = np.array([self._cost(tracks[a], tracks[b]) for a in ends for b in starts])
        costs = costs.reshape(len(ends), len(starts))
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if costs[row, column] < _NO_MATCH and tracks[ends[row]].times[-1] == time:
                earlier, later = tracks.pop(ends[row]), tracks[starts[column]]
                later.times[:0], later.credits[:0] = earlier.times, earlier.credits
                later.states[:0], later.number = earlier.states, earlier.number

    def _cost(self, earlier: _Track, later: _Track) -> float:
        """κ: how far a straight prediction misses, and how unlike the colours are, by the gates."""
        config, gap = self._config, later.times[0] - earlier.times[-1]
        if gap <= 0:
            return _NO_MATCH
        end, start = earlier.states[-1], later.states[0]
        shift = (start.box - end.box).reshape(2, 2).mean(axis=0)
        miss = math.dist(shift, gap * end.velocity) / end.metre
        gate = config.fusion_gate * (1 + gap) / 2
        unlike = colour_distance(end.colours, start.colours) / config.colour_gate
        return miss / gate + unlike if miss < gate and unlike <= 1 else _NO_MATCH

    def _survivors(self, time: float) -> dict[int, TargetState]:
        config, states = self._config, {}
        for track in self._tracks.values():
            state = track.at(time)
            if state is None or not self._lasts(track, time):
                continue
            if track.score(time, config.delay) >= config.fused_share * config.delay:
                track.number = track.number or next(self._numbers)
                states[track.number] = state
        return dict(sorted(states.items()))

    def _forget(self, time: float) -> None:
        config = self._config
        horizon = time - max(config.delay, config.prune_window, config.patience)
        self._tracks = {k: t for k, t in self._tracks.items() if t.times[-1] >= horizon}
        for track in self._tracks.values():
            track.forget_before(horizon)
