"""The decentralised graph on real DDS. The test runs the clock, so load changes nothing."""

import time

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import stage
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Image

from mv_tracker import Detections, InputError, Rig, msg
from mv_tracker.io.messages.decoding import decode_stamp, decode_vector
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.ros import messages, topics
from mv_tracker.ros.centre import CentreNode
from mv_tracker.ros.parts import pairing
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.tracker import TrackerNode
from mv_tracker.sensing.raw_view import RawView

PAST_THE_DEADLINE = 60_000_000
OURS = {"a": "glmb-im", "b": "glmb", "c": "floor"}
SHRINK = 8  # Image pixels to a cell of a confidence map.


@pytest.fixture
def rig(tmp_path):
    write_rig(RigSpec.of(Rig(stage.CAMERAS)), tmp_path / "rig.yaml")
    return str(tmp_path / "rig.yaml")


def picture(header, boxes, shrink=1):
    """Bright boxes on black."""
    width, height = np.array(stage.CAMERAS["a"].image_size) // shrink
    pixels = np.zeros((height, width), np.uint8)
    for left, top, right, bottom in (boxes / shrink).round().astype(int):
        pixels[top:bottom, left:right] = 250
    image = Image(header=header, height=int(height), width=int(width), encoding="mono8")
    image.step = image.width
    image.data.frombytes(pixels.tobytes())
    return image


def publisher(graph, kind, topic):
    made = graph.probe.create_publisher(kind, topic, topics.RELIABLE)
    graph.spin_until(made.get_subscription_count)
    return made


def status(graph, name):
    """The message and the values of the next report."""
    reports = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)

    def found():
        return [each for report in reports for each in report.status if each.name == name]

    graph.spin_until(found)
    return found()[0].message, {each.key: each.value for each in found()[0].values}


class Site:
    """Three of our tracker nodes, somebody else's on camera d, the centre and the publisher."""

    def __init__(self, graph, rig):
        self.graph, self.stamp = graph, 1000 * stage.PERIOD
        self.tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
        self.centre = graph.add(CentreNode, rig=rig, use_sim_time=True, diagnostics_period=0.2)
        graph.add(PublisherNode)
        for name, method in OURS.items():
            node = lambda name=name, **options: TrackerNode(  # noqa: E731
                cli_args=["--ros-args", "-r", f"__node:=tracker_{name}"], **options
            )
            graph.add(node, camera=name, rig=rig, tracker=method, image_wait=0.2)
        self._clock = publisher(graph, Clock, "/clock")
        self._image = publisher(graph, Image, "a/image_raw")
        self.foreign = publisher(graph, msg.FloorPositionArray, "d/positions")
        self._detections = {
            n: publisher(graph, msg.DetectionArray, f"{n}/detections") for n in OURS
        }

    def play(self, frames, senders):
        """The ids of the three people at the end, who must be in place, and who sees them."""
        for _ in range(frames):
            self.stamp += stage.PERIOD
            logs = [self.centre.frames.deliveries[name] for name in senders]
            self._hold(
                self.stamp, senders, lambda logs=logs: all(x.stamp == self.stamp for x in logs)
            )
            self._hold(self.stamp + PAST_THE_DEADLINE, "", self._has_tracks)
        tracks = self.tracks[-1].tracks
        positions = [decode_vector(track.pose.pose.position) for track in tracks]
        assert len(positions) == 3
        assert stage.worst_error(positions, self.stamp / 1e9) < 0.25
        return [track.id for track in tracks], {name for each in tracks for name in each.cameras}

    def _has_tracks(self):
        return self.tracks and decode_stamp(self.tracks[-1].header) == self.stamp

    def _hold(self, stamp, senders, condition):
        """Send again now and then, since all of it is best-effort."""
        for _ in range(60):
            self._clock.publish(Clock(clock=messages.encode_header(stamp, "").stamp))
            for name in senders:
                self._send(name)
            end = time.monotonic() + 1
            self.graph.spin_until(lambda end=end: condition() or time.monotonic() > end)
            if condition():
                return
        pytest.fail("timed out")

    def _send(self, name):
        header, camera = messages.encode_header(self.stamp, ""), stage.CAMERAS[name]
        boxes = stage.boxes_at(camera, self.stamp / 1e9)
        if name == "a":
            self._image.publish(picture(header, boxes))
        if name in OURS:
            view = Detections(camera, boxes)
            self._detections[name].publish(messages.encode_detections(view, header))
        else:
            people = [msg.FloorPosition(x=x, y=y) for x, y in stage.people_at(self.stamp / 1e9)]
            self.foreign.publish(msg.FloorPositionArray(header=header, positions=people))


def test_positions_alone_make_tracks_that_outlive_silent_cameras(graph, rig):
    site = Site(graph, rig)
    sent = graph.listen(msg.FloorPositionArray, "c/positions", topics.BEST_EFFORT)
    states = graph.listen(msg.FallStateArray, "fall_states", topics.LATCHED)
    ids, seen_by = site.play(10, "abcd")
    assert seen_by == set("abcd")
    assert site.play(13, "bc") == (ids, set("bc"))
    assert "silent" in status(graph, "fusion: camera a")[0]
    assert site.play(5, "abcd") == (ids, set("abcd"))

    assert [state.id for state in states[-1].states] == ids
    assert len(serialize_message(sent[-1])) <= 28 + 3 * 16
    _, values = status(graph, "tracker_a: tracking a")
    assert int(values["feedback"]) > 10
    assert int(values["without image"]) < int(values["images"])

    lost = msg.FloorPositionArray(positions=[msg.FloorPosition(x=np.nan)])
    site.foreign.publish(lost)
    site.foreign.publish(msg.FloorPositionArray(header=messages.encode_header(site.stamp, "odom")))
    graph.spin_until(lambda: site.centre.frames.deliveries["d"].drops["malformed"] == 2)
    assert site.play(1, "bcd")[0] == ids


def test_confidence_maps_become_positions_with_their_own_stamps(graph, rig):
    graph.add(TrackerNode, camera="a", rig=rig, tracker="tbd", confidence_topic="confidence")
    sent = graph.listen(msg.FloorPositionArray, "a/positions", topics.RELIABLE)
    maps, stamps = publisher(graph, Image, "a/confidence"), []
    while len(sent) < 15:
        assert len(stamps) < 300
        stamps.append((len(stamps) + 1) * stage.PERIOD)
        boxes = stage.boxes_at(stage.CAMERAS["a"], stamps[-1] / 1e9)
        maps.publish(picture(messages.encode_header(stamps[-1], ""), boxes, SHRINK))
        for _ in range(4):
            graph.executor.spin_once(timeout_sec=0.005)
    stamp = decode_stamp(sent[-1].header)
    assert stamp in stamps
    assert stage.worst_error([(each.x, each.y) for each in sent[-1].positions], stamp / 1e9) < 1


@pytest.mark.parametrize("library", [False, True])
def test_detections_get_their_own_image_or_go_on_without(monkeypatch, library):
    module = (
        pytest.importorskip("message_filters", reason="needs a ROS install") if library else None
    )
    monkeypatch.setattr(pairing, "message_filters", module)
    delivered = []
    pairs = pairing.Pairing(lambda sighting, image: delivered.append((sighting.stamp, image)), 0.0)
    pairs.add_image(1, "early")
    for stamp in (1, 2, 3, 4):
        pairs.add_view(RawView("a", stamp))
    pairs.add_image(3, "late")
    pairs.expire()
    pairs.add_image(4, "too late")
    assert delivered == [(1, "early"), (2, None), (3, "late"), (4, None)]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "name the camera"),
        ({"camera": "a", "tracker": "fast"}, "unknown tracker 'fast'; use one of floor, "),
        ({"camera": "a", "confidence_topic": "map"}, "only the tracker `tbd` takes maps"),
    ],
)
def test_a_bad_parameter_is_refused(graph, parameters, message):
    with pytest.raises(InputError, match=message):
        graph.add(TrackerNode, **parameters)
