"""A recording's steps with smoothed results, which draw on later frames."""

import bisect
import dataclasses
import time
from collections import deque
from collections.abc import Iterable, Iterator

from mv_tracker.config import Config
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Result, Step
from mv_tracker.people.history import History
from mv_tracker.people.memory import Memory
from mv_tracker.pipeline.pipeline import Pipeline

# Frames and their tracks that are held: usually, and however short a time they span.
_USUAL_LOAD, _MOST_LOAD = 6_000, 60_000
_HINDSIGHT = 30.0  # seconds that every frame gets, unless a crowd fills the memory
_CONTEXT = 5.0  # seconds of settled frames that are kept, across which gaps are bridged


class SmoothingPipeline(Pipeline):
    """Smooths a run part by part, so that its length costs no memory."""

    def __init__(self, rig: Rig, config: Config, *, method: str, seed: int) -> None:
        self._ready: deque[Result] = deque()
        self._history: History | None = None
        self._settled = 0
        super().__init__(rig, config, method=method, seed=seed, hindsight=True)

    def reset(self, memory: Memory | None = None) -> None:
        """Settle what has gone before, as where a bag jumps back."""
        if self._history:
            self._settle(len(self._history.times))
        super().reset(memory)
        self._settled = 0

    def smooth(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Run this pipeline's steps, and give them again with smoothed results."""
        online: deque[Step] = deque()
        for step in steps:
            online.append(step)
            yield from self._release(online, self._due())
        assert self._history
        yield from self._release(online, len(self._history.times))

    def _due(self) -> int:
        """How many of the frames that are held should now be settled."""
        assert self._history
        times, load = self._history.times, self._history.load
        if load > _USUAL_LOAD and times[-1] - times[0] > 3 * _HINDSIGHT:
            return bisect.bisect(times, times[-1] - _HINDSIGHT)
        return len(times) * 2 // 3 if load > _MOST_LOAD else 0

    def _release(self, online: deque[Step], end: int) -> Iterator[Step]:
        start = time.perf_counter()
        self._settle(end)
        share = (time.perf_counter() - start) / max(len(self._ready), 1)
        while self._ready:
            step = online.popleft()
            result = self._ready.popleft()
            yield dataclasses.replace(step, result=result, seconds=step.seconds + share)

    def _settle(self, end: int) -> None:
        """Make the results of the frames before `end` final."""
        if not self._history or end <= self._settled:
            return
        times = self._history.times
        self._ready += self._smoothed(slice(self._settled, end))
        self._skeletons.forget(end - self._settled)
        gone = max(bisect.bisect_left(times, times[end - 1] - _CONTEXT), end * 3 // 4)
        self._history.forget(gone)
        self._settled = end - gone
