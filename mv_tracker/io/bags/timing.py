"""How a bag's stamps relate to its times of recording, and so in which order to play it."""

import heapq
import math
import statistics
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from mv_tracker.config.pipeline import LONGEST_DELAY
from mv_tracker.io.bags.discovery import Feed
from mv_tracker.io.bags.reader import Bag, Record

_LATE = 0.8  # Seconds behind the quickest camera, from which a frame's deadline would pass.
_TOGETHER = 1.0  # Seconds within which cameras count as starting, or ending, at one time.
_SAMPLES = 101


@dataclass
class _Span:
    """One camera's stamps that are set, and the delays from them to their recording."""

    first: float
    last: float
    delays: list[float] = field(default_factory=list)
    longest: float = -math.inf
    goes_back: bool = False

    def add(self, stamp: float, delay: float) -> None:
        self.goes_back |= stamp < self.last - _TOGETHER
        self.last, self.longest = stamp, max(self.longest, delay)
        if len(self.delays) < _SAMPLES:
            self.delays.append(delay)


class Timing:
    """Reads the stamps of the cameras' messages, and nothing else of them.

    Attributes:
        delays: Each camera's seconds from its first stamp to its recording, before any offset.
        late: The cameras that were recorded long after the others, and by how much at most.
    """

    def __init__(self, bag: Bag, feeds: Mapping[str, Feed], offsets: Mapping[str, float]) -> None:
        self._bag, self._feeds, self._offsets = bag, feeds, offsets
        names = {feed.source.topic.name: name for name, feed in feeds.items()}
        spans: dict[str, _Span] = {}
        for record in bag.records(names):
            if record.stamp:
                stamp = record.stamp + offsets.get(names[record.topic], 0.0)
                span = spans.setdefault(names[record.topic], _Span(stamp, stamp))
                span.add(stamp, record.time - stamp)
        self._usual = {name: statistics.median(span.delays) for name, span in spans.items()}
        self._least = min(self._usual.values(), default=0.0)
        self.delays = {
            name: spans[name].delays[0] + offsets.get(name, 0.0) if name in spans else self._least
            for name in feeds
        }
        longest = min((span.longest for span in spans.values()), default=0.0)
        late = {
            name: max(self._usual[name] - self._least, span.longest - longest)
            for name, span in spans.items()
        }
        late = {name: seconds for name, seconds in late.items() if seconds > _LATE}
        self.late = late if late and _stamps_agree(spans, max(late.values())) else {}

    def as_recorded(self) -> Iterator[tuple[float, Record]]:
        """The cameras' messages, each with its time of recording."""
        topics = {topic for feed in self._feeds.values() for topic in feed.topics}
        return ((record.time, record) for record in self._bag.records(topics))

    def by_stamp(self) -> Iterator[tuple[float, Record]]:
        """The same, at the times at which they would have come if all were as quick."""
        return heapq.merge(*map(self._promptly, self._feeds), key=lambda each: each[0])

    def _promptly(self, name: str) -> Iterator[tuple[float, Record]]:
        feed, lateness = self._feeds[name], self._usual.get(name, self._least) - self._least
        now = -math.inf
        for record in self._bag.records(feed.topics):
            if record.topic == feed.source.topic.name:
                if record.stamp:
                    stamp = record.stamp + self._offsets.get(name, 0.0)
                    lateness = record.time - stamp - self._least
                now = record.time - lateness
            # A camera_info goes with the view before it.
            yield now, record


def _stamps_agree(spans: Mapping[str, _Span], lateness: float) -> bool:
    """A slow clock looks like a late recording, but shifts the first and the last stamps too."""
    if len(spans) < 2 or any(span.goes_back for span in spans.values()):
        return False
    ends = zip(*((span.first, span.last) for span in spans.values()), strict=True)
    return lateness <= LONGEST_DELAY or any(max(end) - min(end) < _TOGETHER for end in ends)
