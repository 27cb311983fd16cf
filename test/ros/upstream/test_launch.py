"""The installed package under the real `ros2 launch`. These run under `colcon test`."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import footage
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
pytest.importorskip("ros2launch", reason="needs a ROS install: run `colcon test`")

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from mv_tracker import msg
from mv_tracker.evaluation import evaluate
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.sequence import TRUTH_FILE, read_sequence, write_sequence
from mv_tracker.io.trajectories import read_trajectories
from mv_tracker.ros import messages, topics
from mv_tracker.simulation import Scenario, simulate

PATIENCE = 600  # The first node to start may have to compile the tracker.
RECORDED_AT = 1_700_000_000 * 10**9
# The video's block is then a person of 1.6 m, who walks sideways 4 m from the camera.
RIG = """
model: model.onnx
cameras:
  "01":
    source: video.avi
    host: hall
    image_size: [320, 240]
    intrinsics: [400, 400, 160, 120]
    pose: {position: [0, 0, 0.8], look_at: [5, 0, 0.8]}
  elsewhere: {source: absent.avi, host: yard}
"""

PARENT = """
<launch>
  <arg name="namespace" default="ward"/>
  <group>
    <push-ros-namespace namespace="$(var namespace)"/>
    <set_parameter name="loop" value="true"/>
    <set_remap from="tracks" to="people"/>
    <include file="$(find-pkg-share mv_tracker)/launch/live.launch.py"/>
  </group>
</launch>
"""


@pytest.fixture
def log(tmp_path):
    """The file with the launch's output, which is shown if the test fails."""
    path = tmp_path / "launch.log"
    path.touch()
    yield path
    print(path.read_text())


@pytest.fixture
def launch(domain, log):
    processes = []
    # A script's background job ignores SIGINT. A launch would inherit that, and never stop.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(name, **arguments):
        file = [str(name)] if isinstance(name, Path) else ["mv_tracker", f"{name}.launch.py"]
        command = ["ros2", "launch", "--noninteractive", *file]
        command += [f"{key}:={value}" for key, value in {"rviz": False, **arguments}.items()]
        environment = {**os.environ, "PYTHONUNBUFFERED": "1", "ROS_LOG_DIR": str(log.parent)}
        with log.open("a") as file:
            processes.append(subprocess.Popen(command, env=environment, stdout=file, stderr=file))
        return processes[-1]

    yield start
    signal.signal(signal.SIGINT, handler)
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        process.wait(timeout=60)


@pytest.fixture
def room(tmp_path):
    write_sequence(simulate(Scenario(duration=3.0, people=3), 1), tmp_path / "room")
    return tmp_path / "room"


@pytest.fixture
def rig(tmp_path):
    footage.write_video(tmp_path / "video.avi", seconds=2.0)
    footage.write_yolo(tmp_path / "model.onnx", "anchor-free")
    (tmp_path / "rig.yaml").write_text(RIG)
    return tmp_path / "rig.yaml"


def write_bag(path, records):
    """Write (topic, message, stamp) records."""
    rosbag2 = pytest.importorskip("rosbag2_py", reason="needs rosbag2")
    writer, known = rosbag2.SequentialWriter(), set()
    writer.open(rosbag2.StorageOptions(str(path), "sqlite3"), rosbag2.ConverterOptions("", ""))
    for topic, message, stamp in records:
        if topic not in known:
            kind = type(message)
            name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            writer.create_topic(rosbag2.TopicMetadata(len(known), topic, name, "cdr"))
            known.add(topic)
        writer.write(topic, serialize_message(message), stamp)
    writer.close()
    return path


def test_the_demo_plays_in_a_namespace_with_a_parameter_file(graph, launch, tmp_path):
    file = tmp_path / "parameters.yaml"
    file.write_text("/**/publisher: {ros__parameters: {person_frames: true}}")
    markers = graph.listen(MarkerArray, "/ward/markers", topics.RELIABLE)
    frames = graph.listen(TFMessage, "/tf", topics.TF)
    demo = launch("demo", namespace="ward", speed=10, params_file=file)
    graph.spin_until(lambda: demo.poll() is not None, PATIENCE)
    assert demo.returncode == 0
    drawn = {marker.ns for array in markers for marker in array.markers}
    assert drawn >= {"bodies", "labels", "trails", "velocities", "cameras", "area"}
    assert "person_1" in {each.child_frame_id for tf in frames for each in tf.transforms}


def test_a_sequence_is_replayed_and_recorded(launch, room, tmp_path):
    output = tmp_path / "tracks.csv"
    assert launch("replay", sequence=room, speed=0, output=output).wait(PATIENCE) == 0
    assert evaluate(read_trajectories(output), read_sequence(room).truth).mota > 0.7


def test_a_replay_is_scored_as_it_plays(graph, launch, room, tmp_path):
    output, sequence = tmp_path / "tracks.csv", read_sequence(room)
    scores = graph.listen(msg.Evaluation, "/ward/evaluation", topics.LATCHED)
    replay = launch("replay", sequence=room, evaluate=True, output=output, namespace="ward")
    graph.spin_until(lambda: replay.poll() is not None, PATIENCE)
    assert replay.returncode == 0
    offline = evaluate(read_trajectories(output), sequence.truth, fps=sequence.fps)
    expected = [value for _, value in offline.ospa2_timeline]
    # The probe may find the node late, and then gets only as many earlier scores as are latched.
    heard = max(len(scores), topics.LATCHED.depth)
    assert [score.ospa2 for score in scores] == pytest.approx(expected[-heard:], abs=1e-3)


def test_a_replay_with_no_truth_to_score_against_fails_the_launch(launch, log, room):
    (room / TRUTH_FILE).unlink()
    assert launch("replay", sequence=room, evaluate=True).wait(PATIENCE) == 1
    assert f"there is no {TRUTH_FILE}" in log.read_text()


def test_a_looping_bag_is_tracked_on_its_own_clock_each_time(graph, launch, room, tmp_path):
    def records():
        for frame in read_sequence(room).frames():
            stamp = RECORDED_AT + round(frame.time * 10**9)
            header = messages.encode_header(stamp, "old")
            yield "/tracks", msg.TrackArray(header=header), stamp
            for view in frame.views:
                found = messages.encode_detections(view, header)
                yield f"/{view.camera.name}/detections", found, stamp

    bag = write_bag(tmp_path / "bag", records())
    tracks = graph.listen(msg.TrackArray, "tracks", topics.RELIABLE)
    estimates = graph.listen(msg.Estimates, "estimates", topics.LATCHED)
    launch("replay", bag=bag, rig=room / "rig.yaml", loop=True)
    graph.spin_until(lambda: estimates and estimates[-1].resets and estimates[-1].tracks, PATIENCE)
    assert any(each.tracks for each in estimates if not each.resets)
    assert {each.header.frame_id for each in tracks} == {"map"}
    assert all(0 <= decode_stamp(each.header) - RECORDED_AT < 3 * 10**9 for each in tracks)


def test_people_are_found_in_a_bag_of_images_and_the_launch_ends_with_it(graph, launch, rig):
    def records():
        for number in range(20):
            stamp = RECORDED_AT + number * 10**8
            pixels = footage.picture(footage.block_at(number / 10))
            height, width, _ = pixels.shape
            image = Image(height=height, width=width, encoding="bgr8", step=3 * width)
            image.data.frombytes(pixels.tobytes())
            image.header = messages.encode_header(stamp, "lens")
            yield "/camera_01/image_raw", image, stamp

    bag = write_bag(rig.with_name("bag"), records())
    tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    replay = launch("replay", bag=bag, rig=rig, detector=True, speed=0.5)
    graph.spin_until(lambda: replay.poll() is not None, PATIENCE)
    assert replay.returncode == 0
    assert tracks[-1].tracks[0].pose.pose.position.x == pytest.approx(4, abs=0.7)


@pytest.mark.parametrize(("capture", "victim"), [(True, "detector_hall"), (False, "camera_hall")])
def test_live_tracks_this_hosts_cameras_and_restarts_a_node_that_dies(
    graph, launch, log, rig, capture, victim
):
    file = rig.with_name("parameters.yaml")
    file.write_text(f"/**/{victim}: {{ros__parameters: {{loop: true}}}}")
    tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    launch("live", rig=rig, host="hall", capture=capture, params_file=file)

    def sees_someone(since):
        return any(
            t.cameras == ["01"] for a in tracks if decode_stamp(a.header) > since for t in a.tracks
        )

    graph.spin_until(lambda: sees_someone(0), PATIENCE)
    (pid,) = re.findall(rf"{victim}-\d+\]: process started with pid \[(\d+)", log.read_text())
    os.kill(int(pid), signal.SIGKILL)
    killed_at = graph.probe.get_clock().now().nanoseconds
    graph.spin_until(lambda: sees_someone(killed_at + 10**9), PATIENCE)


def test_nodes_that_start_again_keep_what_their_group_gave_them(graph, launch, log, rig):
    parent = rig.with_name("parent.launch.xml")
    parent.write_text(PARENT)
    people = graph.listen(msg.TrackArray, "/ward/people", topics.RELIABLE)
    launch(parent, rig=rig, host="hall")

    def ids_since(stamp):
        return {t.id for a in people if decode_stamp(a.header) > stamp for t in a.tracks}

    graph.spin_until(lambda: ids_since(0), PATIENCE)
    for pid in re.findall(r"process started with pid \[(\d+)", log.read_text()):
        os.kill(int(pid), signal.SIGKILL)
    killed_at, before = graph.probe.get_clock().now().nanoseconds, ids_since(0)
    graph.spin_until(lambda: ids_since(killed_at), PATIENCE)
    # The video lasts 2 s, so this takes the group's `loop`.
    later = decode_stamp(people[-1].header) + 3 * 10**9
    graph.spin_until(lambda: ids_since(later))
    assert not before & ids_since(killed_at)


@pytest.mark.parametrize(("recorded", "played"), [("", "ward"), ("old", "ward")])
def test_a_recorded_graph_is_replayed_and_scored_in_a_namespace(
    graph, launch, room, tmp_path, recorded, played
):
    pytest.importorskip("rosbag2_py", reason="needs rosbag2")
    bag = tmp_path / "bag"
    record = ["ros2", "bag", "record", "--all", "--disable-keyboard-controls", "-o", str(bag)]
    with subprocess.Popen(record) as recorder:
        try:
            first = launch("replay", sequence=room, evaluate=True, namespace=f"/{recorded}")
            assert first.wait(PATIENCE) == 0
        finally:
            recorder.send_signal(signal.SIGINT)
    with open_bag(bag) as opened:  # A replay that takes the recorder for fusion sends views twice.
        counts = {each.count for each in opened.of_kind("mv_tracker/msg/DetectionArray")}
    assert max(counts) <= read_sequence(room).frame_count
    scores = graph.listen(msg.Evaluation, f"/{played}/evaluation", topics.LATCHED)
    second = launch("replay", bag=bag, rig=room / "rig.yaml", evaluate=True, namespace=played)
    graph.spin_until(lambda: second.poll() is not None, PATIENCE)
    assert second.returncode == 0
    assert (scores[-1].people, scores[-1].tracks) == (3, 3)
    assert scores[-1].ospa2 < 0.5


@pytest.mark.parametrize("apart", [False, True], ids=["one launch", "centre apart"])
def test_a_smart_camera_tracks_on_its_images_and_hears_from_the_centre(graph, launch, rig, apart):
    file = rig.with_name("parameters.yaml")
    file.write_text("/**/detector_hall: {ros__parameters: {loop: true}}")
    tracks = graph.listen(msg.TrackArray, "/ward/tracks", topics.LATCHED)
    reports = graph.listen(DiagnosticArray, "/diagnostics", topics.RELIABLE)
    shared = {"rig": rig, "namespace": "ward", "params_file": file}
    launch("smart_cameras", host="hall", fusion=not apart, **shared)
    if apart:
        launch("smart_cameras", camera=False, detector=False, tracking=False, **shared)

    def seen():
        return [track for array in tracks for track in array.tracks if track.cameras == ["01"]]

    def has_images_and_feedback():
        statuses = [each for report in reports for each in report.status]
        own = [each for each in statuses if each.name.endswith("tracker_01: tracking 01")]
        counts = {each.key: each.value for each in own[-1].values} if own else {}
        paired = counts and int(counts["images"]) - int(counts["without image"])
        return counts and paired > 10 and int(counts["feedback"]) > 10

    graph.spin_until(seen, PATIENCE)
    assert seen()[-1].pose.pose.position.x == pytest.approx(4, abs=0.7)
    graph.spin_until(has_images_and_feedback)
    nodes = {name for name, at in graph.probe.get_node_names_and_namespaces() if at == "/ward"}
    assert nodes == {"detector_hall", "tracker_01", "fusion", "publisher"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"host": "attic"}, "no camera has the host 'attic'"),
        ({"params_file": "absent.yaml"}, "there is no file absent.yaml"),
        ({"host": "hall", "model": "absent.onnx", "fusion": False}, "absent.onnx: no such file"),
    ],
)
def test_bad_input_fails_the_launch_and_says_why(launch, log, rig, arguments, message):
    assert launch("live", rig=rig, **arguments).wait(PATIENCE) == 1
    assert message in log.read_text()


def test_the_launch_files_need_nothing_from_the_virtual_environment():
    script = "import sys, mv_tracker.ros.launching as it; it.describe('live'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "launch_ros" in loaded
    assert not {"cv2", "numba", "pydantic"} & set(loaded)
