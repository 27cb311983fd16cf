"""The ready node: it ends once the graph can take input, so that a bag is not played too early."""

from typing import Any

from rclpy.node import Node

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.running import run

_POLL_PERIOD = 0.2


class ReadyOptions(Section):
    """The node's parameters."""

    detector: bool = parameter(False, "Wait for a detector too")


class ReadyNode(Node):
    """Fusion and the detector advertise their outputs only after compiling or loading a model."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("ready", **node_options)
        self._needs_detector = declare(self, ReadyOptions()).detector
        self.finished = False
        self.create_timer(_POLL_PERIOD, self._poll)
        self.get_logger().info("waiting for the nodes; the first run also compiles the tracker")

    def _poll(self) -> None:
        detecting = any(
            topic.endswith("/detections") and self.count_publishers(topic)
            for topic, _ in self.get_topic_names_and_types()
        )
        fusing = self.count_publishers("estimates") > 0
        self.finished = fusing and (detecting or not self._needs_detector)


def main() -> None:
    """Run the node."""
    run(ReadyNode)


if __name__ == "__main__":
    main()
