"""What devices and streams have in common."""

from collections.abc import Callable
from typing import NamedTuple

from mv_tracker.io.pictures import Picture


class LiveFrame(NamedTuple):
    """A frame that has come.

    Attributes:
        taken_at: When, by `time.monotonic`, as far as can be known.
        fetch: Gives its picture, or None if it is unreadable. Call it before the next frame.
    """

    taken_at: float
    fetch: Callable[[], Picture | None]


class SourceError(Exception):
    """A source has to be opened again. Neither argument may quote its URL."""

    def __init__(self, event: str, cause: str = "") -> None:
        super().__init__(event, cause)
        self.event, self.cause = event, cause
