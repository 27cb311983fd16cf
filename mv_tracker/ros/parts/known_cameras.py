"""What the detector node knows of its cameras: from the rig, or else from camera_info and tf."""

import contextlib
import functools
from collections.abc import Iterable

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.io.messages.decoding import decode_camera_info
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.ros import topics
from mv_tracker.ros.parts.poses import listen_to_tf
from mv_tracker.sensing.raw_view import RawView


class KnownCameras:
    """Subscribes only to what the rig leaves out.

    Attributes:
        latest: Each camera as it last was. Other threads may read this.
    """

    def __init__(self, node: Node, site: RigSpec, names: Iterable[str]) -> None:
        rig, specs = site.rig(), {name: site.cameras.get(name) for name in names}
        self.latest: dict[str, Camera] = dict(rig.cameras)
        has_poses = all(spec and spec.pose is not None for spec in specs.values())
        poses = TransformTree() if has_poses else listen_to_tf(node)
        self._cameras = site.cameras_on(poses)
        for name, spec in specs.items():
            if not spec or spec.missing or not spec.lens:
                topic = topics.camera_topic(name, "camera_info")
                callback = functools.partial(self._on_camera_info, name)
                node.create_subscription(CameraInfo, topic, callback, topics.BEST_EFFORT)

    def update(self, view: RawView) -> None:
        """Look up the camera that took a view. If that fails, fusion is the one to report it."""
        with contextlib.suppress(InputError):
            self.latest[view.camera] = self._cameras.camera_of(view)

    def _on_camera_info(self, name: str, message: CameraInfo) -> None:
        self._cameras.calibrate(name, decode_camera_info(message))
