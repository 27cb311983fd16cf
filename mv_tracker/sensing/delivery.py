"""What each camera has delivered, and whether it still does. `now` is as in the synchroniser."""

import functools
import itertools
import math
import statistics
from collections import Counter, deque
from typing import NamedTuple

from mv_tracker.core.geometry.camera import Camera
from mv_tracker.sensing.raw_view import RawView

recent = functools.partial(deque[float], maxlen=30)
"""Makes a list of as many messages or steps as a figure covers."""


class Drop(NamedTuple):
    """A view that did not reach the tracker.

    Attributes:
        reason: One of a few fixed phrases, to count by.
        message: The particulars, for a log.
    """

    camera: str
    reason: str
    message: str


class Delivery:
    """One camera's record, which does not grow with time.

    Attributes:
        camera: As it was in its last frame.
        signs: When its camera_info came, if its silence means that it sees nobody.
        proofs: How often it has shown that it is watching, by such a sign or a view in a frame.
        restamped: How many views came with a stamp of zero.
        last_drops: By reason, when the last view was lost, and the particulars.
    """

    def __init__(self, silence: float) -> None:
        self.camera: Camera | None = None
        self.stamp: int | None = None
        self.received = self.proofs = self.restamped = 0
        self.arrivals, self.signs = recent(), recent()
        self.leads, self.latencies = recent(), recent()
        self.drops: Counter[str] = Counter()
        self.last_drops: dict[str, tuple[float, str]] = {}
        self.restamped_at = self._used_at = self._used_before = self._refused_at = -math.inf
        self._silence = silence

    def arrive(self, view: RawView | None, now: float, clock: float | None = None) -> None:
        """Note a message, if need be unreadable. `clock` is `now` on the scale of the stamps."""
        self.received += 1
        self.arrivals.append(now)
        if view is None:
            return
        self.stamp = view.stamp
        self.leads.append(view.time - now)
        if view.restamped:
            self.restamped, self.restamped_at = self.restamped + 1, now
        if clock is not None:
            self.latencies.append(clock - view.time)

    def sign(self, now: float) -> None:
        """Note a camera_info, which is the only sign of life from some cameras in an empty room."""
        self.signs.append(now)
        self.proofs += self.shows_signs(now)

    def use(self, now: float) -> None:
        """Note that a view has gone into a frame."""
        self._used_before, self._used_at, self.proofs = self._used_at, now, self.proofs + 1

    def retract(self) -> None:
        """Undo the last `use`, since its frame was refused."""
        self._used_at, self.proofs = self._used_before, self.proofs - 1

    def drop(self, drop: Drop, now: float) -> None:
        """Note a lost view."""
        # One view that is lost among good ones says nothing against the silence that follows.
        if not is_recent(self._used_at, self.arrivals, now, self._silence):
            self._refused_at = now
        self.drops[drop.reason] += 1
        self.last_drops[drop.reason] = now, drop.message.removeprefix(f"camera {drop.camera}: ")

    def is_heard(self, now: float) -> bool:
        """Whether messages are still arriving."""
        return is_flowing(self.arrivals, now, self._silence)

    def is_live(self, now: float) -> bool:
        """Whether a view has lately been used, or the camera's silence can be trusted."""
        return is_recent(self._used_at, self.arrivals, now, self._silence) or self.shows_signs(now)

    def shows_signs(self, now: float) -> bool:
        """Signs stand in for views, unless the last view that did come was of no use."""
        return len(self.signs) > 1 and self._used_at >= self._refused_at and not self.has_died(now)

    def has_died(self, now: float) -> bool:
        """Whether its stream of signs has stopped."""
        return len(self.signs) > 1 and not is_flowing(self.signs, now, self._silence)


class Deliveries(dict[str, Delivery]):
    """Each camera's record by name, which starts empty.

    Attributes:
        frames: When the latest frames were made.
    """

    def __init__(self, silence: float) -> None:
        self.frames, self.has_had_empty_view, self._silence = recent(), False, silence

    def __missing__(self, camera: str) -> Delivery:
        return self.setdefault(camera, Delivery(self._silence))

    def liveness(self, now: float) -> dict[Camera, bool]:
        """Each camera as it last was, and whether it is still delivering."""
        return {each.camera: each.is_live(now) for each in self.values() if each.camera}

    def stalled_for(self, now: float, outage: float = 0.0) -> float | None:
        """Seconds since the last frame, if the next is overdue. `outage` came before the start."""
        if not self.frames:
            return now + outage
        return None if is_flowing(self.frames, now, self._silence) else now - self.frames[-1]

    def stamp_offsets(self, now: float | None = None) -> dict[str, float]:
        """Seconds by which stamps lead the median camera's on arrival: of all, or the live ones."""
        leads = {
            name: statistics.median(each.leads)
            for name, each in self.items()
            if each.leads and (now is None or each.is_heard(now))
        }
        usual = statistics.median_high(leads.values()) if leads else 0.0
        return {name: lead - usual for name, lead in leads.items()}


def is_flowing(times: deque[float], now: float, silence: float) -> bool:
    """Whether the last of some events is recent."""
    return bool(times) and is_recent(times[-1], times, now, silence)


def is_recent(then: float, times: deque[float], now: float, silence: float) -> bool:
    """A camera that is slower than `silence` is not dead between its messages at `times`."""
    if now <= then + silence:
        return True
    intervals = [later - earlier for earlier, later in itertools.pairwise(times)]
    return bool(intervals) and now <= then + 2 * statistics.median_low(intervals)
