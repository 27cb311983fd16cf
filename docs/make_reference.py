"""Writes the generated pages of docs/reference from the product's own definitions: `make docs`."""

import importlib
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from mv_tracker import cli
from mv_tracker.config import Config
from mv_tracker.config.parameter import Parameter, Section, parameters
from mv_tracker.simulation import Scenario

FOLDER = Path(__file__).with_name("reference")
_NOTICE = "<!-- Written by `make docs`. -->"
# Under mv_tracker, since these need ROS and are imported late.
_NODES = {
    "camera": ["ros.camera.CameraOptions", "config.vision.CaptureConfig"],
    "detector": ["ros.detector.DetectorOptions", "config.vision.ModelConfig"],
    "fusion": ["ros.fusion.FusionOptions"],
    "cameras.<camera>": ["ros.parts.inputs.InputOptions"],
    "publisher": ["ros.publisher.PublisherOptions"],
    "tracker": ["ros.tracker.TrackerOptions"],
    "replay": ["ros.replay.ReplayOptions"],
    "evaluation": ["evaluation.online.OnlineConfig"],
    "page": ["ros.page.PageOptions"],
    "ready": ["ros.ready.ReadyOptions"],
}
_NODE_NOTES = {
    "detector": "With `capture`, it takes the camera node's parameters too.",
    "fusion": "The `centre` takes the same. Both take the [configuration](configuration.md) too.",
    "cameras.<camera>": "Of fusion. The offset's default is the rig's `time_offset`.",
    "tracker": "It takes the [configuration](configuration.md) too.",
    "ready": "It ends once fusion is up, which is the cue to play a bag.",
}
_LAUNCH_FILES = {
    "Every launch file": "GraphArguments",
    "`live.launch.py`": "LiveArguments",
    "`smart_cameras.launch.py`, besides those": "SmartCameraArguments",
    "`demo.launch.py`": "DemoArguments",
    "`replay.launch.py`, besides those": "ReplayArguments",
}


def configuration() -> Iterable[str]:
    """The tracker's parameters."""
    yield "# Configuration"
    yield "Every parameter, and the paper's value where it differs. [Start here](../settings.md)."
    paper = Config.paper()
    for name, section in Config():
        others = parameters(getattr(paper, name))
        rows = [
            [*_row(own), "" if other.value == own.value else _shown(other.value)]
            for own, other in zip(parameters(section), others, strict=True)
        ]
        yield from (f"## `{name}`", (section.__doc__ or "").splitlines()[0])
        yield _table(["Parameter", "Default", "Range", "Meaning", "`paper`"], rows)


def scenario() -> Iterable[str]:
    """The simulator's parameters."""
    yield "# Scenario"
    yield "The keys of a `--scenario` file, which describes a [simulated room](simulator.md)."
    yield _parameters(parameters(Scenario()))


def commands() -> Iterable[str]:
    """Each command's help."""
    yield "# Commands"
    yield "`mv-tracker`, or `python -m mv_tracker`. [Recordings](../recordings.md) has examples."
    context = click.Context(cli.main)
    for name in cli.COMMANDS:
        command = cli.main.get_command(context, name)
        assert command
        arguments = (each for each in command.params if isinstance(each, click.Argument))
        usage = " ".join(["mv-tracker", name, *(each.human_readable_name for each in arguments)])
        yield from (f"## {name}", f"`{usage}`", inspect.cleandoc(command.help or ""))
        options = (each for each in command.params if isinstance(each, click.Option))
        yield _table(["Option", "Meaning"], map(_option, options))


def nodes() -> Iterable[str]:
    """The launch files' arguments and the nodes' parameters."""
    yield "# Launch arguments and node parameters"
    yield "[ROS 2](../ros.md) explains them. All are read at start-up."
    for title, name in _LAUNCH_FILES.items():
        kind = _named(f"ros.planning.arguments.{name}")
        inherited = list(parameters(kind.__base__()))
        yield f"## {title}"
        yield _parameters(each for each in parameters(kind()) if each not in inherited)
    for node, names in _NODES.items():
        yield from filter(None, (f"## `{node}`", _NODE_NOTES.get(node)))
        yield _parameters(each for name in names for each in parameters(_named(name)()))


PAGES: list[Callable[[], Iterable[str]]] = [configuration, scenario, commands, nodes]


def text_of(page: Callable[[], Iterable[str]]) -> str:
    """One of `PAGES`, as Markdown."""
    return "\n\n".join([_NOTICE, *page()]) + "\n"


def _option(option: click.Option) -> list[str]:
    """Not from Click's own help, which differs between its versions."""
    choices = getattr(option.type, "choices", ())
    text = f"{option.help} One of {', '.join(choices)}." if choices else option.help or ""
    text += f" [default: {_shown(option.default)}]" if option.show_default is True else ""
    text += f" [default: {option.show_default}]" if isinstance(option.show_default, str) else ""
    flags = " ".join(filter(None, [", ".join(option.opts), option.metavar]))
    return [f"`{flags}`", text + " Required." * option.required]


def _named(name: str) -> type[Section]:
    module, _, kind = name.rpartition(".")
    return getattr(importlib.import_module(f"mv_tracker.{module}"), kind)


def _parameters(definitions: Iterable[Parameter]) -> str:
    return _table(["Name", "Default", "Range", "Meaning"], map(_row, definitions))


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = (
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) + " |"
        for row in (header, ["---"] * len(header), *rows)
    )
    return "\n".join(lines)


def _row(parameter: Parameter) -> list[str]:
    low, high = parameter.low, parameter.high
    if low is None:
        span = ", ".join(map(_shown, parameter.choices))
    else:
        span = f"from {_shown(low)}" if high is None else f"{_shown(low)} to {_shown(high)}"
    default = _shown(parameter.value)
    default = f"{default} {parameter.unit}" if default else ""
    return [f"`{parameter.name}`", default, span, parameter.meaning]


def _shown(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ", ".join(map(_shown, value))
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1000 else f"{value:.0f}"
    if isinstance(value, str | Path):
        return f"`{value}`" if value else ""
    return "" if value is None else str(value).lower()


if __name__ == "__main__":
    for each in PAGES:
        (FOLDER / f"{each.__name__}.md").write_text(text_of(each), encoding="utf-8")
