"""Takes a pipeline through the frames of a run, live or recorded."""

import dataclasses
import time
from collections.abc import Callable, Iterable
from typing import Any

from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.result import Result, Step
from mv_tracker.pipeline.pipeline import Pipeline


class Stepper:
    """Times each step, and resets the pipeline, by `restart` if given, when time starts afresh."""

    def __init__(self, pipeline: Pipeline, restart: Callable[[], None] | None = None) -> None:
        self._pipeline, self._restart, self._resets = pipeline, restart or pipeline.reset, 0

    def step(self, stamped: StampedFrame) -> Step:
        """Track one frame. Raises `InputError` if the pipeline refuses it."""
        self.follow(stamped.resets)
        if stamped.skeleton:
            self._pipeline.expect_keypoints(stamped.skeleton)
        start = time.perf_counter()
        result = self._pipeline.step(stamped.frame)
        fields: dict[str, Any] = vars(stamped) | {"frame": self._pipeline.frame}
        return Step(**fields, result=result, seconds=time.perf_counter() - start)

    def follow(self, resets: int) -> None:
        """Reset the pipeline if this count is new."""
        if resets != self._resets:
            self._resets = resets
            self._restart()


def renumbered(result: Result, offset: int) -> Result:
    """A result with `offset` added to its ids, to keep them apart from those before a reset."""

    def moved(items: Iterable[Any]) -> list[Any]:
        return [dataclasses.replace(item, id=item.id + offset) for item in items]

    if not offset:
        return result
    return dataclasses.replace(
        result,
        tracks=moved(result.tracks),
        fall_states=moved(result.fall_states),
        fall_events=moved(result.fall_events),
    )
