"""The cameras' overlays for the live page, subscribed to only while somebody looks."""

import functools
import itertools
import time

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from sensor_msgs.msg import CompressedImage

from mv_tracker.ros import topics
from mv_tracker.ros.parts.pacing import steady_clock

_PERIOD = 0.25
_LINGER = 3.0  # seconds after the last request
_NEWEST = QoSProfile(depth=1)  # Reliable, since DDS may drop parts of a large image.


class Pictures:
    """Any thread may call `latest`. Only the node's own touches subscriptions."""

    def __init__(self, node: Node) -> None:
        self._node, self._numbers = node, itertools.count()
        self._asked_at: dict[str, float] = {}
        self._subscriptions: dict[str, Subscription] = {}
        self._latest: dict[str, tuple[int, bytes]] = {}
        self._unpublished: set[str] = set()
        node.create_timer(_PERIOD, self._refresh, clock=steady_clock())

    def latest(self, camera: str) -> tuple[int, bytes] | None:
        """A camera's last JPEG and its number, once one has come. Raises `LookupError`."""
        self._asked_at[camera] = time.monotonic()
        if camera in self._unpublished:
            raise LookupError(f"nothing publishes {_topic(camera)}, which our detector node draws")
        return self._latest.get(camera)

    def _refresh(self) -> None:
        node, recently = self._node, time.monotonic() - _LINGER
        wanted = {camera for camera, then in self._asked_at.copy().items() if then > recently}
        for camera in self._subscriptions.keys() - wanted:
            node.destroy_subscription(self._subscriptions.pop(camera))
            self._latest.pop(camera, None)
        for camera in wanted - self._subscriptions.keys():
            callback = functools.partial(self._on_picture, camera)
            self._subscriptions[camera] = node.create_subscription(
                CompressedImage, _topic(camera), callback, _NEWEST
            )
        self._unpublished = {each for each in wanted if not node.count_publishers(_topic(each))}

    def _on_picture(self, camera: str, message: CompressedImage) -> None:
        self._latest[camera] = next(self._numbers), bytes(message.data)


def _topic(camera: str) -> str:
    return topics.camera_topic(camera, "overlay/compressed")
