"""The CSV file of falls and recoveries."""

import contextlib
from collections.abc import Callable, Iterator

from mv_tracker.core.falls import FallEvent
from mv_tracker.core.result import Result
from mv_tracker.io.output import atomic_text, csv_lines
from mv_tracker.io.text import FilePath
from mv_tracker.io.trajectories import ESTIMATE_COLUMN, SMOOTHED

_COLUMNS = ("frame", "time", "event", "id", *"xyz", "fell_at", "time_down", "unseen", "cameras")


@contextlib.contextmanager
def events_writer(
    path: FilePath, *, smoothed: bool = False
) -> Iterator[Callable[[int, Result], None]]:
    """Stream a run's events: call what this yields with each frame's number and result."""
    heading, mark = ([ESTIMATE_COLUMN], [SMOOTHED]) if smoothed else ([], [])
    with atomic_text(path) as file:

        def write(frame: int, result: Result) -> None:
            rows = ([str(frame), *_cells(event, result), *mark] for event in result.fall_events)
            file.writelines(csv_lines(rows))

        file.writelines(csv_lines([[*_COLUMNS, *heading]]))
        yield write


def _cells(event: FallEvent, result: Result) -> list[str]:
    cameras = [name for track in result.tracks if track.id == event.id for name in track.cameras]
    return [
        f"{event.time:.6f}",
        "recovery" if event.recovery else "fall",
        str(event.id),
        *(f"{length:.4f}" for length in event.position),
        f"{event.fell_at:.6f}",
        f"{event.time_down:.3f}",
        str(event.unseen).lower(),
        " ".join(cameras),
    ]
