"""Frames as they become ready in, steps out: what the fusion node does, without ROS."""

from collections.abc import Iterator

from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.core.result import Step
from mv_tracker.health.monitor import HealthMonitor
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.sensing.assembler import FrameAssembler


class Fuser:
    """Tracks the `frames` of an assembler, and follows their `health` over the floor's `area`."""

    def __init__(self, frames: FrameAssembler, stepper: Stepper, area: Area | None = None) -> None:
        self.frames, self._stepper, self._stamp = frames, stepper, 0
        self.health = HealthMonitor(frames.deliveries, frames.config, area, frames.silent_cameras)

    def poll(self, now: float) -> Iterator[Step]:
        """Step through the frames that are ready."""
        for stamped in self.frames.poll(now):
            try:
                step = self._stepper.step(stamped)
            except InputError as error:
                self.frames.reject(error)
                continue
            self._stamp = step.stamp
            self.health.add(step)
            yield step

    def unwatched(self, now: float, outage: float = 0.0) -> Step | None:
        """What is still known, if frames have stopped: those who were down, and nobody else.

        Args:
            outage: Seconds before `now` was 0 for which there were no frames either.
        """
        deliveries = self.frames.deliveries
        seconds = deliveries.stalled_for(now, outage)
        result = None if seconds is None else self._stepper.pipeline.unwatched(seconds)
        if result is None:
            return None
        # No image is newer, but stamps should rise.
        self._stamp = (self._stamp or to_stamp(result.time)) + 1
        frame, cameras = Frame(result.time, []), deliveries.liveness(now)
        return Step(frame, self._stamp, cameras=cameras, resets=self.frames.resets, result=result)

    def reset(self) -> None:
        """Forget everyone, the waiting views and the time."""
        self.frames.reset()
        self._stepper.follow(self.frames.resets, forget=True)
