"""The camera node: the rig's devices, streams and files in; images, camera_info and tf out."""

from typing import Any

from rclpy.node import Node

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.config.vision import Names
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.ros.parts.feeds import Feeds
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.running import run


class CameraOptions(Section):
    """The node's parameters, besides those of `CaptureConfig`."""

    rig: str = parameter("", "Rig file, which may be partial")
    cameras: Names = parameter((), "The cameras to serve; if empty, all of the rig's that it can")

    def site(self) -> RigSpec:
        """What the rig file says, if there is one."""
        return read_rig_spec(self.rig) if self.rig else RigSpec()


class CameraNode(Node):
    """A driver for cameras that have none of their own."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("camera", **node_options)
        options = declare(self, CameraOptions())
        self._feeds = Feeds(self, options.site(), options.cameras, is_driver=True)
        self._feeds.start()

    def destroy_node(self) -> None:
        """Release the sources too."""
        self._feeds.stop()
        super().destroy_node()


def main() -> None:
    """Run the node."""
    run(CameraNode)


if __name__ == "__main__":
    main()
