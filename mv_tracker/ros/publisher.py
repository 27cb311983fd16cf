"""The publisher node: `estimates` in; tracks, fall states, fall events and markers out."""

from typing import Any

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from mv_tracker.config.parameter import parameter
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.messages.display.painter import Painter, Style
from mv_tracker.io.messages.markers import MarkerEncoder
from mv_tracker.io.messages.scene import decode_people, decode_scene, decode_site
from mv_tracker.msg import Estimates, FallStateArray, Site, TrackArray
from mv_tracker.ros import topics
from mv_tracker.ros.messages import TYPES, encode_results
from mv_tracker.ros.parts.alarm_relay import AlarmRelay
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.running import run
from mv_tracker.ros.parts.standard_outputs import StandardOutputs

_RESULTS = {"tracks": TrackArray, "fall_states": FallStateArray}


class PublisherOptions(Style):
    """The node's parameters."""

    person_frames: bool = parameter(False, "Publish a tf frame at each person's centroid")
    person_frame_prefix: str = parameter("person_", "What precedes the id in a frame's name")


class PublisherNode(Node):
    """Keeps the cost of drawing, and of many subscribers, out of the fusion node."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("publisher", **node_options)
        self._options = options = declare(self, PublisherOptions())
        self._painter = Painter(options)
        self._encoder = MarkerEncoder(TYPES, options.marker_lifetime)
        self._results = {
            topic: self.create_publisher(kind, topic, topics.LATCHED)
            for topic, kind in _RESULTS.items()
        }
        self._relay, self._standard = AlarmRelay(self), StandardOutputs(self)
        self._markers = self.create_publisher(MarkerArray, "markers", topics.RELIABLE)
        self._tf = (
            self.create_publisher(TFMessage, "/tf", topics.TF) if options.person_frames else None
        )
        self.create_subscription(Estimates, "estimates", self._on_estimates, topics.LATCHED)
        self._site = decode_site(Site())
        self.create_subscription(Site, "site", self._on_site, topics.LATCHED)

    def _on_site(self, site: Site) -> None:
        self._site = decode_site(site)

    def _on_estimates(self, estimates: Estimates) -> None:
        for topic, message in encode_results(estimates):
            self._results[topic].publish(message)
        self._relay.offer(estimates.fall_events)
        self._standard.publish(estimates)
        if self._tf and self._tf.get_subscription_count():
            self._tf.publish(_person_frames(estimates, self._options.person_frame_prefix))
        if self._markers.get_subscription_count():
            self._draw(estimates)

    def _draw(self, estimates: Estimates) -> None:
        try:
            scene = decode_scene(estimates, self._site)
        except ValueError as error:
            self.get_logger().warning(f"cannot draw estimates: {error}", throttle_duration_sec=5.0)
            return
        shapes, gone = self._painter.paint(scene, self.get_clock().now().nanoseconds / NANOSECONDS)
        if shapes or gone:
            self._markers.publish(self._encoder.encode(estimates.header, shapes, gone))


def _person_frames(estimates: Estimates, prefix: str) -> TFMessage:
    frames = []
    for person in decode_people(estimates):
        frame = TransformStamped(header=estimates.header, child_frame_id=f"{prefix}{person.id}")
        origin = frame.transform.translation
        origin.x, origin.y, origin.z = person.position
        frames.append(frame)
    return TFMessage(transforms=frames)


def main() -> None:
    """Run the node."""
    run(PublisherNode)


if __name__ == "__main__":
    main()
