"""What every command shows: results on standard output, all else on standard error."""

import contextlib
import logging
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from mv_tracker.errors import redacted

# Names from users' files must not be read as Rich's markup.
results = Console(markup=False, emoji=False, highlight=False)
messages = Console(markup=False, emoji=False, highlight=False, stderr=True)


def say(message: str) -> None:
    """Tell the user something that is not a result."""
    messages.print(redacted(message), soft_wrap=True)


@contextlib.contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a bar, on a terminal only, that each call of what this yields moves on by one."""
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=messages,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
        disable=not messages.is_terminal,
    ) as progress:
        task = progress.add_task(description, total=total)
        yield lambda: progress.advance(task)


def compiling() -> contextlib.AbstractContextManager[object]:
    """Explain the wait while a tracker is made."""
    return messages.status("Starting the tracker. The first start compiles it, which takes a while")


class _WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"Warning: {record.getMessage()}")


@contextlib.contextmanager
def shown_warnings() -> Iterator[None]:
    """Show the package's warnings."""
    logger, handler = logging.getLogger("mv_tracker"), _WarningHandler(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
