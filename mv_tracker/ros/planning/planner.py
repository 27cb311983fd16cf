"""Answers a launch file's two questions, as JSON: what its arguments are, and what they start.

python3 -m mv_tracker.ros.planning.planner LAUNCH_FILE
python3 -m mv_tracker.ros.planning.planner LAUNCH_FILE SCRATCH_FOLDER ARGUMENTS_AS_JSON
"""

import dataclasses
import json
import sys
from pathlib import Path
from typing import Any

from ament_index_python import get_package_share_path

from mv_tracker.config.parameter import parameters
from mv_tracker.core.errors import InputError
from mv_tracker.ros.planning.arguments import (
    DemoArguments,
    GraphArguments,
    LiveArguments,
    ReplayArguments,
    SmartCameraArguments,
)

_ARGUMENTS: dict[str, type[GraphArguments]] = {
    "live": LiveArguments,
    "smart_cameras": SmartCameraArguments,
    "replay": ReplayArguments,
    "demo": DemoArguments,
}


def main() -> None:
    """Print the answer, or exit with the reason for which there is none."""
    launch_file, *request = sys.argv[1:]
    kind = _ARGUMENTS[launch_file]
    try:
        if request:
            scratch, values = request
            print(json.dumps(_start(kind(**json.loads(values)), Path(scratch))))
        else:
            print(json.dumps([dataclasses.asdict(each) for each in parameters(kind())]))
    except InputError as error:
        sys.exit(str(error))


def _start(arguments: Any, scratch: Path) -> dict[str, Any]:
    # These take a second to import, which the first question can do without.
    from mv_tracker.ros.planning.plan import plan_demo, plan_live, plan_replay
    from mv_tracker.ros.planning.rviz import aim_rviz

    if isinstance(arguments, LiveArguments):
        plan = plan_live(arguments)
    elif isinstance(arguments, ReplayArguments):
        plan = plan_replay(arguments, scratch)
    else:
        plan = plan_demo(arguments, scratch / "room")
    template = get_package_share_path("mv_tracker") / "config" / "tracking.rviz"
    view = scratch / template.name
    view.write_text(aim_rviz(template.read_text(), plan.site))
    return {
        "nodes": [dataclasses.asdict(node) for node in plan.nodes],
        "endless": plan.endless,
        "player": plan.player,
        "namespace": arguments.namespace or None,
        "parameter_files": arguments.parameter_files(),
        "rviz_config": str(view) if arguments.rviz else None,
    }


if __name__ == "__main__":
    main()
