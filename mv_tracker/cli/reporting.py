"""`--report`, for the commands that have it."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import messages, say
from mv_tracker.io.output import atomic_text

if TYPE_CHECKING:
    from mv_tracker.web.report import Report

report_option = click.option(
    "--report",
    "report_path",
    type=options.FILE,
    metavar="FILE.html",
    help="Also write a page with the scores, a playable room and each camera's health.",
)


@contextlib.contextmanager
def report_writer(path: Path) -> Iterator[Callable[[Callable[[], "Report"]], None]]:
    """Open the page's file. What this yields makes a report, under a spinner, and writes it."""
    from mv_tracker.web.report import render

    with atomic_text(path) as file:

        def write(make: Callable[[], "Report"]) -> None:
            with messages.status("Making the report"):
                page = render(make())
            file.write(page)

        yield write
    say(f"Wrote the report to {path}")
