"""Scores as tables for the terminal."""

from collections.abc import Callable, Iterable, Sequence

from rich import box
from rich.table import Column, Table

from mv_tracker.cli.console import results
from mv_tracker.evaluation import FallScores, PoseScores, Scores

_ABSENT = "-"


def percent(share: float | None) -> str:
    """A share in percent, without the sign."""
    return _ABSENT if share is None else f"{100 * share:.1f}"


def decimal(value: float | None) -> str:
    """A distance or a delay."""
    return _ABSENT if value is None else f"{value:.3f}"


_SCORE_ROWS: dict[str, Callable[[Scores], str]] = {
    "MOTA %": lambda scores: percent(scores.mota),
    "IDF1 %": lambda scores: percent(scores.idf1),
    "HOTA %": lambda scores: percent(scores.hota),
    "OSPA(2)": lambda scores: decimal(scores.ospa2),
    "OSPA(2), sliding": lambda scores: decimal(scores.ospa2_window),
    "MOTP": lambda scores: decimal(scores.motp),
    "Recall %": lambda scores: percent(scores.recall),
    "Precision %": lambda scores: percent(scores.precision),
    "Misses": lambda scores: str(scores.misses),
    "False positives": lambda scores: str(scores.false_positives),
    "Id switches": lambda scores: str(scores.id_switches),
    "Fragmentations": lambda scores: str(scores.fragmentations),
    "Mostly tracked": lambda scores: str(scores.mostly_tracked),
    "Mostly lost": lambda scores: str(scores.mostly_lost),
}


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """Print a table whose first `labels` columns are text and whose others are figures."""
    columns = [
        Column(heading, justify="left" if index < labels else "right")
        for index, heading in enumerate(headings)
    ]
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for row in rows:
        table.add_row(*row)
    # A line that is too long for the terminal is still easier to read than folded names.
    table.width = results.measure(table, options=results.options.update_width(10_000)).maximum
    results.print(table, crop=False)


def print_scores(scores: Scores) -> None:
    """Print a run's scores, with a column for each distance."""
    results.print(f"{scores.frames} frames, {scores.people} people, {scores.tracks} tracks\n")
    columns = [scores, scores.giou] if scores.giou else [scores]
    headings = ["Score", *(f"{column.distance}, gate {column.gate:g}" for column in columns)]
    print_table(headings, ([name, *map(cell, columns)] for name, cell in _SCORE_ROWS.items()))
    if scores.falls:
        results.print(f"\n{_describe(scores.falls)}")


def print_pose_scores(scores: PoseScores) -> None:
    """Print the scores of skeletons, with a row for each true person and one for all."""
    rows = [
        [
            str(actor),
            str(s.poses),
            percent(s.pcp),
            percent(s.pcp_strict),
            decimal(s.mpjpe),
            percent(s.joint_recall),
        ]
        for actor, s in [*scores.actors.items(), ("All", scores)]
    ]
    print_table(["Actor", "Poses", "PCP %", "Strict PCP %", "MPJPE m", "Joints found %"], rows)


def _describe(falls: FallScores) -> str:
    delay = "" if falls.median_delay is None else f", median delay {falls.median_delay:.2f} s"
    false_alarms = falls.alarms - falls.detected
    return f"Falls: {falls.detected} of {falls.falls} detected, {false_alarms} false alarms{delay}"
