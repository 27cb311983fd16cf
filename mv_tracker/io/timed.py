"""Tracks or truth with the time of every frame, for matching by time."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.io.trajectories import Trajectories


@dataclass(frozen=True, eq=False)
class Timed:
    """A table whose frames are numbered from 1, and their times, which rise.

    Attributes:
        source: Where it came from, for messages.
        times: Seconds, for frames with nobody in them too.
    """

    source: str
    people: Trajectories
    times: Floats

    def __post_init__(self) -> None:
        back = np.flatnonzero(np.diff(self.times) <= 0)
        if len(back):
            before, after = self.times[back[0] : back[0] + 2]
            raise InputError(
                f"{self.source}: time goes from {before:.3f} s to {after:.3f} s; "
                "matching by time needs it to rise"
            )

    @classmethod
    def of(
        cls, source: object, people: Trajectories, fps: float | None = None, frame_count: int = 0
    ) -> "Timed":
        """From a table's own times, or else from a frame rate, with frame 1 at time 0."""
        if people.time is not None and len(people) and not frame_count:
            numbers, rows = np.unique(people.frame, return_index=True)
            times = np.interp(np.arange(numbers[0], numbers[-1] + 1), numbers, people.time[rows])
            from_one = dataclasses.replace(people, frame=people.frame - numbers[0] + 1)
            return cls(str(source), from_one, times)
        if not fps and len(people):
            raise InputError(f"{source}: it has no time column to match by; give its rate: --fps N")
        count = max(frame_count, int(people.frame.max(initial=0)))
        return cls(str(source), people, np.arange(count) / (fps or 1.0))
