"""Each camera's `overlay` topic: its image with the boxes found in it, and the tracks."""

from collections.abc import Iterable

from rclpy.node import Node
from std_msgs.msg import Header

from mv_tracker.core.arrays import Image
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.detectors import People
from mv_tracker.detectors.overlay import draw_people, draw_tracks
from mv_tracker.io.messages.decoding import decode_stamp, decode_track
from mv_tracker.msg import TrackArray
from mv_tracker.ros import topics
from mv_tracker.ros.parts.images import ImagePublisher

_LONGEST_LEAD = 2.0


class Overlays:
    """Costs nothing until someone subscribes: only then does it follow the tracks."""

    def __init__(self, node: Node, names: Iterable[str]) -> None:
        self._node = node
        self._publishers = {
            name: ImagePublisher(node, topics.camera_topic(name, "overlay")) for name in names
        }
        self._is_listening = False
        self._tracks = TrackArray()

    @property
    def is_wanted(self) -> bool:
        """Whether any camera's overlay has a subscriber."""
        return any(publisher.is_wanted for publisher in self._publishers.values())

    def publish(
        self, name: str, header: Header, image: Image, people: People, camera: Camera | None
    ) -> None:
        """Draw and send one image. Without its camera, boxes alone are still of use."""
        if not self._publishers[name].is_wanted:
            return
        if not self._is_listening:
            self._is_listening = True
            self._node.create_subscription(
                TrackArray, "tracks", self._on_tracks, topics.BEST_EFFORT
            )
        canvas = image.copy()
        draw_people(canvas, people)
        # The latest tracks are from before this image, so they are moved on to its time.
        lead = (decode_stamp(header) - decode_stamp(self._tracks.header)) / NANOSECONDS
        if camera and camera.image_size == people.image_size and abs(lead) < _LONGEST_LEAD:
            draw_tracks(canvas, camera, map(decode_track, self._tracks.tracks), lead)
        self._publishers[name].publish(canvas, header)

    def _on_tracks(self, message: TrackArray) -> None:
        self._tracks = message
