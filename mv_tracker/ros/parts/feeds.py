"""The rig's sources as topics: images, camera_info and tf."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from mv_tracker.capture import Capture, Shot
from mv_tracker.capture.newest import Newest
from mv_tracker.config.vision import CaptureConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.text import suggestion
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_camera_info, encode_header, encode_transform
from mv_tracker.ros.parts.image_health import ImageHealth, ImageReport
from mv_tracker.ros.parts.images import ImagePublisher
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.sensing.camera_info import at_resolution

_POLL = 0.5


class Feeds:
    """Captures some of a rig's cameras, or all that have a source, for a node.

    Attributes:
        cameras: Those cameras, by name.
    """

    def __init__(
        self, node: Node, site: RigSpec, names: tuple[str, ...], *, is_driver: bool = False
    ) -> None:
        """A driver's images go to any detector, so it keeps the pixels that `boxes` refers to."""
        self.cameras = _with_sources(site, names)
        self._node = node
        self._listener: Callable[[dict[str, Shot]], None] | None = None
        self._newest = Newest[Shot](node.create_guard_condition(self._publish).trigger)
        config, clock = declare(node, CaptureConfig()), node.get_clock()
        as_stored = [
            name
            for name, spec in self.cameras.items()
            if is_driver and spec.boxes and spec.boxes.size
        ]
        self._capture = Capture(
            self.cameras, config, self._deliver, lambda: clock.now().nanoseconds, as_stored
        )
        self._delivered: Counter[str] = Counter()
        self._withheld: Counter[str] = Counter()
        self._heard_at: dict[str, float] = {}
        self._miscalibrated: dict[str, str] = {}
        self._images = {
            name: ImagePublisher(node, topics.camera_topic(name, "image_raw"))
            for name in self.cameras
        }
        self._infos = {
            name: node.create_publisher(
                CameraInfo, topics.camera_topic(name, "camera_info"), topics.RELIABLE
            )
            for name in self.cameras
        }
        _publish_poses(node, self.cameras, site.world_frame or Rig().world_frame)
        ImageHealth(node, "capture", self.cameras, self._report)

    def start(
        self,
        is_wanted: Callable[[], bool] | None = None,
        listener: Callable[[dict[str, Shot]], None] | None = None,
    ) -> None:
        """Start live cameras now, and files once `is_wanted`, or else once images are.

        `listener` gets the images too, on the threads that read them. It has camera_info sent
        for those that it uses.
        """
        self._listener = listener
        self._capture.start_live()
        when(self._node, is_wanted or self._has_subscriber, self._capture.start_files)

    def stop(self) -> None:
        """Release the sources."""
        self._capture.stop()

    def describe_used(self, name: str, shot: Shot) -> None:
        """Describe a shot that the listener has used, unless it goes out as an image anyway."""
        if not self._has_subscriber():
            self._publish_camera_info(name, shot)

    def _publish_camera_info(self, name: str, shot: Shot) -> None:
        self._infos[name].publish(self._describe(name, shot.picture.size, shot_header(name, shot)))

    def _has_subscriber(self) -> bool:
        return any(publisher.is_wanted for publisher in self._images.values())

    def _deliver(self, shots: dict[str, Shot]) -> None:
        self._delivered.update(shots.keys())
        # Waking the node for images that nobody takes would cost a tenth of a core.
        if not self._listener or self._has_subscriber():
            self._newest.put(shots)
        if self._listener and not self._should_rest(shots):
            self._listener(shots)

    def _should_rest(self, shots: dict[str, Shot]) -> bool:
        """A listener that is kept busy would starve the decoders, and then get only old images."""
        now, pause = time.monotonic(), self._capture.pause_needed
        if all(now < self._heard_at.get(name, -math.inf) + pause for name in shots):
            self._withheld.update(shots.keys())
            return True
        self._heard_at.update(dict.fromkeys(shots, now))
        return False

    def _publish(self) -> None:
        for name, shot in self._newest.take().items():
            self._publish_camera_info(name, shot)
            if self._images[name].is_wanted:
                self._images[name].publish(shot.image, shot_header(name, shot))

    def _describe(self, name: str, size: tuple[int, int], header: Header) -> CameraInfo:
        """The calibration for images of this size, or the zero K of an uncalibrated camera."""
        spec = self.cameras[name]
        self._miscalibrated[name] = ""
        if spec.intrinsics is not None:
            whole = dataclasses.replace(spec, image_size=spec.image_size or size, pose=np.eye(4))
            try:
                return encode_camera_info(at_resolution(whole.camera(), size, spec.boxes), header)
            except InputError as error:
                self._miscalibrated[name] = str(error).removeprefix(f"camera {name}: ")
        return CameraInfo(header=header, width=size[0], height=size[1])

    def _report(self, name: str) -> ImageReport:
        values = {
            "dropped": self._newest.dropped[name] + self._withheld[name],
            "reconnections": self._capture.reconnections[name],
            "unreadable": self._capture.unreadable[name],
        }
        fault = self._capture.fault(name) or self._miscalibrated.get(name, "")
        return ImageReport(self._delivered[name], values, fault)


def shot_header(camera: str, shot: Shot) -> Header:
    """The header of an image that we captured."""
    return encode_header(shot.stamp, topics.optical_frame(camera))


def when(node: Node, condition: Callable[[], bool], action: Callable[[], None]) -> None:
    """Act once, a moment after the condition holds, so that discovery has time to finish."""
    was_met = False

    def poll() -> None:
        nonlocal was_met
        if was_met:
            timer.cancel()
            action()
        was_met = condition()

    timer = node.create_timer(_POLL, poll, clock=steady_clock())


def _with_sources(site: RigSpec, names: tuple[str, ...]) -> dict[str, CameraSpec]:
    sourced = {name: spec for name, spec in site.cameras.items() if spec.source is not None}
    if not sourced:
        raise InputError("parameter rig: give a rig file in which a camera has a source")
    for name in names:
        if name not in sourced:
            raise InputError(
                f"parameter cameras: the rig has no camera {name!r} with a source; "
                f"{suggestion(name, sourced)}"
            )
    return {name: sourced[name] for name in names or sourced}


def _publish_poses(node: Node, cameras: Mapping[str, CameraSpec], world_frame: str) -> None:
    header = encode_header(node.get_clock().now().nanoseconds, world_frame)
    poses = [
        encode_transform(spec.pose, header, topics.optical_frame(name))
        for name, spec in cameras.items()
        if spec.pose is not None
    ]
    publisher = node.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC)
    publisher.publish(TFMessage(transforms=poses))
