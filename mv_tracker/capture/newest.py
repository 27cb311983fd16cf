"""A hand-over between threads that never queues."""

import threading
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

T = TypeVar("T")


class Newest(Generic[T]):
    """Holds each camera's newest item until it is taken, and calls `notify` when there is one.

    Attributes:
        received: How many items each camera has put.
        dropped: How many of them gave way to a newer one.
    """

    def __init__(self, notify: Callable[[], None]) -> None:
        self.received: Counter[str] = Counter()
        self.dropped: Counter[str] = Counter()
        self._notify = notify
        self._items: dict[str, T] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._items)

    def put(self, items: Mapping[str, T]) -> None:
        """Add items by camera, all at once, so that they are taken together."""
        with self._lock:
            self.received.update(items.keys())
            self.dropped.update(items.keys() & self._items.keys())
            self._items.update(items)
        self._notify()

    def take(self) -> dict[str, T]:
        """Remove and return all that is waiting."""
        with self._lock:
            items, self._items = self._items, {}
        return items
