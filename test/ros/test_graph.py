"""The real nodes, over real DDS."""

import dataclasses
import math

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from click.testing import CliRunner
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from mv_tracker import InputError, msg
from mv_tracker.evaluation import evaluate
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.sequence import read_sequence, write_sequence
from mv_tracker.io.trajectories import Trajectories, read_trajectories
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.ros import demo, messages, topics
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.replay import ReplayNode
from mv_tracker.simulation import Scenario, simulate


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    """The folder of a simulated room in which one camera is offline for a while."""
    sequence = simulate(Scenario(duration=8.0, people=4), 1)
    name, log = next(iter(sequence.detections.items()))
    kept = (log.frame < 30) | (log.frame > 50)
    log = type(log)(log.frame[kept], log.boxes[kept], log.scores[kept], offline=((30, 50),))
    folder = tmp_path_factory.mktemp("room")
    write_sequence(
        dataclasses.replace(sequence, detections={**sequence.detections, name: log}), folder
    )
    return folder


def assert_matches_offline(tracks_file, folder):
    sequence = read_sequence(folder)
    pipeline = Pipeline(sequence.rig)
    offline = Trajectories.from_tracks(
        (number, frame.time, pipeline.step(frame).tracks)
        for number, frame in enumerate(sequence.frames(), start=1)
    )
    live = read_trajectories(tracks_file)
    assert set(live.frame) == set(offline.frame)
    offline_mota, live_mota = (evaluate(run, sequence.truth).mota for run in (offline, live))
    assert live_mota == pytest.approx(offline_mota, abs=0.01)
    assert live_mota > 0.7


def test_three_processes_in_a_namespace_track_as_the_offline_run_does(room, start_node, tmp_path):
    output, namespace = tmp_path / "tracks.csv", ("-r", "__ns:=/ward")
    replay = start_node("replay", *namespace, sequence=room, output=output, speed=0.0)
    rig = room / "rig.yaml"
    fusion = start_node("fusion", *namespace, rig=rig, use_rig_calibration=False, lossless=True)
    start_node("publisher", *namespace)
    assert replay.wait(timeout=600) == 0
    assert_matches_offline(output, room)
    fusion.terminate()
    assert fusion.wait(timeout=60) == 0


def test_the_demo_takes_real_detections_through_the_graph(public_data, tmp_path):
    folder = public_data / "sequences" / "cmc3-frcnn"
    result = CliRunner().invoke(demo.main, ["--sequence", str(folder), "--out", str(tmp_path)])
    assert result.exit_code == 0, result.output
    assert "MOTA" in result.output
    assert_matches_offline(tmp_path / "tracks.csv", folder)


def test_with_no_rig_cameras_are_found_and_every_topic_follows_every_frame(room, graph):
    tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    states = graph.listen(msg.FallStateArray, "fall_states", topics.LATCHED)
    markers = graph.listen(MarkerArray, "markers", topics.RELIABLE)
    graph.add(FusionNode, lossless=True)
    graph.add(PublisherNode)
    graph.add(ReplayNode, sequence=str(room), speed=4.0)
    graph.spin_until(lambda: len(tracks) >= 20 and len(states) >= 20 and markers)

    assert [decode_stamp(each.header) for each in tracks[:20]] == [n * 10**8 for n in range(20)]
    assert tracks[19].header.frame_id == "map"
    assert [each.id for each in states[19].states] == [each.id for each in tracks[19].tracks]
    seen_by = {name for each in tracks for track in each.tracks for name in track.cameras}
    assert seen_by == set(read_sequence(room).rig.cameras)


def test_fusion_goes_on_past_silent_and_malformed_cameras(room, graph):
    view = next(read_sequence(room).frames()).views[0]
    estimates = graph.listen(msg.Estimates, "estimates", topics.LATCHED)
    fusion, probe = graph.add(FusionNode), graph.probe
    pose = messages.encode_transform(view.camera.pose, messages.encode_header(0, "map"), "optical")
    probe.create_publisher(TFMessage, "/tf_static", topics.TF_STATIC).publish(
        TFMessage(transforms=[pose])
    )
    publishers = {
        name: (
            probe.create_publisher(CameraInfo, f"{name}/camera_info", topics.BEST_EFFORT),
            probe.create_publisher(msg.DetectionArray, f"{name}/detections", topics.BEST_EFFORT),
        )
        for name in ("good", "nan", "zero_k", "silent")
    }

    def send():
        header = messages.encode_header(probe.get_clock().now().nanoseconds, "optical")
        info = messages.encode_camera_info(view.camera, header)
        boxes = messages.encode_detections(view, header)
        nan = msg.DetectionArray(header=header, detections=[msg.Detection(left=math.nan)])
        sent = {"good": (info, boxes), "nan": (info, nan), "zero_k": (CameraInfo(), boxes)}
        for name, pair in sent.items():
            for publisher, message in zip(publishers[name], pair, strict=True):
                publisher.publish(message)

    probe.create_timer(0.1, send)
    faults = {"nan": "malformed", "zero_k": "no calibration or pose"}
    graph.spin_until(lambda: estimates and estimates[-1].tracks)
    graph.spin_until(
        lambda: all(why in fusion.frames.deliveries[name].drops for name, why in faults.items())
    )
    assert {name for each in estimates[-1].tracks for name in each.cameras} <= {"good"}


def test_parameters_carry_their_meaning_and_range_and_override_the_file(graph, tmp_path):
    file = tmp_path / "config.yaml"
    file.write_text("synchroniser: {deadline: 0.2, window: 0.01}")
    fusion = graph.add(FusionNode, config=str(file), **{"synchroniser.window": 0.02})
    assert fusion.get_parameter("synchroniser.deadline").value == 0.2
    assert fusion.get_parameter("synchroniser.window").value == 0.02
    descriptor = fusion.describe_parameter("synchroniser.window")
    assert descriptor.description.endswith("(s)")
    assert descriptor.floating_point_range[0].to_value == 1.0


@pytest.mark.parametrize(
    ("name", "value"), [("synchroniser.window", 5.0), ("seed", "one"), ("tracker", "magic")]
)
def test_a_bad_parameter_is_refused_by_name(graph, name, value):
    with pytest.raises(InputError, match=name):
        graph.add(FusionNode, **{name: value})


def test_a_replay_that_nobody_hears_gives_up_with_status_2(room, start_node, capfd):
    assert start_node("replay", sequence=room, timeout=0.2).wait(timeout=120) == 2
    assert "are the fusion and publisher nodes running?" in capfd.readouterr().err
