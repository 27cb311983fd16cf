"""`mv-tracker bench`."""

import contextlib
import dataclasses
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import compiling, progress_bar
from mv_tracker.cli.tables import decimal, percent, print_table
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.benchmark import Benchmark, benchmark, compile_apart
from mv_tracker.evaluation.scaling import SIZES, plot_scaling
from mv_tracker.evaluation.trial import Trial
from mv_tracker.io.config_file import read_config
from mv_tracker.io.figures import figure_format, write_figure
from mv_tracker.io.output import atomic_text, csv_lines, json_text
from mv_tracker.io.sequence import Sequence
from mv_tracker.recordings.opening import recording_files
from mv_tracker.simulation import Scenario, simulate
from mv_tracker.trackers import METHODS

_FIGURES = ("MOTA", "IDF1", "HOTA", "OSPA(2)", "Frames/s", "p99 ms", "MB")
_DEFAULT = "default"


@click.command()
@click.argument("paths", metavar="[RECORDING]...", nargs=-1, type=options.PATH)
@click.option(
    "--tracker",
    "methods",
    type=options.METHOD,
    multiple=True,
    default=METHODS[:1],
    show_default=True,
    help="The method; repeat the option to compare several.",
)
@click.option(
    "--config",
    "configs",
    metavar=f"FILE|paper|{_DEFAULT}",
    multiple=True,
    default=[_DEFAULT],
    help="The parameters; repeat the option to compare several.",
)
@click.option("--rig", type=options.FILE, help="A rig file to lay over each recording's own.")
@options.seeds_option(1)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(0, 1024),
    metavar="N",
    default=1,
    show_default=True,
    help="Runs at a time; 0 for one on each processor. They slow each other down.",
)
@options.json_option
@click.option("--csv", "csv_path", type=options.FILE, help="Also write the table as CSV.")
@click.option(
    "--scaling",
    type=options.FILE,
    metavar="FILE.png",
    help="Run simulated halls of 2 to 40 cameras and 5 to 150 people, and plot time and memory.",
)
def bench(
    paths: tuple[Path, ...],
    methods: tuple[str, ...],
    configs: tuple[str, ...],
    rig: Path | None,
    seeds: int,
    jobs: int,
    json_path: Path | None,
    csv_path: Path | None,
    scaling: Path | None,
) -> None:
    """Score and time trackers on sequence folders and bags, or else on a simulated room.

    Prints mean scores, frames a second and the 99th percentile of a step's time on one core, and
    peak memory. Compilation and file access are excluded.
    """
    if rig and not paths:
        raise click.UsageError("--rig needs a recording to lay it over")
    if scaling and paths:
        raise click.UsageError("--scaling simulates its own halls, and takes no recording")
    if scaling:
        figure_format(scaling)
    parameters = {name: read_config(None if name == _DEFAULT else name) for name in configs}
    inputs = [file for path in paths for file in recording_files(path)]
    options.refuse_overwriting([*inputs, rig, *configs], [json_path, csv_path, scaling])
    sources = _halls() if scaling else _sources(paths)
    trials = {
        (name, method, config): Trial(sources[name], method, parameters[config], rig)
        for name, method, config in itertools.product(sources, methods, parameters)
    }
    with contextlib.ExitStack() as stack:
        # The files are opened first, so that a bad path does not cost all the runs.
        json_file = stack.enter_context(atomic_text(json_path)) if json_path else None
        csv_file = stack.enter_context(atomic_text(csv_path)) if csv_path else None
        with compiling():
            compile_apart(trials.values())
        with progress_bar("Runs", len(trials) * seeds) as advance:
            results = benchmark(list(trials.values()), seeds, jobs or os.cpu_count() or 1, advance)
        rows = dict(zip(trials, results, strict=True))
        labels = 3 if len(parameters) > 1 else 2
        cells = [[*key[:labels], *_cells(result)] for key, result in rows.items()]
        print_table([*("Sequence", "Tracker", "Config")[:labels], *_FIGURES], cells, labels)
        records = [
            {"sequence": name, "config": config} | dataclasses.asdict(result)
            for (name, _, config), result in rows.items()
        ]
        if json_file:
            json_file.write(json_text({"results": records}))
        if csv_file:
            csv_file.writelines(_as_csv(records))
        if scaling:
            lines = [
                (method if len(parameters) == 1 else f"{method}, {config}", SIZES[name], result)
                for (name, method, config), result in rows.items()
            ]
            write_figure(plot_scaling(lines), scaling)


def _halls() -> dict[str, Path | Sequence]:
    halls: dict[str, Path | Sequence] = {}
    with progress_bar("Simulating", len(SIZES)) as advance:
        for name, size in SIZES.items():
            halls[name] = simulate(size.scenario(), 0)
            advance()
    return halls


def _sources(paths: tuple[Path, ...]) -> dict[str, Path | Sequence]:
    """The recordings by their names, or by their paths if names repeat."""
    if not paths:
        return {"simulated": simulate(Scenario(), 0)}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such folder or bag")
    are_distinct = len({path.resolve().name for path in paths}) == len(paths)
    return {path.resolve().name if are_distinct else str(path): path for path in paths}


def _cells(result: Benchmark) -> list[str]:
    def share(score: str) -> str:
        spread = result.spread(score)
        return percent(getattr(result, score)) + ("" if spread is None else f"±{percent(spread)}")

    return [
        *map(share, ("mota", "idf1", "hota")),
        decimal(result.ospa2),
        f"{result.frames_per_second:.0f}",
        f"{1000 * result.p99_step_seconds:.1f}",
        "-" if result.peak_megabytes is None else f"{result.peak_megabytes:.0f}",
    ]


def _as_csv(records: list[dict[str, Any]]) -> Iterator[str]:
    keys = [key for key in records[0] if key != "runs"]
    rows = [["" if record[key] is None else str(record[key]) for key in keys] for record in records]
    return csv_lines([keys, *rows])
