"""Detections with their image: through message_filters where it is installed, or our own match."""

import time
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from mv_tracker.ros.messages import encode_header
from mv_tracker.sensing.raw_view import RawView

try:
    import message_filters
except ImportError:
    message_filters = None

DETECTIONS, IMAGES = 0, 1
_QUEUE_LENGTH = 30  # Images wait for as long as the detector takes.


class FilterMatcher:
    """Calls back with two items, one from each side, once both have come with the same stamp."""

    def __init__(self, on_match: Callable[[Any, Any], None]) -> None:
        self._sides = [message_filters.SimpleFilter() for _ in (DETECTIONS, IMAGES)]
        self._synchroniser = message_filters.TimeSynchronizer(self._sides, _QUEUE_LENGTH)
        self._synchroniser.registerCallback(lambda first, second: on_match(first.item, second.item))

    def add(self, side: int, stamp: int, item: Any) -> None:
        """Take an item."""
        self._sides[side].signalMessage(SimpleNamespace(header=encode_header(stamp, ""), item=item))


class PlainMatcher:
    """The same without message_filters."""

    def __init__(self, on_match: Callable[[Any, Any], None]) -> None:
        self._on_match = on_match
        self._queues: list[dict[int, Any]] = [{}, {}]

    def add(self, side: int, stamp: int, item: Any) -> None:
        """Take an item."""
        own = self._queues[side]
        own[stamp] = item
        if len(own) > _QUEUE_LENGTH:
            del own[min(own)]
        if all(stamp in queue for queue in self._queues):
            self._on_match(*(queue.pop(stamp) for queue in self._queues))


class Pairing:
    """Passes on every view, in order, with its image or else with None.

    A synchroniser alone would lose the detections of each image that DDS drops.

    Args:
        wait: Seconds for which a view waits for its image. Call `expire` now and then.
    """

    def __init__(self, deliver: Callable[[RawView, Any], None], wait: float) -> None:
        self._deliver, self._wait = deliver, wait
        self._waiting: deque[tuple[float, RawView]] = deque()
        self.clear()

    def clear(self) -> None:
        """Forget the images, whose stamps would crowd out earlier ones after a jump in time."""
        kind = FilterMatcher if message_filters else PlainMatcher
        self._matcher: FilterMatcher | PlainMatcher = kind(self._on_match)

    def add_view(self, view: RawView) -> None:
        """Take detections."""
        self._waiting.append((time.monotonic() + self._wait, view))
        self._matcher.add(DETECTIONS, view.stamp, view)

    def add_image(self, stamp: int, image: Any) -> None:
        """Take an image."""
        self._matcher.add(IMAGES, stamp, image)

    def expire(self) -> None:
        """Pass on the views that have waited long enough."""
        while self._waiting and self._waiting[0][0] <= time.monotonic():
            self._deliver(self._waiting.popleft()[1], None)

    def _on_match(self, view: RawView, image: Any) -> None:
        while any(each is view for _, each in self._waiting):
            first = self._waiting.popleft()[1]
            self._deliver(first, image if first is view else None)
