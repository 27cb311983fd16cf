"""Poses from tf: through tf2_ros where it is installed, and through our own tree otherwise."""

import functools

import numpy as np
from rclpy.node import Node
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.geometry.transforms import TransformTree, pose_matrix, raised
from mv_tracker.io.messages.decoding import add_transform, decode_quaternion, decode_vector
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_header, encode_transform
from mv_tracker.sensing.cameras import PoseSource

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


def listen_to_tf(node: Node) -> PoseSource:
    """Subscribe to /tf and /tf_static."""
    return Tf2Poses(node) if tf2_ros else TreePoses(node)


def publish_floor(node: Node, site: RigSpec) -> None:
    """Hang the frame of the results from the world's, if the floor is not at its z = 0."""
    if site.floor_z:
        header = encode_header(0, site.world_frame or Rig().world_frame)
        floor = encode_transform(raised(np.eye(4), site.floor_z), header, site.rig().world_frame)
        publisher = node.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC)
        publisher.publish(TFMessage(transforms=[floor]))


class Tf2Poses:
    """A tf2 buffer, kept up to date."""

    def __init__(self, node: Node) -> None:
        self._buffer = tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, node)

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4×4 transform from `source` to `target`."""
        try:
            found = self._buffer.lookup_transform(
                target.lstrip("/"), source.lstrip("/"), Time(nanoseconds=stamp)
            )
        except tf2_ros.TransformException as error:
            raise InputError(str(error)) from error
        move = found.transform
        return pose_matrix(decode_vector(move.translation), decode_quaternion(move.rotation))

    def clear_dynamic(self) -> None:
        """Forget all but the static transforms."""
        self._buffer.clear()


class TreePoses(TransformTree):
    """Our own tree, kept up to date."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._logger = node.get_logger()
        for topic, qos, static in ("/tf", topics.TF, False), ("/tf_static", topics.TF_STATIC, True):
            node.create_subscription(TFMessage, topic, functools.partial(self._on_tf, static), qos)

    def _on_tf(self, static: bool, message: TFMessage) -> None:
        for transform in message.transforms:
            try:
                add_transform(self, transform, static=static)
            except InputError as error:
                self._logger.warning(f"ignored the {error}", throttle_duration_sec=5.0)
