"""The arguments of the launch files, which the launch-free command takes too."""

from pathlib import Path

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.errors import InputError


class GraphArguments(Section):
    """What every launch file takes. An empty value leaves the choice to the node."""

    tracker: str = parameter("", "The tracking method")
    config: str = parameter("", "The filter's configuration file, or `paper`")
    params_file: str = parameter("", "File of further ROS parameters")
    namespace: str = parameter("", "Namespace of the nodes and their topics")
    rviz: bool = parameter(True, "Open RViz, if it is installed and there is a screen")
    page: str = parameter("false", "Serve the live page: true, a port, or HOST:PORT")
    state_file: str = parameter("", "File that keeps open falls across restarts, or `none`")

    def parameter_files(self) -> list[str]:
        """The file of further parameters, if there is one."""
        if not self.params_file:
            return []
        path = Path(self.params_file).expanduser()
        # `launch` would only warn, and run on the defaults.
        if not path.is_file():
            raise InputError(f"params_file: there is no file {path}")
        return [str(path)]


class LiveArguments(GraphArguments):
    """Which cameras and nodes run on this host."""

    rig: str = parameter("", "Rig file")
    host: str = parameter("", "Run only the cameras that have this `host` in the rig")
    cameras: str = parameter("", "Run only these cameras, with commas between their names")
    camera: bool = parameter(True, "Open the cameras' sources; false if they have other drivers")
    detector: bool = parameter(True, "Run the detector; false if detections come from elsewhere")
    fusion: bool = parameter(True, "Run fusion and the publisher; false if another host does")
    capture: bool = parameter(True, "Let the detector open the sources, so no image crosses DDS")
    model: str = parameter("", "The detector's model, in place of the rig's")
    use_sim_time: bool = parameter(False, "Follow /clock, as with a simulator")
    view_tracker: str = parameter("", "Run this tracker beside each camera, and fuse positions")
    tracking: bool = parameter(True, "Run those trackers; false if other hosts do")


class SmartCameraArguments(LiveArguments):
    """The same for the decentralised graph."""

    view_tracker: str = parameter("glmb-im", "The tracker that runs beside each camera")


class DemoArguments(GraphArguments):
    """How a simulated room is played."""

    speed: float = parameter(1.0, "Multiple of real time; 0 for no limit", "", 0.0, 1000.0)
    output: str = parameter("", "File in which to record the tracks")
    evaluate: bool = parameter(False, "Score the tracks against the truth, on `evaluation`")


class ReplayArguments(DemoArguments):
    """What is played: a sequence, or a bag with the arguments after it."""

    sequence: str = parameter("", "Sequence folder")
    bag: str = parameter("", "Bag to play in place of a sequence")
    rig: str = parameter("", "Rig file to lay over the bag's camera_info and tf")
    detector: bool = parameter(False, "Detect people in the bag's images of the rig's cameras")
    model: str = parameter("", "The detector's model, in place of the rig's")
    loop: bool = parameter(False, "Play the bag again and again")
