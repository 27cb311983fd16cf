"""The centre node: each camera's floor positions in; `estimates` out, and the feedback."""

import functools
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter

from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.floor_positions import Positions
from mv_tracker.io.messages.decoding import decode_stamp, decode_track
from mv_tracker.io.messages.positions import RawFloorView, decode_positions, encode_positions
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.msg import Estimates, FloorPositionArray
from mv_tracker.ros import topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.messages import TYPES
from mv_tracker.ros.parts.inputs import subscribe
from mv_tracker.ros.parts.running import run
from mv_tracker.sensing.delivery import Drop

_TYPE = "mv_tracker/msg/FloorPositionArray"


class CentreNode(FusionNode):
    """The fusion node with the `symbol` tracker, listening to positions in place of detections."""

    def __init__(self, parameter_overrides: Sequence[Parameter] = (), **node_options: Any) -> None:
        self._topics: dict[str, str] = {}
        self._ignored: set[str] = set()
        overrides = [*parameter_overrides, Parameter("tracker", value="symbol")]
        super().__init__(parameter_overrides=overrides, **node_options)
        self._limits = InputConfig(max_boxes=self.get_parameter("input.max_boxes").value)
        if self.get_parameter("symbol.feedback").value:
            # Best effort, so that a camera behind a poor link cannot hold the centre up.
            self._feedback = self.create_publisher(
                FloorPositionArray, topics.FUSED_POSITIONS, topics.BEST_EFFORT
            )
            self.create_subscription(Estimates, "estimates", self._feed_back, topics.RELIABLE)

    def on_camera(self, camera: str) -> None:
        """Wait for a new camera, and listen to it."""
        super().on_camera(camera)
        topic = topics.camera_topic(camera, "positions")
        self._topics[camera] = self.resolve_topic_name(topic)
        qos = topics.RELIABLE if self._options.lossless else topics.BEST_EFFORT
        callback = functools.partial(self._on_positions, camera, stamp_offset(self, camera))
        subscribe(self, FloorPositionArray, topic, callback, qos)

    def _offsets_of(self, site: RigSpec) -> dict[str, float]:
        return {}  # The trackers have added them.

    def _refresh(self) -> None:
        if self._options.discover:
            self._discover()
        for camera, topic in self._topics.items():
            self._inputs.problems.pop(camera, None)
            if not self.count_publishers(topic):
                self._inputs.problems[camera] = f"nothing publishes {topic}"

    def _discover(self) -> None:
        namespace = self.get_namespace().rstrip("/") + "/"
        known = {*self._topics.values(), *self._ignored}
        for topic, kinds in sorted(self.get_topic_names_and_types()):
            camera = topic.removeprefix(namespace).removesuffix("/positions")
            is_new = topic == f"{namespace}{camera}/positions" and topic not in known
            if is_new and _TYPE in kinds:
                try:
                    self._inputs.add(camera)
                except InputError as error:
                    self._ignored.add(topic)
                    self._inputs.problems[camera] = str(error).removeprefix(f"camera {camera}: ")

    def _on_positions(self, camera: str, offset: float, message: FloorPositionArray) -> None:
        try:
            world, stamp = self._rig.world_frame, decode_stamp(message.header)
            positions = decode_positions(f"camera {camera}", message, world, self._limits)
            view = RawFloorView(camera, stamp, skipped=message.skipped, positions=positions)
            self.on_view(view.shifted(offset))
        except InputError as error:
            self.on_refusal(Drop(camera, "malformed", str(error)))

    def _feed_back(self, estimates: Estimates) -> None:
        fused = Positions.of_tracks([decode_track(track) for track in estimates.tracks])
        self._feedback.publish(encode_positions(TYPES, estimates.header, fused))


def stamp_offset(node: Node, camera: str) -> float:
    """The parameter that `Inputs` has declared for a camera."""
    name = topics.camera_topic(camera, "stamp_offset").replace("/", ".")
    return node.get_parameter(f"cameras.{name}").value


def main() -> None:
    """Run the node."""
    run(CentreNode)


if __name__ == "__main__":
    main()
