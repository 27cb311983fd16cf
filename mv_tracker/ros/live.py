"""The nodes of live.launch.py in one process, with no need of `launch`."""

import functools
import importlib
import sys
from collections.abc import Callable
from typing import Any

import click
from rclpy.node import Node
from rclpy.parameter import Parameter

from mv_tracker.config.parameter import parameters
from mv_tracker.core.errors import InputError
from mv_tracker.io.text import suggestion
from mv_tracker.ros.parts.running import run
from mv_tracker.ros.planning.arguments import GraphArguments, LiveArguments
from mv_tracker.ros.planning.plan import NodePlan, plan_live

_ARGUMENTS = "\b\n" + "\n".join(
    f"{each.name:14}{each.meaning}" for each in parameters(LiveArguments()) if each.name != "rviz"
)


@click.command(epilog=_ARGUMENTS)
@click.argument("settings", nargs=-1, metavar="rig:=FILE [NAME:=VALUE]...")
def main(settings: tuple[str, ...]) -> None:
    """Track people with live cameras."""
    try:
        given = dict(map(_split, settings))
        # There is no RViz here, so the host that fuses serves the page.
        given.setdefault("page", str(LiveArguments(**given).fusion))
        arguments = LiveArguments(**given)
        factories = [_factory(node, arguments) for node in plan_live(arguments).nodes]
        if not factories:
            raise InputError("these arguments leave no node to run")
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    click.echo("Starting the nodes; the first run also compiles the tracker", err=True)
    del sys.argv[1:]  # ROS would take the settings for remappings.
    run(*factories)


def _split(setting: str) -> tuple[str, Any]:
    name, separator, value = setting.partition(":=")
    if not separator:
        raise InputError(f"{setting}: write an argument as NAME:=VALUE")
    if name not in LiveArguments.model_fields:
        raise InputError(
            f"unknown argument {name!r}; {suggestion(name, LiveArguments.model_fields)}"
        )
    return name, value


def _factory(node: NodePlan, arguments: GraphArguments) -> Callable[[], Node]:
    module = importlib.import_module(f"mv_tracker.ros.{node.executable}")
    rules = ["--ros-args", "-r", f"__node:={node.name}"]
    for path in arguments.parameter_files():
        rules += ["--params-file", path]
    return functools.partial(
        getattr(module, f"{node.executable.title()}Node"),
        namespace=arguments.namespace,
        cli_args=rules,
        use_global_arguments=False,
        parameter_overrides=[Parameter(key, value=value) for key, value in node.parameters.items()],
    )


if __name__ == "__main__":
    main()
