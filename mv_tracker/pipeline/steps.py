"""Takes a pipeline through the frames of a run, live or recorded, and logs its alarms."""

import dataclasses
import time
from typing import Any

from mv_tracker.alarms.log import Kind
from mv_tracker.alarms.store import AlarmStore
from mv_tracker.core.frame import StampedFrame
from mv_tracker.core.result import Step
from mv_tracker.pipeline.pipeline import Pipeline


class Stepper:
    """Times each step, and resets the pipeline when time starts afresh.

    Args:
        alarms: Where to log falls, live. The pipeline takes up the people whom it remembers.
    """

    def __init__(self, pipeline: Pipeline, alarms: AlarmStore | None = None) -> None:
        self.pipeline, self._alarms, self._resets = pipeline, alarms, 0
        if alarms and alarms.memory:
            pipeline.reset(alarms.memory)

    def step(self, stamped: StampedFrame) -> Step:
        """Track one frame. Raises `InputError` if the pipeline refuses it."""
        self.follow(stamped.resets)
        if stamped.skeleton:
            self.pipeline.expect_keypoints(stamped.skeleton)
        start = time.perf_counter()
        result = self.pipeline.step(stamped.frame)
        fields: dict[str, Any] = vars(stamped) | {"frame": self.pipeline.frame}
        step = Step(**fields, result=result, seconds=time.perf_counter() - start)
        if self._alarms:
            self._alarms.record(result.fall_events, stamped.stamp, self.pipeline.people.memory)
        return step

    def follow(self, resets: int, *, forget: bool = False) -> None:
        """Reset the pipeline if this count is new. Only a state file carries falls across that."""
        if resets == self._resets:
            return
        self._resets, alarms, people = resets, self._alarms, self.pipeline.people
        if not alarms:  # A recording's ids are not used twice.
            self.pipeline.reset(people.successor())
            return
        memory = people.memory()
        if forget or not alarms.memory:
            memory, now = dataclasses.replace(memory, people=()), people.time or 0.0
            alarms.close_falls(Kind.LOST, people.held(now).states, now, memory)
        if not alarms.memory:
            alarms.new_epoch()
        self.pipeline.reset(memory if alarms.memory else None)

    def dismiss(self, key: str, by: str) -> None:
        """Close an open fall, as a false alarm or as dealt with."""
        assert self._alarms
        people, number = self.pipeline.people, self._alarms.open_fall(key).person
        now = people.time or 0.0
        states = [state for state in people.held(now).states if state.id == number]
        people.dismiss(number)
        self._alarms.close_falls(Kind.DISMISSED, states, now, people.memory(), by)
