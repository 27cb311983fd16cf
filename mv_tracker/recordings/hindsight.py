"""A recording's steps with smoothed results, which draw on later frames."""

import dataclasses
import itertools
import time
from collections.abc import Iterable, Iterator

from mv_tracker.bags.recording import renumbered
from mv_tracker.config import Config
from mv_tracker.geometry.rig import Rig
from mv_tracker.pipeline.pipeline import Pipeline, Result
from mv_tracker.pipeline.steps import Step


class SmoothingPipeline(Pipeline):
    """Smooths each part of a run before a reset, as where a bag jumps back, would forget it."""

    def __init__(self, rig: Rig, config: Config, *, method: str, seed: int) -> None:
        self._parts: list[list[Result]] | None = None
        super().__init__(rig, config, method=method, seed=seed, hindsight=True)
        self._parts = []

    def reset(self) -> None:
        if self._parts is not None:
            self._parts.append(self.smoothed())
        super().reset()

    def smooth(self, steps: Iterable[Step]) -> Iterator[Step]:
        """Run this pipeline's steps to their end, then give them again with smoothed results."""
        online = list(steps)
        start = time.perf_counter()
        results = list(_with_distinct_ids([*(self._parts or ()), self.smoothed()]))
        share = (time.perf_counter() - start) / max(len(online), 1)
        for step, result in zip(online, results, strict=True):
            result = dataclasses.replace(result, corrections=step.result.corrections)
            yield dataclasses.replace(step, result=result, seconds=step.seconds + share)


def _with_distinct_ids(parts: list[list[Result]]) -> Iterator[Result]:
    highest = (max((t.id for result in part for t in result.tracks), default=0) for part in parts)
    for part, offset in zip(parts, itertools.accumulate(highest, initial=0), strict=False):
        yield from (renumbered(result, offset) for result in part)
