"""What every command shows: results on standard output, all else on standard error."""

import contextlib
import logging
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from mv_tracker.core.errors import redacted
from mv_tracker.core.logs import forwarded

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


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Explain the wait while a tracker is made, and name each kernel that is compiled."""
    with messages.status("Starting the tracker") as status:
        compiled: list[str] = []

        def show(text: str) -> None:
            if not compiled:
                say("The first start compiles the tracker, which takes about a minute")
            compiled.append(text)
            status.update(f"Step {len(compiled)}: {text}")

        with forwarded(logging.INFO, show, "mv_tracker.core.compiled"):
            yield


def shown_warnings() -> contextlib.AbstractContextManager[None]:
    """Show the package's warnings."""
    return forwarded(logging.WARNING, lambda text: say(f"Warning: {text}"))
