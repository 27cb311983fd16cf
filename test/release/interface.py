"""Describes the public interface of whichever `mv_tracker` is on the path, as plain data.

To pin a release, run this with that release on the path and a ROS 2 runtime around it:

    PYTHONPATH=test python test/release/interface.py > test/release/COMMIT/interface.json
"""

import dataclasses
import enum
import importlib
import inspect
import json
import re
from pathlib import Path

import click
import pydantic

import mv_tracker
from mv_tracker.cli import main
from mv_tracker.config.parameter import parameters

CHECKOUT = Path(mv_tracker.__file__).parents[1]
# What the docs offer besides the exports.
DOCUMENTED = [
    "mv_tracker.detectors:Detector",
    "mv_tracker.detectors:ModelConfig",
    "mv_tracker.detectors:People",
    "mv_tracker.detectors:create_detector",
    "mv_tracker.evaluation:CentroidDistance",
    "mv_tracker.evaluation:Distance",
    "mv_tracker.evaluation:FallScores",
    "mv_tracker.evaluation:GiouDistance",
    "mv_tracker.evaluation:PoseScores",
    "mv_tracker.evaluation:Scores",
    "mv_tracker.evaluation:evaluate_poses",
    "mv_tracker.simulation:DetectorModel",
    "mv_tracker.simulation:Moment",
    "mv_tracker.simulation:Scenario",
    "mv_tracker.simulation:Simulation",
    "mv_tracker.simulation:simulate",
    "mv_tracker.simulation.body:JOINTS",
    "mv_tracker.trackers.symbol.smart_camera:SmartCamera",
]


def names():
    exported = [f"mv_tracker:{name}" for name in mv_tracker.__all__]
    return {name: describe(resolve(name)) for name in exported + DOCUMENTED}


def resolve(name):
    module, _, leaf = name.partition(":")
    return getattr(importlib.import_module(module), leaf)


def describe(thing):
    """A function's signature; a class's constructor, members and fields; a constant's value."""
    if not callable(thing):
        return {"value": repr(thing)}
    if not inspect.isclass(thing):
        return {"signature": signature(thing)}
    if issubclass(thing, enum.Enum):
        return {"members": {each.name: {"value": repr(each.value)} for each in thing}}
    if issubclass(thing, pydantic.BaseModel):
        return {"members": {each.name: {} for each in parameters(thing())}}
    if issubclass(thing, Exception):
        return {"members": {base.__name__: {} for base in thing.__mro__}}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("mv_tracker")]
    members = {
        name: {"signature": signature(member)} if inspect.isroutine(member) else {}
        for base in ours
        for name in [*vars(base), *inspect.get_annotations(base)]
        if not name.startswith("_") or name in ("__call__", "__iter__", "__len__")
        for member in [getattr(thing, name, None)]
    }
    has_constructor = dataclasses.is_dataclass(thing) or not getattr(thing, "_is_protocol", False)
    return {"members": members} | ({"signature": signature(thing)} if has_constructor else {})


def signature(function):
    """Each argument's name and kind, and its default if that is a plain value."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    arguments = inspect.signature(function).parameters.values()
    return [f"{each.name} {each.kind.name} {default(each.default)}" for each in arguments]


def commands():
    """For each command, what each spelling of an option, and each argument by place, takes."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        params = main.get_command(context, name).params
        places = (each for each in params if isinstance(each, click.Argument))
        found[name] = {f"argument {n}": _takes(each) for n, each in enumerate(places, 1)}
        options = (each for each in params if isinstance(each, click.Option))
        found[name] |= {flag: _takes(each) for each in options for flag in each.opts}
    return found


def _takes(parameter):
    return {
        "required": parameter.required,
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "choices": list(getattr(parameter.type, "choices", ())),
    }


def settings():
    """The parameters of configuration files and scenarios, with their ranges and units."""
    sections = [mv_tracker.Config(), resolve("mv_tracker.simulation:Scenario")()]
    return {
        type(section).__name__: {
            each.name: {key: getattr(each, key) for key in ("unit", "low", "high", "choices")}
            for each in parameters(section)
        }
        for section in sections
    }


def messages():
    """Each message's and service's fields and constants, in order."""
    return {
        path.stem: [
            " ".join(words)
            for line in path.read_text().splitlines()
            if (words := line.partition("#")[0].split())
        ]
        for path in sorted([*CHECKOUT.glob("msg/*.msg"), *CHECKOUT.glob("srv/*.srv")])
    }


def entry_points():
    """What `ros2 run`, `ros2 launch` and `make` can start."""
    executables = re.search(r"foreach\(node (.*?)\)", (CHECKOUT / "CMakeLists.txt").read_text())
    return {
        "executables": executables[1].split(),
        "launch files": sorted(path.name for path in CHECKOUT.glob("launch/*.launch.py")),
        "make": re.findall(r"^([a-z-]+):$", (CHECKOUT / "Makefile").read_text(), re.M),
    }


def everything():
    import graph_interface

    parts = [names, commands, settings, messages, entry_points]
    parts += [graph_interface.launch_arguments, graph_interface.nodes]
    return {part.__name__: part() for part in parts}


if __name__ == "__main__":
    # One line for each name, command or node.
    blocks = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
        + "\n}"
        for part, table in everything().items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
