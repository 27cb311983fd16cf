"""The replay node: a sequence's detections, camera_info and tf as if live, and its truth."""

import time
from pathlib import Path
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.messages.trajectories import TRUTH_TOPIC, encode_truth
from mv_tracker.io.sequence import TRUTH_FILE, read_sequence
from mv_tracker.msg import DetectionArray, Evaluation, FallStateArray, TrackArray
from mv_tracker.ros import topics
from mv_tracker.ros.messages import (
    TYPES,
    encode_camera_info,
    encode_camera_poses,
    encode_detections,
    encode_header,
)
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.recorder import Recorder
from mv_tracker.ros.parts.running import run

_TICK = 0.005
_RESEND_AFTER = 3.0
_SCORE_WAIT = 5.0


class ReplayOptions(Section):
    """The node's parameters."""

    sequence: str = parameter("", "Sequence folder")
    output: str = parameter("", "File in which to record `tracks`; needs `lossless`")
    speed: float = parameter(1.0, "Multiple of real time; 0 for no limit", "", 0.0, 1000.0)
    lossless: bool = parameter(True, "Send each frame only once the last one's tracks are out")
    evaluated: bool = parameter(False, "Insist on truth, and wait for its subscriber too")
    timeout: float = parameter(
        600.0, "Time without progress after which a lossless replay fails", "s", 0.0, 86_400.0
    )


class ReplayNode(Node):
    """Plays a sequence once, with stamps from 0.

    Attributes:
        finished: Whether the last frame is through, and the output written.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("replay", **node_options)
        self._options = options = _checked(declare(self, ReplayOptions()))
        self._sequence = sequence = read_sequence(Path(options.sequence))
        if options.evaluated and sequence.truth is None:
            raise InputError(f"{options.sequence}: there is no {TRUTH_FILE} to evaluate against")
        self._recorder = Recorder(Path(options.output), sequence.fps) if options.output else None
        self._frames = sequence.frames()
        self._truths = encode_truth(TYPES, sequence)
        self._frame, self._truth = next(self._frames, None), next(self._truths, None)
        self._started_at: float | None = None
        self._sent_at: float | None = None
        self._waiting_since = time.monotonic()
        self._unscored: int | None = None
        self.finished = False

        self._detections = self._camera_publishers(DetectionArray, "detections")
        self._camera_info = self._camera_publishers(CameraInfo, "camera_info")
        self._truth_publisher = self.create_publisher(TrackArray, TRUTH_TOPIC, topics.RELIABLE)
        header = encode_header(0, sequence.rig.world_frame)
        poses = encode_camera_poses(sequence.rig.cameras, header)
        self.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC).publish(poses)
        if options.lossless:
            self.create_subscription(TrackArray, "tracks", self._on_tracks, topics.LATCHED)
        if self._recorder:
            keep = self._recorder.add_states
            self.create_subscription(FallStateArray, "fall_states", keep, topics.LATCHED)
        if options.evaluated:
            self.create_subscription(Evaluation, "evaluation", self._on_score, topics.LATCHED)
        self.create_timer(_TICK, self._play, clock=steady_clock())

    def _camera_publishers(self, kind: type, leaf: str) -> dict[str, Any]:
        return {
            name: self.create_publisher(kind, topics.camera_topic(name, leaf), topics.RELIABLE)
            for name in self._sequence.rig.cameras
        }

    def _play(self) -> None:
        now, speed = time.monotonic(), self._options.speed
        if self._frame is None:
            # A launch ends with this node, which would cut off the last frame's score.
            if self._unscored is None or now > self._waiting_since + _SCORE_WAIT:
                self._finish()
        elif self._started_at is None:
            self._await_subscribers(now)
        elif self._sent_at is not None:
            self._await_tracks(self._frame, now - self._sent_at)
        elif not speed or now >= self._started_at + self._frame.time / speed:
            self._sent_at = self._waiting_since = now
            if self._options.evaluated and self._truth:
                self._unscored = to_stamp(self._frame.time)
            self._send(self._frame)
            if not self._options.lossless:
                self._advance()

    def _await_subscribers(self, now: float) -> None:
        publishers = [*self._detections.values(), *self._camera_info.values()]
        if self._options.evaluated:
            publishers.append(self._truth_publisher)
        unheard = [each.topic_name for each in publishers if not each.get_subscription_count()]
        unheard += [each.topic_name for name, each in self._detections.items() if self._lacks(name)]
        if unheard and self._options.lossless:
            self._check_patience(f"a subscriber to {unheard[0]}")
        else:
            self._started_at = now

    def _lacks(self, camera: str) -> bool:
        """Whether no tracker has met a camera's detections. A recorder subscribes too."""
        publisher = self._detections[camera]
        listeners = self.get_subscriptions_info_by_topic(publisher.topic_name)
        results = "estimates", "tracks", topics.camera_topic(camera, "positions")
        outputs = map(self.resolve_topic_name, results)
        trackers = [each for topic in outputs for each in self.get_publishers_info_by_topic(topic)]
        names = [{(e.node_namespace, e.node_name) for e in side} for side in (listeners, trackers)]
        return names[0].isdisjoint(names[1]) or publisher.get_subscription_count() < len(listeners)

    def _await_tracks(self, frame: Frame, since_sent: float) -> None:
        self._check_patience(f"the tracks at {frame.time:.3f} s")
        # DDS can lose what is sent while two nodes are still meeting. Fusion ignores repeats.
        if since_sent > _RESEND_AFTER:
            self._sent_at = time.monotonic()
            self._send(frame)

    def _check_patience(self, awaited: str) -> None:
        if time.monotonic() > self._waiting_since + self._options.timeout:
            raise InputError(
                f"waited {self._options.timeout:g} s for {awaited}; "
                "are the fusion and publisher nodes running?"
            )

    def _send(self, frame: Frame) -> None:
        rig = self._sequence.rig
        if self._truth:
            self._truth_publisher.publish(self._truth)
        views = {view.camera.name: view for view in frame.views}
        for name, camera in rig.cameras.items():
            header = encode_header(to_stamp(frame.time), topics.optical_frame(name))
            if name in views:
                self._camera_info[name].publish(encode_camera_info(camera, header))
                self._detections[name].publish(encode_detections(views[name], header, rig.skeleton))
            elif self._options.lossless:
                self._detections[name].publish(DetectionArray(header=header, skipped=True))

    def _on_tracks(self, message: TrackArray) -> None:
        awaited = self._frame if self._sent_at is not None else None
        if awaited is None or decode_stamp(message.header) != to_stamp(awaited.time):
            return
        if self._recorder:
            self._recorder.add(message)
        self._advance()
        self._play()

    def _on_score(self, message: Evaluation) -> None:
        if decode_stamp(message.header) == self._unscored:
            self._unscored = None

    def _advance(self) -> None:
        self._waiting_since = time.monotonic()
        self._frame, self._sent_at = next(self._frames, None), None
        self._truth = next(self._truths, None)

    def _finish(self) -> None:
        if self._recorder:
            self._recorder.save()
        self.get_logger().info(f"played all {self._sequence.frame_count} frames")
        self.finished = True


def _checked(options: ReplayOptions) -> ReplayOptions:
    if not options.sequence:
        raise InputError("parameter sequence: give the folder to play")
    if options.output and not options.lossless:
        raise InputError("parameter output: recording needs lossless to be true")
    return options


def main() -> None:
    """Run the node."""
    run(ReplayNode)


if __name__ == "__main__":
    main()
