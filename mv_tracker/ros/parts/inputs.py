"""Finds cameras in the graph, and subscribes to whichever type of detections each publishes."""

import copy
import dataclasses
import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from sensor_msgs.msg import CameraInfo

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.messages.decoding import DETECTION_TYPES, decode_camera_info, decode_detections
from mv_tracker.io.messages.naming import require_own_topics
from mv_tracker.io.messages.wire import AFTER_STAMP, read_detections
from mv_tracker.msg import DetectionArray
from mv_tracker.ros import topics
from mv_tracker.ros.distributions import SubscriptionEventCallbacks
from mv_tracker.ros.messages import installed_type
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.delivery import Drop
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.sensing.stamps import Stamps

try:
    import message_filters
except ImportError:
    message_filters = None

_OVERRIDABLE = QoSOverridingOptions(
    [QoSPolicyKind[name] for name in ("HISTORY", "DEPTH", "RELIABILITY", "DURABILITY")]
)


class InputOptions(Section):
    """The parameters of each camera, under `cameras.<camera>`."""

    stamp_offset: float = parameter(0.0, "Added to the camera's stamps", "s", -4e9, 4e9)
    rectified: bool = parameter(False, "Its boxes are in rectified images, whatever they say")


class Receiver(Protocol):
    """Where the cameras' messages go."""

    def on_camera(self, camera: str) -> None:
        """Take a new camera, or raise `InputError`."""

    def on_calibration(self, camera: str, calibration: Calibration) -> None: ...

    def on_view(self, view: RawView) -> None: ...

    def on_refusal(self, drop: Drop) -> None: ...


@dataclass
class _Subscription:
    topic: str
    resolved: str
    options: InputOptions
    subscription: Subscription | None = None
    info: tuple[bytes, Calibration] | None = None  # the last camera_info, but for its stamp


class Inputs:
    """The subscriptions of all cameras. Call `refresh` now and then.

    Attributes:
        problems: Why a camera's detections cannot be had, by camera.
    """

    def __init__(
        self,
        node: Node,
        receiver: Receiver,
        config: InputConfig,
        qos: QoSProfile,
        offsets: Mapping[str, float],
    ) -> None:
        self._offsets, self._stamps = offsets, Stamps()
        self._node, self._receiver, self._config, self._qos = node, receiver, config, qos
        self._inputs: dict[str, _Subscription] = {}
        self._known_topics: set[str] = set()
        self.problems: dict[str, str] = {}

    def add(self, camera: str) -> None:
        """Take a camera, whether or not its topics exist yet."""
        require_own_topics([*self._inputs, camera])
        node, topic = self._node, topics.camera_topic(camera, "detections")
        self._known_topics.add(node.resolve_topic_name(topic))
        prefix = topic.removesuffix("detections").replace("/", ".")
        options = declare(
            node, InputOptions(stamp_offset=self._offsets.get(camera, 0.0)), f"cameras.{prefix}"
        )
        self._receiver.on_camera(camera)
        self._inputs[camera] = _Subscription(topic, node.resolve_topic_name(topic), options)
        on_info = functools.partial(self._on_camera_info, camera)
        info_topic = topics.camera_topic(camera, "camera_info")
        subscribe(node, CameraInfo, info_topic, on_info, self._qos, raw=True)

    def refresh(self, *, discover: bool) -> None:
        """Subscribe to detections that have appeared: of known cameras, or of any."""
        graph = dict(self._node.get_topic_names_and_types())
        if discover:
            self._discover(graph)
        for camera, source in self._inputs.items():
            # Our own subscription counts among the types, so a second one means a change.
            if source.subscription is None or len(graph.get(source.resolved, ())) > 1:
                self._connect(camera, source, source.resolved)

    def unpublished(self, cameras: Iterable[str]) -> dict[str, str]:
        """A problem for each of these cameras whose detections have no publisher."""
        names = {name: self._inputs[name].resolved for name in cameras}
        count = self._node.count_publishers
        return {
            name: f"nothing publishes {each}" for name, each in names.items() if not count(each)
        }

    def _discover(self, graph: dict[str, list[str]]) -> None:
        namespace = self._node.get_namespace().rstrip("/") + "/"
        for topic in sorted(graph.keys() - self._known_topics):
            camera, _, leaf = topic.removeprefix(namespace).rpartition("/")
            is_camera = topic.startswith(namespace) and camera and leaf == "detections"
            has_boxes = not set(DETECTION_TYPES).isdisjoint(graph[topic])
            if is_camera and has_boxes and self._node.count_publishers(topic):
                self._known_topics.add(topic)
                try:
                    self.add(camera)
                except InputError as error:
                    self.problems[camera] = str(error).removeprefix(f"camera {camera}: ")
                    self._node.get_logger().error(f"ignoring {topic}: {error}")

    def _connect(self, camera: str, source: _Subscription, topic: str) -> None:
        node = self._node
        offered = sorted({each.topic_type for each in node.get_publishers_info_by_topic(topic)})
        kinds = [
            kind for name in offered if name in DETECTION_TYPES and (kind := installed_type(name))
        ]
        if not kinds:
            wrong = f"{topic} has type {', '.join(offered)}, which is unknown or not installed"
            self.problems[camera] = wrong if offered else f"nothing publishes {topic}"
            return
        self.problems.pop(camera, None)
        if source.subscription:
            if source.subscription.msg_type in kinds:
                return
            node.destroy_subscription(source.subscription)
        callback = functools.partial(self._on_detections, camera, kinds[0])
        source.subscription = subscribe(node, kinds[0], source.topic, callback, self._qos, raw=True)
        node.get_logger().info(f"camera {camera}: listening on {topic}")

    def _on_camera_info(self, camera: str, data: bytes) -> None:
        source, content = self._inputs[camera], data[AFTER_STAMP:]
        if source.info is None or source.info[0] != content:
            try:
                source.info = content, decode_camera_info(_deserialised(camera, data, CameraInfo))
            except InputError as error:
                self._receiver.on_refusal(Drop(camera, "malformed", str(error)))
                return
        self._receiver.on_calibration(camera, source.info[1])

    def _on_detections(self, camera: str, kind: type, data: bytes) -> None:
        # Turning a huge message into Python objects would itself hold up the other cameras.
        if len(data) > self._config.max_bytes:
            text = f"camera {camera}: a message of {len(data)} bytes exceeds input.max_bytes"
            self._receiver.on_refusal(Drop(camera, "too large", text))
            return
        options = self._inputs[camera].options
        try:
            view = self._decoded(camera, kind, data)
            # Without a simulator's clock, the node's own reads zero too.
            arrival = self._node.get_clock().now().nanoseconds / NANOSECONDS or None
            view = view.stamped(self._stamps.of(camera, view.stamp, arrival))
            view = view.shifted(options.stamp_offset)
        except InputError as error:
            self._receiver.on_refusal(Drop(camera, "malformed", str(error)))
            return
        if options.rectified:
            view = dataclasses.replace(view, rectified=True)
        self._receiver.on_view(view)

    def _decoded(self, camera: str, kind: type, data: bytes) -> RawView:
        view = read_detections(camera, data, self._config) if kind is DetectionArray else None
        return view or decode_detections(camera, _deserialised(camera, data, kind), self._config)


def _deserialised(camera: str, data: bytes, kind: type) -> Any:
    try:
        return deserialize_message(data, kind)
    except RuntimeError as error:
        raise InputError(
            f"camera {camera}: cannot read its {kind.__name__}; was it built from another version?"
        ) from error


def subscribe(
    node: Node,
    kind: type,
    topic: str,
    callback: Callable[[Any], None],
    qos: QoSProfile,
    *,
    raw: bool = False,
) -> Subscription:
    """Subscribe through message_filters where it is installed, and directly otherwise."""

    def create(*, warn_of_mismatch: bool) -> Subscription:
        options: dict[str, Any] = {
            "event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=warn_of_mismatch),
            "qos_profile": copy.copy(qos),  # Overrides are written into it.
            "qos_overriding_options": _OVERRIDABLE,
            "raw": raw,
        }
        if message_filters is None:
            return node.create_subscription(kind, topic, callback, **options)
        subscriber = message_filters.Subscriber(node, kind, topic, **options)
        subscriber.registerCallback(callback)
        return subscriber.sub

    # The executor goes through every event handler at each wake-up, so there is none unless it
    # could fire. Whether an override has made that so shows only on the subscription.
    if not _may_mismatch(qos):
        subscription = create(warn_of_mismatch=False)
        if not _may_mismatch(subscription.qos_profile):
            return subscription
        node.destroy_subscription(subscription)
    return create(warn_of_mismatch=True)


def _may_mismatch(qos: QoSProfile) -> bool:
    """Any publisher can serve a subscription that is best effort and volatile."""
    lenient = ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE
    return (qos.reliability, qos.durability) != lenient
