"""Images to and from messages: through cv_bridge where it is installed, and our own otherwise."""

import contextlib
import copy

import cv2
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs import msg
from std_msgs.msg import Header

from mv_tracker.core.arrays import Image
from mv_tracker.io.messages import images
from mv_tracker.io.messages.levels import Levels

try:
    import cv_bridge
except ImportError:
    cv_bridge = None

_JPEG_QUALITY = 90
# Reliable suits subscribers of both kinds.
_QOS = QoSProfile(depth=1)


def read_image(message: msg.Image | msg.CompressedImage, levels: Levels | None = None) -> Image:
    """The image as 8-bit BGR, by its camera's `levels` if it has 16. Raises `InputError`."""
    if cv_bridge and not images.is_compressed(message):
        images.check_layout(message)
        depth, channels, _ = images.ENCODINGS[message.encoding]
        # cv_bridge shears an image whose rows are padded by part of a pixel.
        is_packed = message.step == message.width * channels * depth
        # It takes 16 bits to be all in use, so that ten come out black.
        if depth == 1 and is_packed and len(message.data) == message.height * message.step:
            # And it lacks some encodings, such as `yuyv`.
            with contextlib.suppress(cv_bridge.CvBridgeError, RuntimeError, cv2.error):
                return cv_bridge.CvBridge().imgmsg_to_cv2(message, "bgr8")
    return images.decode_image(message, levels)


class ImagePublisher:
    """A raw topic and its JPEG twin, as image_transport has them. Each is made only if wanted."""

    def __init__(self, node: Node, topic: str) -> None:
        self._raw, self._compressed = (
            node.create_publisher(
                kind,
                name,
                copy.copy(_QOS),
                qos_overriding_options=QoSOverridingOptions.with_default_policies(),
            )
            for kind, name in [(msg.Image, topic), (msg.CompressedImage, f"{topic}/compressed")]
        )

    @property
    def is_wanted(self) -> bool:
        """Whether either topic has a subscriber."""
        return bool(self._raw.get_subscription_count() + self._compressed.get_subscription_count())

    def publish(self, image: Image, header: Header) -> None:
        """Send an 8-bit BGR image to whoever subscribes."""
        if self._raw.get_subscription_count():
            height, width = image.shape[:2]
            raw = msg.Image(
                header=header, height=height, width=width, encoding="bgr8", step=3 * width
            )
            raw.data.frombytes(image.tobytes())
            self._raw.publish(raw)
        if self._compressed.get_subscription_count():
            _, jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])
            compressed = msg.CompressedImage(header=header, format="bgr8; jpeg compressed bgr8")
            compressed.data.frombytes(jpeg.tobytes())
            self._compressed.publish(compressed)
