"""The package's log, passed on to a terminal or to a node's own."""

import contextlib
import logging
from collections.abc import Callable, Iterator


class _Forwarder(logging.Handler):
    def __init__(self, level: int, write: Callable[[str], object]) -> None:
        super().__init__(level)
        self._write = write

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == self.level or self.level >= logging.WARNING:
            self._write(record.getMessage())


@contextlib.contextmanager
def forwarded(
    level: int, write: Callable[[str], object], name: str = "mv_tracker"
) -> Iterator[None]:
    """Write the messages of one level. Errors count as warnings."""
    logger, handler = logging.getLogger(name), _Forwarder(level, write)
    before = logger.level
    logger.setLevel(min(level, logger.getEffectiveLevel()))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before)
