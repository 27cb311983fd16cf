"""One model for several cameras, on a thread of its own."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from mv_tracker.capture.newest import Newest
from mv_tracker.core.arrays import Image
from mv_tracker.detectors.people import People

T = TypeVar("T")
_LONGEST_GATHERING = 0.5
_STUCK = 20.0  # s, which the slowest usable model stays well within


@dataclass(frozen=True, eq=False)
class WorkerResult(Generic[T]):
    """What came of one item: its image, the people in it, and the seconds that this took."""

    item: T
    image: Image
    people: People
    seconds: float


class Worker(Generic[T]):
    """Works in rounds: takes every camera's newest item, and hands back the results together.

    So a fast camera cannot starve a slow one, and however slow the model is, fusion gets views
    of one moment at one time. Items are decoded only once they are sure to be used.
    `follow_up` is further work on a camera's last image, done once the results are on their way.

    Attributes:
        inbox: Where to put items.
        outbox: Each item's result, or the error that it caused. `notify` announces these.
    """

    def __init__(
        self,
        detect: Callable[[str, T, Image], People],
        camera_count: int,
        decode: Callable[[T], Image],
        notify: Callable[[], None],
        follow_up: Callable[[str], None] = lambda name: None,
    ) -> None:
        self._detect, self._camera_count, self._decode = detect, camera_count, decode
        self._follow_up = follow_up
        self._image_seconds = self._busy_since = math.inf
        self._news = threading.Condition()
        self._stopping = False
        self.inbox = Newest[T](self._wake)
        self.outbox = Newest[WorkerResult[T] | Exception](notify)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str:
        """Why no item is being worked on, if that is so."""
        if not self._thread.is_alive():
            return "the detector's thread has ended"
        seconds = time.monotonic() - self._busy_since
        return f"the model has been on one image for {seconds:.0f} s" if seconds > _STUCK else ""

    def stop(self) -> None:
        """End the thread, once the image in hand is done."""
        self._stopping = True
        self._wake()
        self._thread.join()

    def _work(self) -> None:
        while self._gather():
            items = self.inbox.take().items()
            results = {name: self._find(name, item) for name, item in items if not self._stopping}
            self.outbox.put(results)
            for name, result in results.items():
                if isinstance(result, WorkerResult) and not self._stopping:
                    try:
                        self._follow_up(name)
                    except Exception as error:
                        self.outbox.put({name: error})

    def _gather(self) -> bool:
        """Wait for an item, then briefly for the other cameras'. False when it is time to stop."""
        with self._news:
            self._news.wait_for(lambda: self._stopping or len(self.inbox))
            # A camera that just misses a round would be a whole round late.
            patience = min(self._image_seconds / 2, _LONGEST_GATHERING)
            self._news.wait_for(lambda: len(self.inbox) >= self._camera_count, patience)
        return not self._stopping

    def _wake(self) -> None:
        with self._news:
            self._news.notify()

    def _find(self, name: str, item: T) -> WorkerResult[T] | Exception:
        started_at = self._busy_since = time.monotonic()
        try:
            image = self._decode(item)
            people = self._detect(name, item, image)
        except Exception as error:  # Whatever one camera's image does, the others go on.
            return error
        finally:
            self._busy_since = math.inf
        self._image_seconds = time.monotonic() - started_at
        return WorkerResult(item, image, people, self._image_seconds)
