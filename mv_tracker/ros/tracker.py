"""The tracker node: one camera's detections and images, or confidence maps, in; positions out."""

import math
import time
from collections import Counter, deque
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs import msg

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.config_file import read_config
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.messages.images import decode_confidence
from mv_tracker.io.messages.levels import Levels
from mv_tracker.io.messages.positions import decode_positions, encode_positions
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.msg import FloorPositionArray
from mv_tracker.ros import topics
from mv_tracker.ros.centre import stamp_offset
from mv_tracker.ros.messages import TYPES, encode_header
from mv_tracker.ros.parts.image_health import ImageHealth, ImageReport
from mv_tracker.ros.parts.images import read_image
from mv_tracker.ros.parts.inputs import Inputs, subscribe
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.pairing import Pairing
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.poses import listen_to_tf
from mv_tracker.ros.parts.running import run
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.delivery import Drop
from mv_tracker.sensing.preparation import usable_boxes
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.trackers.symbol.smart_camera import SMART_METHODS, SmartCamera, warm_up
from mv_tracker.trackers.view import MAP_METHODS, ViewFrame

_DISCOVERY_PERIOD = 0.25
_FAULT_MEMORY = 5.0
# A tracker that is slower than its camera skips frames rather than fall behind.
_NEWEST = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)


class TrackerOptions(Section):
    """The node's parameters, besides those of `Config`."""

    camera: str = parameter("", "The camera's name")
    rig: str = parameter("", "Rig file, which may be partial")
    config: str = parameter("", "Configuration file; single parameters override it")
    tracker: str = parameter("glmb-im", f"The method: {', '.join(SMART_METHODS)}")
    seed: int = parameter(0, "Seed of the tracker's random numbers", "", 0, 2**31 - 1)
    image_topic: str = parameter("image_raw", "The camera's image topic, for `glmb-im`")
    compressed: bool = parameter(False, "Subscribe to the image topic's /compressed twin")
    image_wait: float = parameter(0.02, "Longest that detections wait for it", "s", 0.0, 60.0)
    confidence_topic: str = parameter("", "The camera's maps, for `tbd`, in place of detections")


class TrackerNode(Node):
    """Feeds a `SmartCamera` from topics, and publishes each frame's positions."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("tracker", **node_options)
        self._options = options = _checked(declare(self, TrackerOptions()))
        self._config = declare(self, read_config(options.config or None))
        site = read_rig_spec(options.rig) if options.rig else RigSpec()
        self._rig = site.rig()
        self._world_frame = self._rig.world_frame
        warm_up(options.tracker, self._config)
        self._cameras = site.cameras_on(listen_to_tf(self))
        self._counts: Counter[str] = Counter()
        self._fault, self._fault_at, self._seconds = "", -math.inf, 0.0
        self._restart()

        self._positions = self.create_publisher(
            FloorPositionArray, self._topic("positions"), topics.RELIABLE
        )
        self._inputs = Inputs(self, self, self._config.input, _NEWEST, site.time_offsets)
        self._inputs.add(options.camera)
        self._offset = stamp_offset(self, options.camera)
        self._levels = Levels()
        self._pairing = self._pair_with_images() if options.tracker == "glmb-im" else None
        if options.confidence_topic:
            subscribe(self, msg.Image, self._topic(options.confidence_topic), self._on_map, _NEWEST)
        else:
            self.create_timer(_DISCOVERY_PERIOD, self._refresh, clock=steady_clock())
        if self._config.symbol.feedback:
            subscribe(self, FloorPositionArray, topics.FUSED_POSITIONS, self._on_fused, _NEWEST)
        ImageHealth(self, "tracking", [options.camera], self._report)

    def on_camera(self, camera: str) -> None:
        """There is only the one."""

    def on_calibration(self, camera: str, calibration: Calibration) -> None:
        """Take camera_info."""
        self._cameras.calibrate(camera, calibration)

    def on_view(self, raw: RawView) -> None:
        """Take detections."""
        if self._pairing:
            self._pairing.add_view(raw)
        else:
            self._track(raw)

    def on_refusal(self, drop: Drop) -> None:
        """Count detections that could not be read."""
        self._complain("dropped", drop.message)

    def _topic(self, leaf: str) -> str:
        return topics.camera_topic(self._options.camera, leaf)

    def _refresh(self) -> None:
        self._inputs.refresh(discover=False)

    def _pair_with_images(self) -> Pairing:
        options = self._options
        pairing = Pairing(self._on_pair, options.image_wait)

        def on_image(message: msg.Image | msg.CompressedImage) -> None:
            stamp = decode_stamp(message.header) + round(self._offset * NANOSECONDS)
            pairing.add_image(max(stamp, 0) % (2**31 * NANOSECONDS), message)

        kind = msg.CompressedImage if options.compressed else msg.Image
        leaf = options.image_topic + ("/compressed" if options.compressed else "")
        subscribe(self, kind, self._topic(leaf), on_image, _NEWEST)
        self.create_timer(max(options.image_wait / 2, 0.005), pairing.expire, clock=steady_clock())
        return pairing

    def _on_pair(self, raw: RawView, message: msg.Image | msg.CompressedImage | None) -> None:
        image = None
        try:
            if message is not None:
                image = read_image(message, self._levels)
            elif not raw.skipped:
                raise InputError(f"no image came on {self._options.image_topic}; see `compressed`")
        except InputError as error:
            self._complain("without image", f"tracking on boxes alone: {error}")
        self._track(raw, image)

    def _on_map(self, message: msg.Image) -> None:
        header = message.header
        raw = RawView(self._options.camera, decode_stamp(header), frame_id=header.frame_id)
        try:
            self._track(raw.shifted(self._offset), confidence=decode_confidence(message))
        except InputError as error:
            self._complain("dropped", str(error))

    def _on_fused(self, message: FloorPositionArray) -> None:
        try:
            fused = decode_positions("the centre", message, self._world_frame, self._config.input)
        except InputError as error:
            self._complain("feedback refused", str(error))
            return
        self._counts["feedback"] += 1
        self._smart.correct(decode_stamp(message.header) / NANOSECONDS, fused)

    def _track(
        self, raw: RawView, image: Image | None = None, confidence: Floats | None = None
    ) -> None:
        if raw.skipped:
            if not self._stamps:  # Or it would overtake the frames that are held back.
                header = encode_header(raw.stamp, self._world_frame)
                self._positions.publish(FloorPositionArray(header=header, skipped=True))
            return
        started = time.perf_counter()
        try:
            self._check_order(raw)
            camera = self._cameras.camera_of(raw)
            pixels = self._if_it_fits(image, camera)
            usable = usable_boxes(self._cameras.view_of(raw, camera, raw.time), self._rig)
            boxes, scores = usable.boxes, usable.scores
            frame = ViewFrame(raw.time, boxes, scores, image=pixels, confidence=confidence)
            views = self._smart.step(camera, frame)
        except InputError as error:
            self._complain("dropped", str(error))
            return
        self._latest, self._seconds = raw.time, time.perf_counter() - started
        self._stamps.append(raw.stamp)
        for view in views:
            header = encode_header(self._stamps.popleft(), self._world_frame)
            self._positions.publish(encode_positions(TYPES, header, view.positions))
            self._counts["sent"] += 1

    def _check_order(self, raw: RawView) -> None:
        if raw.time < self._latest - self._config.synchroniser.time_jump:
            self.get_logger().info("time has jumped back, so tracking starts again")
            self._cameras.poses.clear_dynamic()
            self._restart()
            if self._pairing:
                self._pairing.clear()
        elif raw.time <= self._latest:
            raise InputError(f"the view at {raw.time:.3f} s is no newer than the last")

    def _if_it_fits(self, image: Image | None, camera: Camera) -> Image | None:
        if image is None or np.shape(image)[1::-1] == camera.image_size:
            return image
        self._complain("without image", "tracking on boxes alone: they are of another image size")
        return None

    def _restart(self) -> None:
        self._smart = SmartCamera(self._options.tracker, self._config, seed=self._options.seed)
        self._stamps: deque[int] = deque()  # Of the frames whose positions are still to come.
        self._latest = -math.inf

    def _complain(self, count: str, fault: str) -> None:
        self._counts[count] += 1
        self._fault = fault.removeprefix(f"camera {self._options.camera}: ")
        self._fault_at = time.monotonic()

    def _report(self, camera: str) -> ImageReport:
        names = "dropped", "without image", "feedback", "feedback refused"
        values = {"step time (s)": self._seconds} | {name: self._counts[name] for name in names}
        fault = self._fault if time.monotonic() < self._fault_at + _FAULT_MEMORY else ""
        maps = self._options.confidence_topic
        if maps and not self.count_publishers(self._topic(maps)):
            fault = f"nothing publishes {self._topic(maps)}"
        return ImageReport(self._counts["sent"], values, self._inputs.problems.get(camera, fault))


def _checked(options: TrackerOptions) -> TrackerOptions:
    if not options.camera:
        raise InputError("parameter camera: name the camera")
    if options.confidence_topic and options.tracker not in MAP_METHODS:
        raise InputError("parameter confidence_topic: only the tracker `tbd` takes maps")
    return options


def main() -> None:
    """Run the node."""
    run(TrackerNode)


if __name__ == "__main__":
    main()
