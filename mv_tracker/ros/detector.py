"""The detector node: several cameras' images in, or their sources; their detections out."""

import functools
import math
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import cv2
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs import msg
from std_msgs.msg import Header

from mv_tracker.capture import Shot
from mv_tracker.config.parameter import parameter
from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.detectors import People
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.detectors.worker import Worker, WorkerResult
from mv_tracker.io.messages.decoding import decode_stamp, header_of
from mv_tracker.io.messages.levels import Levels
from mv_tracker.io.messages.video import VIDEO_TYPES, VideoDecoder, is_video
from mv_tracker.io.pictures import Picture
from mv_tracker.msg import DetectionArray
from mv_tracker.ros import topics
from mv_tracker.ros.camera import CameraOptions
from mv_tracker.ros.distributions import SubscriptionEventCallbacks
from mv_tracker.ros.messages import encode_detections, installed_type
from mv_tracker.ros.parts.feeds import Feeds, shot_header, when
from mv_tracker.ros.parts.image_health import ImageHealth, ImageReport
from mv_tracker.ros.parts.images import read_image
from mv_tracker.ros.parts.known_cameras import KnownCameras
from mv_tracker.ros.parts.overlay import Overlays
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.running import run
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.sensing.stamps import Stamps

_SILENCE = 3.0


class DetectorOptions(CameraOptions):
    """The node's parameters, besides those of `ModelConfig` and `CaptureConfig`."""

    capture: bool = parameter(False, "Read the rig's sources here, so that no image crosses DDS")
    compressed: bool = parameter(False, "Subscribe to the image topic's /compressed twin")
    image_topic: str = parameter(
        "image_raw",
        "Each camera's image topic; one with `image_rect` in its name is rectified, and one that "
        "ends in /ffmpeg or /foxglove has that transport's video",
    )


class _Captured(NamedTuple):
    """Most shots give way to a newer one, so their headers are made only on demand."""

    camera: str
    shot: Shot

    @property
    def header(self) -> Header:
        return shot_header(self.camera, self.shot)


class _Decoded(NamedTuple):
    """A frame of video. Every packet must be decoded, whether or not its frame is used."""

    header: Header
    picture: Picture


class _Received(NamedTuple):
    """An image that is decoded only if it is used, and its camera's map from 16 bits."""

    header: Header
    message: msg.Image | msg.CompressedImage
    levels: Levels


_Item: TypeAlias = _Captured | _Decoded | _Received


@dataclass
class _Tally:
    """What has become of one camera's images."""

    topic: str = ""
    heard_at: float = field(default_factory=time.monotonic)
    lost_at: float = -math.inf
    passed: int = 0
    lost: int = 0
    failed: int = 0
    seconds: float = 0.0
    error: str = ""


class DetectorNode(Node):
    """Feeds a `Worker`, and publishes what it finds with the images' own headers."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("detector", **node_options)
        self._options = options = declare(self, DetectorOptions())
        site = options.site()
        self._feeds = Feeds(self, site, options.cameras) if options.capture else None
        names = list(self._feeds.cameras if self._feeds else options.cameras or site.cameras)
        if not names:
            raise InputError("parameter cameras: name the cameras, or give a rig that has some")
        self._rectified = not options.capture and "image_rect" in options.image_topic
        self._leaf, self._kind = _transport(options)
        self._videos, self._stamps = {name: VideoDecoder() for name in names}, Stamps()
        self._levels = {name: Levels() for name in names}
        self._stage = DetectorStage.load(declare(self, ModelConfig()), site.model)
        cv2.setNumThreads(1)  # Its pool spins, and takes the processor from the model.
        self._cameras = KnownCameras(self, site, names)

        self._tallies = {name: _Tally() for name in names}
        self._detections = {
            name: self.create_publisher(
                DetectionArray, topics.camera_topic(name, "detections"), topics.RELIABLE
            )
            for name in names
        }
        self._overlays = Overlays(self, names)
        notify = self.create_guard_condition(self._publish).trigger
        self._worker = Worker(self._detect, len(names), _pixels, notify, self._stage.search)
        ImageHealth(self, "detection", names, self._report)
        if self._feeds:
            self._feeds.start(self._is_wanted, self._on_shots)
        else:
            # A camera node starts its files for a subscriber, and fusion may not be up yet.
            when(self, self._is_wanted, self._subscribe)
        self.get_logger().info(f"serving {', '.join(names)} once detections have a subscriber")

    def destroy_node(self) -> None:
        """End the threads too."""
        if self._feeds:
            self._feeds.stop()
        self._worker.stop()
        super().destroy_node()

    def _is_wanted(self) -> bool:
        counts = (publisher.get_subscription_count() for publisher in self._detections.values())
        return any(counts) or self._overlays.is_wanted

    def _subscribe(self) -> None:
        # A packet of video that is lost spoils the frames up to the next key frame.
        depth = 5 if self._kind is msg.Image else 30
        for name, tally in self._tallies.items():
            on_lost = functools.partial(self._on_lost, name)
            subscription = self.create_subscription(
                self._kind,
                topics.camera_topic(name, self._leaf),
                functools.partial(self._on_image, name),
                QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT),
                event_callbacks=SubscriptionEventCallbacks(message_lost=on_lost),
                qos_overriding_options=QoSOverridingOptions.with_default_policies(),
            )
            tally.topic, tally.heard_at = subscription.topic_name, time.monotonic()

    def _on_image(self, name: str, message: Any) -> None:
        tally, header = self._tallies[name], header_of(message)
        tally.heard_at = time.monotonic()
        if name not in self._cameras.latest:
            self._locate(name, header)
        if not is_video(message):
            self._worker.inbox.put({name: _Received(header, message, self._levels[name])})
            return
        try:
            header = Header(stamp=header.stamp, frame_id=header.frame_id)
            for decoded in self._videos[name].decode(message, header):
                self._worker.inbox.put({name: _Decoded(*decoded)})
        except InputError as error:
            tally.failed, tally.error = tally.failed + 1, f"image skipped: {error}"

    def _on_lost(self, name: str, event: Any) -> None:
        tally = self._tallies[name]
        tally.lost, tally.lost_at = event.total_count, time.monotonic()

    def _on_shots(self, shots: dict[str, Shot]) -> None:
        self._worker.inbox.put({name: _Captured(name, shot) for name, shot in shots.items()})

    def _detect(self, name: str, item: _Item, image: Image) -> People:
        stamp = self._stamps.of(name, decode_stamp(item.header), time.time()) / NANOSECONDS
        return self._stage.detect_changes(name, image, stamp, self._cameras.latest.get(name))

    def _locate(self, name: str, header: Header, size: tuple[int, int] | None = None) -> None:
        stamp, frame = decode_stamp(header), header.frame_id
        view = RawView(name, stamp, frame_id=frame, image_size=size, rectified=self._rectified)
        self._cameras.update(view)

    def _publish(self) -> None:
        sent: list[tuple[str, WorkerResult, DetectionArray]] = []
        for name, result in self._worker.outbox.take().items():
            tally = self._tallies[name]
            if isinstance(result, Exception):
                tally.failed, tally.error = tally.failed + 1, f"image skipped: {result}"
                continue
            tally.passed, tally.seconds, tally.error = tally.passed + 1, result.seconds, ""
            if self._feeds and isinstance(result.item, _Captured):
                self._feeds.describe_used(name, result.item.shot)
            message = encode_detections(result.people, result.item.header, self._stage.skeleton)
            message.rectified = self._rectified
            self._detections[name].publish(message)
            sent.append((name, result, message))
        # Drawing comes last, or fusion's deadline would pass between two cameras.
        for name, result, message in sent:
            self._locate(name, message.header, result.people.image_size)
            camera = self._cameras.latest.get(name)
            self._overlays.publish(name, message.header, result.image, result.people, camera)

    def _report(self, name: str) -> ImageReport:
        tally, worker = self._tallies[name], self._worker
        values = {
            "dropped": worker.inbox.dropped[name] + worker.outbox.dropped[name],
            "lost in transport": tally.lost,
            "failed": tally.failed,
            "time per image (s)": tally.seconds,
        }
        fault = worker.fault or self._transport_fault(tally) or tally.error
        return ImageReport(tally.passed, values, fault)

    def _transport_fault(self, tally: _Tally) -> str:
        recently = time.monotonic() - _SILENCE
        hint = "" if self._options.compressed else "; if large, set compressed or capture to true"
        if tally.topic and tally.heard_at < recently:
            if not self.count_publishers(tally.topic):
                return f"nothing publishes {tally.topic}"
            return f"no images arrive on {tally.topic}{hint}"
        return f"images are being lost on {tally.topic}{hint}" if tally.lost_at > recently else ""


def _pixels(item: _Item) -> Image:
    if isinstance(item, _Captured):
        return item.shot.image
    if isinstance(item, _Decoded):
        return item.picture.image
    return read_image(item.message, item.levels)


def _transport(options: DetectorOptions) -> tuple[str, type]:
    """The topic's name within a camera's namespace, and its type."""
    leaf = options.image_topic
    name = VIDEO_TYPES.get(leaf.rpartition("/")[2])
    if name is None:
        return (
            (f"{leaf}/compressed", msg.CompressedImage) if options.compressed else (leaf, msg.Image)
        )
    if kind := installed_type(name):
        return leaf, kind
    raise InputError(f"parameter image_topic: {leaf} needs the package {name.partition('/')[0]}")


def main() -> None:
    """Run the node."""
    run(DetectorNode)


if __name__ == "__main__":
    main()
