"""Where a graph keeps its alarms."""

import hashlib
import os
import re
from pathlib import Path
from typing import Any

import yaml

from mv_tracker.ros.planning.arguments import GraphArguments, LiveArguments


def state_path(arguments: GraphArguments) -> str | None:
    """Fusion's `state_file`: empty for nowhere, and None to leave it to the node."""
    if arguments.state_file:
        is_none = arguments.state_file.lower() == "none"
        return "" if is_none else str(Path(arguments.state_file).expanduser().absolute())
    # The falls of a replay or a simulator should not outlast it.
    if not isinstance(arguments, LiveArguments) or arguments.use_sim_time:
        return None
    if any(map(_sets_it, arguments.parameter_files())):
        return None
    # Graphs that can run side by side get a file each.
    rig, namespace = Path(arguments.rig).expanduser().absolute(), arguments.namespace.strip("/")
    graph = repr([str(rig), namespace, os.environ.get("ROS_DOMAIN_ID") or "0"])
    label = re.sub(r"\W+", "_", f"{namespace} {rig.stem}".strip())[:100]
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser().absolute()
    return str(home / "mv_tracker" / f"{label}-{hashlib.sha256(graph.encode()).hexdigest()[:8]}.db")


def _sets_it(parameter_file: str) -> bool:
    def holds(value: Any) -> bool:
        return isinstance(value, dict) and (
            "state_file" in value or any(map(holds, value.values()))
        )

    try:
        return holds(yaml.safe_load(Path(parameter_file).read_bytes()))
    except (OSError, yaml.YAMLError, RecursionError):
        return False  # The nodes will say what is wrong with it.
