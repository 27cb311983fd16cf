"""Options that several commands share, and the checks on them."""

import functools
import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from mv_tracker.config.parameter import Parameter, Section, parameters
from mv_tracker.core.errors import InputError
from mv_tracker.io.inputs import note_input, refuse_input
from mv_tracker.trackers import METHODS


class _Finite(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number.", param, ctx)
        return number


PATH = click.Path(path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)
POSITIVE = _Finite(min=0, min_open=True)
METHOD = click.Choice(METHODS, case_sensitive=False)

tracker_option = click.option(
    "--tracker", "method", type=METHOD, default=METHODS[0], show_default=True, help="The method."
)
config_option = click.option(
    "--config",
    metavar="FILE|paper|paper-falls",
    help="A YAML file of parameters that differ from the defaults, or the paper's model.",
)
seed_option = click.option(
    "--seed",
    type=click.IntRange(0, 2**32 - 1),
    metavar="N",
    default=0,
    show_default=True,
    help="The same seed gives the same result.",
)
json_option = click.option("--json", "json_path", type=FILE, help="Also write the results as JSON.")


def group(*members: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Several options as one decorator, which adds them in this order."""
    return lambda command: functools.reduce(lambda inner, add: add(inner), members[::-1], command)


def seeds_option(default: int) -> Callable[[Any], Any]:
    """How many runs a benchmark averages."""
    return click.option(
        "--seeds",
        type=click.IntRange(1, 10_000),
        metavar="N",
        default=default,
        show_default=True,
        help="Average over the seeds 0 to N-1.",
    )


def parameter_options(section: Section, names: Iterable[str] = ()) -> Callable[[Any], Any]:
    """An option, None unless given, for each of a section's parameters or for those named."""
    definitions = {definition.name: definition for definition in parameters(section)}
    return group(*(_option_for(definitions[name]) for name in names or definitions))


def _option_for(definition: Parameter) -> Callable[[Any], Any]:
    kind = str if isinstance(definition.value, tuple) else type(definition.value)
    unit = f" ({definition.unit})" if definition.unit else ""
    default = "" if definition.value in ("", ()) else f"  [default: {definition.value}]"
    return click.option(
        f"--{definition.name.replace('_', '-')}",
        type=click.Choice(definition.choices) if definition.choices else kind,
        help=f"{definition.meaning}{unit}.{default}",
    )


def refuse_overwriting(inputs: Iterable[Path | str | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that would take the place of an input or of another output."""
    for each in filter(None, inputs):
        note_input(Path(each))
    taken = set()
    for path in filter(None, outputs):
        refuse_input(path)
        if path.resolve() in taken and not path.is_char_device():
            raise InputError(f"{path}: the command already uses this file; name another for output")
        taken.add(path.resolve())


def require_writable(outputs: Iterable[Path | None]) -> None:
    """Refuse, before long work, an output whose folder cannot be made or written in."""
    for path in filter(None, outputs):
        folder = next(each for each in path.absolute().parents if each.exists())
        if not (path.exists() or (folder.is_dir() and os.access(folder, os.W_OK))):
            raise InputError(f"{path}: cannot write in {folder}")
