"""The graph outlives its cameras. The tests run the clock, so a busy machine changes nothing."""

import math
import subprocess
import sys
import time

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import stage
import stage_nodes
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from optics import camera_at
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from mv_tracker import Detections, msg
from mv_tracker.io.messages.decoding import decode_stamp, decode_vector
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.ros import messages, topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode

PAST_THE_DEADLINE = 60_000_000
VISION_CAMERA = """
import rclpy, vision_msgs.msg
rclpy.init()
node, kind = rclpy.create_node("camera"), vision_msgs.msg.Detection2DArray
publisher = node.create_publisher(kind, "a/detections", 1)
node.create_timer(0.05, lambda: publisher.publish(kind()))
rclpy.spin(node)
"""


class Site:
    """Fusion, the publisher and some cameras, all on simulated time."""

    def __init__(self, graph, names, **parameters):
        self.graph, self.stamp, self.cameras = graph, 1000 * stage.PERIOD, {}
        self.tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
        self.estimates = graph.listen(msg.Estimates, "estimates", topics.LATCHED)
        self._reports = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)
        self._clock = graph.probe.create_publisher(Clock, "/clock", 1)
        self.fusion = graph.add(FusionNode, use_sim_time=True, diagnostics_period=0.1, **parameters)
        graph.add(PublisherNode)
        for name in names:
            self.add(stage.CAMERAS[name])
        self.play_until_seen_by(names)

    def add(self, camera, path=None):
        self.cameras[camera.name] = self.graph.add(
            lambda **options: stage_nodes.StageCamera(camera, path, **options), use_sim_time=True
        )

    def play(self, frames, senders):
        """Each frame's tracks. The clock waits for them, short of the next frame."""
        return [self._play_frame(senders) for _ in range(frames)]

    def play_until_seen_by(self, names, senders=()):
        """For cameras that are still meeting the graph, and whose views may be lost."""
        end = time.monotonic() + 120
        while not (self.tracks and seen_by(self.tracks[-5:]) >= set(names)):
            assert time.monotonic() < end, "timed out"
            self._play_frame(senders, linger=0.05)
        self.play(5, names)

    def status(self, subject):
        """The level, message and values of a report that is made after this call."""
        count = len(self._reports)
        self.graph.spin_until(lambda: len(self._reports) > count + 1)
        (status,) = (each for each in self._reports[-1].status if each.name == f"fusion: {subject}")
        return status.level, status.message, {each.key: each.value for each in status.values}

    def _play_frame(self, senders, linger=0.0):
        self.stamp += stage.PERIOD
        logs, end = (
            [self.fusion.frames.deliveries[name] for name in senders],
            time.monotonic() + linger,
        )

        def has_heard_all():
            return time.monotonic() >= end and all(log.stamp == self.stamp for log in logs)

        def has_tracks():
            return self.tracks and decode_stamp(self.tracks[-1].header) == self.stamp

        self._hold(self.stamp, has_heard_all)
        if senders:
            self._hold(self.stamp + PAST_THE_DEADLINE, has_tracks)
            return self.tracks[-1]
        return None

    def _hold(self, stamp, condition):
        end, resend_at = time.monotonic() + 60, 0
        while not condition():
            assert time.monotonic() < end, "timed out"
            if time.monotonic() > resend_at:  # /clock is best-effort.
                self._clock.publish(Clock(clock=messages.encode_header(stamp, "").stamp))
                resend_at = time.monotonic() + 0.05
            self.graph.executor.spin_once(timeout_sec=0.01)


def seen_by(frames):
    return {name for frame in frames for track in frame.tracks for name in track.cameras}


def ids(frames):
    """The ids of the three people, which must be the same, and in place, in every frame."""
    for frame in frames:
        positions = [decode_vector(track.pose.pose.position) for track in frame.tracks]
        assert len(positions) == 3
        assert stage.worst_error(positions, decode_stamp(frame.header) / 1e9) < 0.25
    (only,) = {tuple(track.id for track in frame.tracks) for frame in frames}
    return only


@pytest.fixture
def start_camera(domain):
    processes = []

    def start(name):
        arguments = [stage_nodes.__file__, name, "--ros-args", "-p", "use_sim_time:=true"]
        processes.append(subprocess.Popen([sys.executable, *arguments]))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_ids_survive_the_death_and_return_of_one_camera_in_four(graph, start_camera):
    process = start_camera("d")
    site = Site(graph, "abc")
    site.play_until_seen_by("abcd", "abc")
    before = site.play(3, "abcd")

    process.kill()
    process.wait()
    without = site.play(15, "abc")
    assert seen_by(without) == set("abc")
    level, message, _ = site.status("camera d")
    assert level == DiagnosticStatus.ERROR
    assert message.startswith("it has fallen silent")
    live = {camera.name: camera.live for camera in site.estimates[-1].cameras}
    assert live == {"a": True, "b": True, "c": True, "d": False}

    start_camera("d")
    site.play_until_seen_by("abcd", "abc")
    ids([*before, *without, *site.play(3, "abcd")])
    assert site.status("camera d")[0] != DiagnosticStatus.ERROR


def test_a_camera_may_join_be_moved_or_ride_on_a_robot(graph):
    def ride(time):
        return camera_at((5 * math.cos(time / 4), 5 * math.sin(time / 4), 1.5), name="r")

    site = Site(graph, "ab")
    before = site.play(3, "ab")
    site.add(ride(0), ride)
    site.play_until_seen_by("abr", "ab")

    site.cameras["a"].place(camera_at((0, -6, 2.5), name="a"))
    site.play(3, "abr")
    after = site.play(10, "abr")
    ids(before + after)
    assert seen_by(after) == set("abr")
    spots = {each.name: decode_vector(each.pose.position) for each in site.estimates[-1].cameras}
    assert spots["a"] == pytest.approx((0, -6, 2.5))
    assert spots["r"] == pytest.approx(ride(site.stamp / 1e9).position)


def test_nan_boxes_another_shape_of_image_and_a_huge_message_stop_only_their_own_camera(graph):
    def nan_boxes(info, detections):
        detections.detections[0].left = math.nan

    def zero_k(info, detections):
        info.k[:], info.p[:] = 0, 0

    def square(info, detections):
        detections.image_width = detections.image_height = 500

    def huge(info, detections):
        detections.detections[0].features.frombytes(bytes(2**15))

    site = Site(graph, "abcd", **{"input.max_bytes": 2**14})
    frames = site.play(3, "abcd")
    for spoil, cause in (nan_boxes, "NaN"), (square, "aspect ratio"), (huge, "max_bytes"):
        site.cameras["d"].spoil = spoil
        frames += site.play(6, "abc")
        assert "d" not in seen_by(frames[-2:])
        assert cause in site.status("camera d")[1]
    site.cameras["d"].spoil = zero_k  # That undoes no calibration.
    frames += site.play(3, "abcd")
    ids(frames)
    assert seen_by(frames[-2:]) == set("abcd")


def test_a_loop_in_time_and_the_reset_service_each_start_afresh(graph):
    site = Site(graph, "abc")
    site.play(15, "abc")
    site.stamp = stage.PERIOD
    assert ids(site.play(10, "abc")[5:]) == (1, 2, 3)
    assert site.estimates[-1].resets == 1

    client = graph.probe.create_client(Trigger, "fusion/reset")
    graph.spin_until(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    graph.spin_until(answer.done)
    assert answer.result().success
    assert ids(site.play(10, "abc")[5:]) == (1, 2, 3)
    assert site.estimates[-1].resets == 2


def test_diagnostics_show_a_wrong_clock_which_an_offset_mends(graph):
    def slow_clock(info, detections):
        detections.header.stamp.sec -= 7

    site = Site(graph, "ab", **{"cameras.d.stamp_offset": 7.0})
    for name in "cd":
        site.add(stage.CAMERAS[name])
        site.cameras[name].spoil = slow_clock
    site.play_until_seen_by("abd", "ab")
    assert seen_by(site.play(35, "abd")) == set("abd")

    level, message, values = site.status("camera c")
    assert level == DiagnosticStatus.ERROR
    assert "behind the other cameras" in message
    assert float(values["stamp offset (s)"]) == pytest.approx(-7, abs=0.1)
    assert int(values["dropped: clock disagrees with the other cameras"]) > 0

    _, _, values = site.status("camera d")
    assert float(values["rate (Hz)"]) == pytest.approx(10, abs=0.5)
    assert float(values["latency (s)"]) == pytest.approx(0, abs=0.1)
    assert float(values["residual (m)"]) < 0.1
    assert values["tf"] == "OK: d in map"
    _, _, values = site.status("filter")
    assert float(values["step time (s)"]) > 0
    assert values["people"] == "3"


def test_diagnostics_say_what_is_missing(graph, tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text("cameras: {absent: {}, odd: {}}")
    graph.probe.create_publisher(Clock, "odd/detections", 1)
    reports = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)
    graph.add(FusionNode, rig=str(rig), use_sim_time=True, diagnostics_period=0.1)
    wanted = ["nothing has come on /clock", "nothing publishes /absent/detections", "msg/Clock"]

    def says_all():
        return reports and all(text in str(reports[-1].status) for text in wanted)

    graph.spin_until(says_all)
    assert {status.level for status in reports[-1].status} == {DiagnosticStatus.ERROR}


def test_subscriptions_are_best_effort_unless_overridden(graph):
    override = {"qos_overrides./b/detections.subscription.reliability": "reliable"}
    for name in "ab":
        graph.probe.create_publisher(msg.DetectionArray, f"{name}/detections", topics.RELIABLE)
    fusion = graph.add(FusionNode, **override)

    def policies():
        found = (each for each in fusion.subscriptions if each.msg_type is msg.DetectionArray)
        return {each.topic_name: each.qos_profile.reliability.name for each in found}

    graph.spin_until(lambda: len(policies()) == 2)
    assert policies() == {"/a/detections": "BEST_EFFORT", "/b/detections": "RELIABLE"}


def test_bytes_of_another_message_version_are_counted_as_malformed(graph):
    sender = graph.probe.create_publisher(msg.DetectionArray, "old/detections", topics.RELIABLE)
    graph.probe.create_timer(0.05, lambda: sender.publish(b"\0\1\0\0" + bytes(8)))
    fusion = graph.add(FusionNode)
    graph.spin_until(lambda: fusion.frames.deliveries["old"].drops["malformed"])


def test_a_backlog_is_skipped_and_the_newest_frame_tracked(graph, monkeypatch):
    site = Site(graph, "a")
    sender = graph.probe.create_publisher(msg.DetectionArray, "a/detections", topics.RELIABLE)
    log, camera = site.fusion.frames.deliveries["a"], stage.CAMERAS["a"]

    def send():
        site.stamp += stage.PERIOD
        view = Detections(camera, stage.boxes_at(camera, site.stamp / 1e9))
        sender.publish(messages.encode_detections(view, messages.encode_header(site.stamp, "a")))

    def is_tracked():
        return decode_stamp(site.tracks[-1].header) == site.stamp

    # A tracker that takes three frame periods for each step.
    step = Pipeline.step
    monkeypatch.setattr(Pipeline, "step", lambda *given: time.sleep(0.3) or step(*given))
    end = time.monotonic() + 60
    while not log.drops["the tracker is behind"]:
        assert time.monotonic() < end, "timed out"
        for _ in range(8):
            send()
        graph.spin_until(is_tracked)


def test_a_camera_may_come_back_with_vision_msgs(graph):
    vision = pytest.importorskip("vision_msgs.msg", reason="needs vision_msgs")
    ours = graph.probe.create_publisher(msg.DetectionArray, "a/detections", 1)
    fusion = graph.add(FusionNode)
    graph.spin_until(ours.get_subscription_count)
    graph.probe.destroy_publisher(ours)
    theirs = subprocess.Popen([sys.executable, "-c", VISION_CAMERA])
    try:
        graph.spin_until(lambda: fusion.frames.deliveries["a"].received)
    finally:
        theirs.kill()
        theirs.wait()
    assert vision.Detection2DArray in {each.msg_type for each in fusion.subscriptions}
