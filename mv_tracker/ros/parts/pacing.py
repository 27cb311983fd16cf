"""When the fusion node works: the time that its deadlines keep to, and its wake-ups."""

import time
from collections.abc import Callable
from typing import Any, cast

from rclpy.clock import Clock, ClockType, ROSClock
from rclpy.node import Node
from rclpy.subscription import Subscription

from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.ros.distributions import message_taker

_LISTENING_SHARE = 0.25
_DRAINING_SHARE = 2.0  # Bounded, or a camera that floods its topic would starve the job.
_LONGEST_LISTEN = 0.1
_NAPS = 6  # In a row, while timers and services wait.
_MOST_GATHERED = 8  # Messages of one topic after a nap.


class Stopwatch:
    """Seconds that never go back: simulated once /clock is heard, and until then real ones."""

    def __init__(self, node: Node) -> None:
        self._clock = cast(ROSClock, node.get_clock())
        self._simulated, self._reading = False, time.monotonic()
        self._elapsed = 0.0

    @property
    def lacks_clock(self) -> bool:
        """Whether `use_sim_time` is set, but /clock has not been heard."""
        return self._clock.ros_time_is_active and not self._simulated

    def read(self) -> tuple[float, float]:
        """The seconds elapsed, and the node's time."""
        ros_time = self._clock.now().nanoseconds / NANOSECONDS
        simulated = self._clock.ros_time_is_active and (self._simulated or ros_time > 0)
        reading = ros_time if simulated else time.monotonic()
        if simulated == self._simulated:
            self._elapsed += max(reading - self._reading, 0.0)
        self._simulated, self._reading = simulated, reading
        return self._elapsed, ros_time


class Pacer:
    """Runs a job when poked and when the job asks, but leaves time to take in messages.

    rclpy hands over one message of a topic at a time. After a long job or a stall, more lie unseen
    in DDS; without a pause they would count as missing, and a backlog could never be skipped.

    Args:
        job: Returns the seconds after which to run it again, or None to wait for a poke.
        tolerance: Seconds by which a wake-up may be late before that counts as a stall.
        drain: Prolong a pause while messages come back to back, so that the job finds the newest.

    Attributes:
        nap: If not 0, a job that waits for more is served by sleeping so long and then gathering.
            Each wake-up of the executor costs in proportion to the node's subscriptions. On an
            untested version of rclpy, the executor serves it all the same.
    """

    def __init__(
        self, node: Node, job: Callable[[], float | None], tolerance: float, *, drain: bool
    ) -> None:
        self._job, self._tolerance, self._drain = job, tolerance, drain
        self._timer = node.create_timer(1.0, self._on_timer, clock=steady_clock())
        self._timer.cancel()
        self._take = message_taker()
        self._due_at: float | None = None
        self._node, self.nap, self._is_gathering = node, 0.0, False
        self._listen_until = self._drain_until = 0.0
        # Whether a message came in this round of the executor, and in this or the last.
        self._just_heard = self._has_backlog = False

    def poke(self) -> None:
        """A message has come: run the job now, or as soon as the pause is over."""
        if not self._is_gathering and not self._run_unless_listening():
            self._just_heard = self._has_backlog = self._drain

    def _on_timer(self) -> None:
        self._has_backlog, self._just_heard = self._just_heard, False
        self._run_unless_listening()

    def _run_unless_listening(self) -> bool:
        start = time.monotonic()
        if self._due_at is not None and start > self._due_at + self._tolerance:
            self._listen(start, start - self._due_at)
            self._due_at = None  # One pause between jobs, however busy the machine.
        if start < (self._drain_until if self._has_backlog else self._listen_until):
            self._wake_in(self._listen_until - start)
            return False
        self._just_heard = self._has_backlog = False
        delay = self._job()
        for _ in range(_NAPS if self.nap else 0):
            if not delay or not self._take:
                break
            time.sleep(min(self.nap, delay))
            self._gather(self._take)
            start = time.monotonic()
            delay = self._job()
        end = time.monotonic()
        self._listen(end, end - start)
        self._due_at = None if delay is None else end + delay
        if delay is None:
            self._timer.cancel()
        else:
            self._wake_in(delay)
        return True

    def _gather(self, take: Callable[[Subscription], Any]) -> None:
        """Take in the messages that have come, as the executor would."""
        self._is_gathering = True
        for each in list(self._node.subscriptions):
            for _ in range(_MOST_GATHERED):
                if (message := take(each)) is None:
                    break
                each.callback(message)
        self._is_gathering = False

    def _listen(self, now: float, absence: float) -> None:
        self._listen_until = now + min(_LISTENING_SHARE * absence, _LONGEST_LISTEN)
        draining = min(_DRAINING_SHARE * absence, _LONGEST_LISTEN)
        self._drain_until = max(self._drain_until, now + draining)

    def _wake_in(self, seconds: float) -> None:
        self._timer.timer_period_ns = max(round(seconds * NANOSECONDS), 1)
        self._timer.reset()


def steady_clock() -> Clock:
    """For timers that must run while simulated time stands still."""
    return Clock(clock_type=ClockType.STEADY_TIME)
