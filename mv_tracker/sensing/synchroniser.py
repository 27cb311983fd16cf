"""Gathers the views of unsynchronised cameras into frames, and stalls for none of them.

Two times are involved: a view's `time`, by its camera's clock, and `now`, by the caller's. Live,
`now` is a steady clock; from a bag, it is the time at which each message was recorded.
"""

import math
import statistics
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.errors import InputError
from mv_tracker.sensing.raw_view import RawView

_JITTER = 0.1
"""The share of its period by which a camera's next view may be early."""

_WRONG_CLOCK = "clock disagrees with the other cameras"


@dataclass(frozen=True)
class Batch:
    """The views of one frame.

    Attributes:
        lead: The view whose time is the frame's. Only late views are older.
        views: At most one for each camera, in the order in which the cameras became known.
        jumped_back: Whether time has gone back since the last batch. Otherwise it has advanced.
    """

    lead: RawView
    views: list[RawView]
    jumped_back: bool


@dataclass(frozen=True)
class _Arrival:
    view: RawView
    at: float
    runs_ahead: bool


@dataclass
class _Source:
    heard_at: float
    queue: deque[_Arrival] = field(default_factory=deque)
    last_time: float = -math.inf
    intervals: deque[float] = field(default_factory=lambda: deque(maxlen=7))
    period: float | None = None
    next_slot: float = -math.inf


class _Wait(NamedTuple):
    """The frame from `start` to `end` needs a camera's view, and will until then."""

    camera: str
    start: float
    end: float
    until: float


class Synchroniser:
    """A bounded queue for each camera. Call `pop` after each `add`, and as time passes.

    A frame starts at the oldest waiting view and takes each camera's next view within the window.
    It is released once no live camera is due to add to it, or at the deadline.

    A view far from the frames' time is a stray. If most live cameras stray together, time has
    jumped and the frames follow; a lone camera with a wrong clock is left out.

    Args:
        on_drop: Told of each view that joins no frame, and why.
        is_usable: Whether all else that a view needs is at hand. If not, its frame waits for the
            deadline.
    """

    def __init__(
        self,
        config: SynchroniserConfig,
        on_drop: Callable[[RawView, str], None] = lambda view, reason: None,
        is_usable: Callable[[RawView], bool] = lambda view: True,
    ) -> None:
        self._config = config
        self._on_drop = on_drop
        self._is_usable = is_usable
        self._inputs: dict[str, _Source] = {}
        self._time = -math.inf
        self._time_arrived_at = -math.inf
        self._jumped_back = False
        self._woken_at = self._heard_at = -math.inf
        # While this stands, a frame's other views are queued with no check of the other cameras.
        self._wait: _Wait | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether a frame has begun."""
        return self._wait is not None or self._lead() is not None

    @property
    def patience(self) -> float:
        """How far behind the first camera another can be, and still be used."""
        return self._config.deadline + self._config.max_lateness

    def expect(self, camera: str, now: float) -> None:
        """Wait for a camera even though it has sent nothing yet."""
        if camera in self._inputs:
            return
        if len(self._inputs) >= self._config.max_cameras:
            raise InputError(f"camera {camera}: there are {len(self._inputs)} cameras already")
        self._inputs[camera], self._heard_at = _Source(now), max(self._heard_at, now)

    def add(self, view: RawView, now: float) -> None:
        """Queue a view that has just arrived."""
        self.expect(view.camera, now)
        source = self._inputs[view.camera]
        interval = view.time - source.last_time
        if -self._config.time_jump <= interval <= 0:
            self._on_drop(view, "out of order")
            return
        if not self._has_slot(source, view.time):
            self._on_drop(view, "too fast")
            return
        if 0 < interval < math.inf:
            source.intervals.append(interval)
            source.period = statistics.median_low(source.intervals)
        if now > self._heard_at + self._config.silence:
            self._woken_at = now
        source.heard_at, source.last_time = now, view.time
        self._heard_at, wait = max(self._heard_at, now), self._wait
        if wait and (view.camera == wait.camera or not wait.start <= view.time <= wait.end):
            self._wait = None
        runs_ahead = self._wait is None and self._runs_ahead(view.time, now)
        source.queue.append(_Arrival(view, now, runs_ahead))
        if len(source.queue) > self._config.queue_length:
            self._drop(source, _WRONG_CLOCK if self._is_stray(source.queue[0]) else "queue full")

    def catch_up(self) -> None:
        """Drop a backlog, so that a caller who cannot keep up skips frames and stays current."""
        if self._wait:
            return
        sources = [source for source in self._inputs.values() if self._joins(source, math.inf)]
        newest = [each.last_time for each in sources if not self._is_stray(each.queue[-1])]
        if newest:
            oldest = statistics.median_low(newest) - self.patience
            for source in sources:
                self._drop_superseded(source)
                while len(source.queue) > 1 and source.queue[0].view.time < oldest:
                    self._drop(source, "the tracker is behind")

    def clear(self) -> None:
        """Forget the waiting views and the time, but not the cameras."""
        self._inputs = {name: _Source(source.heard_at) for name, source in self._inputs.items()}
        self._time = self._time_arrived_at = -math.inf
        self._jumped_back, self._wait = False, None

    def advance(self, time: float, now: float) -> None:
        """Take note of a frame that the caller has made itself, while none was waiting."""
        self._time_arrived_at = min(self._time_arrived_at + time - self._time, now)
        self._time = time

    def pop(self, now: float) -> Batch | None:
        """The next frame, if it is ready. At the end of the input, give infinity for `now`."""
        if self._wait and now < self._wait.until:
            return None
        lead, self._wait = self._lead(), None
        if lead is None and self._follow_jump(now):
            lead = self._lead()
        if lead is None:
            return None
        end = lead.view.time + self._window(now)
        members = [source for source in self._inputs.values() if self._joins(source, end)]
        timely = [source.queue[0] for source in members if source.queue[0].view.time > self._time]
        arrivals = [arrival.at for arrival in timely]
        if now < (deadline := min(arrivals) + self._config.deadline):
            hope, camera = self._last_awaited(end, max(arrivals), now)
            if now < hope:
                self._wait = _Wait(camera, lead.view.time, end, min(hope, deadline))
                return None
            if not all(self._is_usable(source.queue[0].view) for source in members):
                return None
        self._time, self._time_arrived_at = lead.view.time, lead.at
        views = [view for source in members if (view := self._take(source)) is not None]
        jumped_back, self._jumped_back = self._jumped_back, False
        return Batch(lead.view, views, jumped_back)

    def _has_slot(self, source: _Source, time: float) -> bool:
        """Keeps a camera to `max_rate` on average, and lets one view come a slot early."""
        slot = 1 / self._config.max_rate
        if time < source.last_time:
            source.next_slot = time
        if time < source.next_slot - slot:
            return False
        source.next_slot = max(source.next_slot, time) + slot
        return True

    def _runs_ahead(self, time: float, now: float) -> bool:
        """Whether a frame at this time would make most cameras too late."""
        live = self._live(now)
        outrun = sum(
            time > source.last_time + max(source.period, now - source.heard_at) + self.patience
            for source in live
            if source.period
        )
        return 2 * outrun > len(live)

    def _lead(self) -> _Arrival | None:
        """The oldest view that can start a frame."""
        for source in self._inputs.values():
            self._drop_superseded(source)
        heads = [
            source.queue[0]
            for source in self._inputs.values()
            if self._joins(source, math.inf) and source.queue[0].view.time > self._time
        ]
        return min(heads, key=lambda arrival: arrival.view.time, default=None)

    def _drop_superseded(self, source: _Source) -> None:
        queue = source.queue
        while queue:
            if self._is_stray(queue[0]):
                passed_over = self._time_arrived_at > queue[0].at + self._config.time_jump
                if not passed_over and self._is_stray(queue[-1]):
                    return
                self._drop(source, _WRONG_CLOCK)
            elif queue[0].view.time <= self._time and len(queue) > 1:
                self._drop(source, "late")
            else:
                return

    def _is_stray(self, arrival: _Arrival) -> bool:
        if self._time == -math.inf:
            return False
        step, jump = arrival.view.time - self._time, self._config.time_jump
        elapsed = max(arrival.at - self._time_arrived_at, 0.0)
        return arrival.runs_ahead or not -jump <= step <= elapsed + jump

    def _follow_jump(self, now: float) -> bool:
        """Move to the time on which most live cameras now agree, if there is one."""
        last_heard = max((source.heard_at for source in self._inputs.values()), default=now)
        voters = self._live(now) or self._live(last_heard)
        heads = [source.queue[0] for source in voters if source.queue]
        strays = [head for head in heads if self._is_stray(head)]
        if not strays:
            return False
        middle = statistics.median_low(head.view.time for head in strays)
        agreed = [head for head in strays if abs(head.view.time - middle) <= self._config.time_jump]
        if 2 * len(agreed) <= len(voters):
            return False
        first = min(agreed, key=lambda head: head.view.time)
        self._jumped_back |= first.view.time < self._time
        self._time, self._time_arrived_at = math.nextafter(first.view.time, -math.inf), first.at
        return True

    def _live(self, now: float) -> list[_Source]:
        silence = self._config.silence
        return [source for source in self._inputs.values() if now <= source.heard_at + silence]

    def _window(self, now: float) -> float:
        # A window of a whole period would let a camera that lost one view run a frame ahead.
        periods = [source.period for source in self._live(now) if source.period]
        return min(self._config.window, (1 - _JITTER) * min(periods, default=math.inf))

    def _joins(self, source: _Source, end: float) -> bool:
        queue = source.queue
        return bool(queue) and queue[0].view.time <= end and not self._is_stray(queue[0])

    def _last_awaited(self, end: float, grown_at: float, now: float) -> tuple[float, str]:
        """Until when some camera may yet add to the frame, and which."""
        # When all have been silent, as in a paused bag, all are likely to return together.
        all_until, silence = self._woken_at + self._config.deadline, self._config.silence
        hopes = (
            (min(self._last_hope(each, grown_at), max(each.heard_at + silence, all_until)), name)
            for name, each in self._inputs.items()
            if self._is_due(each, end)
        )
        return max(hopes, default=(-math.inf, ""))

    def _last_hope(self, source: _Source, grown_at: float) -> float:
        """When to give up on a view: half a deadline after it was expected and the last came."""
        expected_at = source.heard_at + (source.period or math.inf)
        return max(expected_at, grown_at) + self._config.deadline / 2

    def _is_due(self, source: _Source, end: float) -> bool:
        """Whether a camera has yet to send a view for the frame that ends at `end`."""
        if source.queue:
            head = source.queue[0]
            if head.view.time > self._time or self._is_stray(head):
                return False
        before_jump = source.last_time > end + self._config.time_jump
        return before_jump or source.last_time + (1 - _JITTER) * (source.period or 0.0) <= end

    def _take(self, source: _Source) -> RawView | None:
        if source.queue[0].view.time < self._time - self._config.max_lateness:
            self._drop(source, "late")
            return None
        return source.queue.popleft().view

    def _drop(self, source: _Source, reason: str) -> None:
        self._on_drop(source.queue.popleft().view, reason)
