"""A plan as a `launch` description, in which each node has a process of its own.

`ros2 launch` runs on the system's Python even in a virtual environment, and so without our
dependencies. This module therefore asks `planner` for the plan, on the Python that the nodes use.
"""

import atexit
import functools
import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from typing import Any

from ament_index_python import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ProcessExited
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from mv_tracker.core.errors import InputError

_BAD_INPUT = 2
_RESTART_DELAY = 2.0
# A checkout in the working folder would hide the installed package. Python 3.10 lacks -P for this.
_PLANNER = """import sys
sys.path[:] = filter(None, sys.path)
from mv_tracker.ros.planning.planner import main
main()"""


def describe(launch_file: str) -> LaunchDescription:
    """Declare the arguments of a launch file, such as `live`, and start what they come to."""
    arguments = _ask_planner(launch_file)

    def start(context: LaunchContext) -> list[Action]:
        values = {each["name"]: context.launch_configurations[each["name"]] for each in arguments}
        pushed = context.launch_configurations.get("ros_namespace", "")
        values["namespace"] = _full_namespace(pushed, values["namespace"])
        scratch = tempfile.mkdtemp(prefix="mv_tracker_")
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        plan = _ask_planner(launch_file, scratch, json.dumps(values))
        return _Launcher(**plan, environment=dict(context.environment)).actions()

    declarations = [
        DeclareLaunchArgument(
            each["name"], default_value=str(each["value"]).lower(), description=each["meaning"]
        )
        for each in arguments
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _full_namespace(pushed: str, given: str) -> str:
    """A parent's own `namespace` argument reaches this file too, and may have been pushed."""
    pushed, inner = pushed.rstrip("/"), given.strip("/")
    if given.startswith("/"):
        return pushed if f"{pushed}/".startswith(f"/{inner}/") and inner else given
    return pushed if not inner or f"/{inner}/" in f"{pushed}/" else f"{pushed}/{inner}"


def _ask_planner(*question: str) -> Any:
    answer = subprocess.run(["python3", "-c", _PLANNER, *question], capture_output=True, text=True)
    if answer.returncode:
        hint = "\nIs the virtual environment active?" if "Traceback" in answer.stderr else ""
        raise InputError(answer.stderr.strip() + hint)
    return json.loads(answer.stdout)


@dataclass(frozen=True)
class _Launcher:
    nodes: list[dict[str, Any]]
    endless: bool
    player: list[str]
    namespace: str | None
    parameter_files: list[str]
    rviz_config: str | None
    environment: dict[str, str]  # A group's is gone by the time that the player starts.

    def actions(self) -> list[Action]:
        nodes = [self._node(node) for node in self.nodes]
        return [*nodes, self._rviz()] if self.rviz_config else nodes

    def _node(self, node: dict[str, Any]) -> Node:
        values = {name: _typed(value) for name, value in node["parameters"].items()}
        return Node(
            package="mv_tracker",
            executable=node["executable"],
            name=node["name"],
            exec_name=node["name"],
            namespace=self.namespace,
            parameters=[*self.parameter_files, values],
            output="screen",
            on_exit=functools.partial(self._after, node),
            # This repeats the very command, with all that an enclosing group has put into it.
            respawn=self.endless,
            respawn_delay=_RESTART_DELAY,
        )

    def _after(self, node: dict[str, Any], end: ProcessExited, context: LaunchContext) -> Any:
        if context.is_shutdown:
            return None
        if self.endless and end.returncode != _BAD_INPUT:
            return LogInfo(msg=f"{node['name']} ended, and will start again")
        if end.returncode:
            # Unlike a Shutdown action, this gives `ros2 launch` a failing status.
            raise InputError(f"{node['name']} failed, for the reason that it gave above")
        if node["name"] == "ready":
            then = functools.partial(self._after, {"name": "bag"})
            return ExecuteProcess(
                cmd=self.player, name="bag", env=self.environment, output="screen", on_exit=then
            )
        return Shutdown(reason="played to the end")

    def _rviz(self) -> Action:
        if "rviz2" not in get_packages_with_prefixes():
            return LogInfo(msg="RViz is not installed, so it stays closed")
        if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            return LogInfo(msg="There is no screen, so RViz stays closed")
        on_sim_time = any(node["parameters"].get("use_sim_time") for node in self.nodes)
        return Node(
            package="rviz2",
            executable="rviz2",
            namespace=self.namespace,
            arguments=["-d", self.rviz_config],
            parameters=[{"use_sim_time": on_sim_time}],
        )


def _typed(value: Any) -> ParameterValue:
    # Without a type, launch reads text as YAML, and a camera named 01 becomes a number.
    return ParameterValue(value, value_type=list[str] if isinstance(value, list) else type(value))
