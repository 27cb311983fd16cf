"""When a stream's frames were taken, from their timestamps and the times at which they arrive."""

import math
from collections import deque

from mv_tracker.io.video_times import MOST_STRAYS

_PACE_FRAMES = 3  # over which arrivals must keep the timestamps' pace, for a backlog to be over
_PACE = 0.8  # A backlog arrives many times as fast as that.
_IDLE = 0.004  # s of waiting for a packet, which shows that none was queued
_BLOCK = 1.0  # s over which the quickest arrival is taken
_JUMP = 0.5  # s, beyond what jitter and frames that are coded out of order explain
_LONGEST_REORDERING = 16  # frames that a decoder may hold back


class StreamClock:
    """Frames can be late, but never early. So the quickest one ties the stream's clock to ours.

    A frame that sat in a buffer then gets its true time. What stays unknown is the delay that all
    frames share, in the camera's encoder and on the wire.

    A timestamp that runs backwards, or far ahead of the arrivals, is a stray and is left out. If
    many in a row do so, the camera's clock has been set, and this one starts again.

    Attributes:
        is_current: Whether the backlog with which streams begin is over. Until then, no frame's
            age can be known.
    """

    def __init__(self) -> None:
        self.is_current = False
        self._strays: deque[float] = deque(maxlen=_LONGEST_REORDERING)
        self._restart()

    def _restart(self) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=_PACE_FRAMES)
        self._strays_in_a_row = 0
        self._offset = math.inf
        self._block_start, self._block_offset, self._was_idle = math.inf, math.inf, False

    def on_packet(self, timestamp: float | None, arrived_at: float, waited: float) -> None:
        """Take a packet's timestamp, if real, and for how many seconds the reader waited for it."""
        is_idle = waited >= _IDLE
        if timestamp is None:
            self.is_current |= is_idle
            return
        self._strays_in_a_row = (
            self._strays_in_a_row + 1 if self._jumps(timestamp, arrived_at) else 0
        )
        if self._strays_in_a_row > MOST_STRAYS:
            self._restart()
        elif self._strays_in_a_row:
            self._strays.append(timestamp)
            return
        # Frames that are coded out of order come after a later one.
        self._recent.append((arrived_at, max([timestamp, *(each for _, each in self._recent)])))
        (first_at, first), (_, last) = self._recent[0], self._recent[-1]
        keeps_pace = arrived_at - first_at >= _PACE * (last - first)
        self.is_current |= len(self._recent) == _PACE_FRAMES and keeps_pace and is_idle
        self._follow(arrived_at - timestamp, arrived_at, is_idle)

    def taken_at(self, timestamp: float) -> float:
        """The time, on the clock of the arrivals, of the frame with this timestamp."""
        return timestamp + self._offset

    def is_stray(self, timestamp: float) -> bool:
        """Whether a recent packet's timestamp was left out, so that `taken_at` is of no use."""
        return any(abs(timestamp - each) < 1e-4 for each in self._strays)

    def _jumps(self, timestamp: float, arrived_at: float) -> bool:
        if not self._recent:
            return False
        step, lead = timestamp - self._recent[-1][1], self.taken_at(timestamp) - arrived_at
        return step < -_JUMP or min(step, lead) > _JUMP

    def _follow(self, offset: float, arrived_at: float, is_idle: bool) -> None:
        """Start afresh after each block, since clocks drift; but not if the reader is behind."""
        self._offset = min(self._offset, offset)
        self._block_start = min(self._block_start, arrived_at)
        self._block_offset = min(self._block_offset, offset)
        self._was_idle |= is_idle and arrived_at > self._block_start
        if arrived_at >= self._block_start + _BLOCK:
            if self._was_idle:
                self._offset = self._block_offset
            self._block_start, self._block_offset, self._was_idle = math.inf, math.inf, False
