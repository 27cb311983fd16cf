"""The commands that read and write bags."""

import dataclasses
import json

import pytest
from recordings import EPOCH, make, record, robot_messages

from mv_tracker import Area, read_sequence, read_trajectories
from mv_tracker.io.bags.definitions import message_types
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.bags.tracks import read_timed
from mv_tracker.io.bags.writer import bag_writer
from mv_tracker.io.messages.encoding import Encoder
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.io.sequence import write_sequence


@pytest.fixture(scope="module")
def sequence(room):
    return read_sequence(room)


@pytest.fixture(scope="module")
def made(cli, room, sequence, tmp_path_factory):
    """A folder with the room as a bag, its floor as a rig, and its tracks as a file and a bag."""
    folder = tmp_path_factory.mktemp("made")
    cli("convert", room, "-o", folder / "bag")
    cli("track", room, "-o", folder / "tracks.csv", "--bag", folder / "results.mcap")
    floor = RigSpec(area=sequence.rig.area, entrances=sequence.rig.entrances)
    write_rig(floor, folder / "floor.yaml")
    return folder


@pytest.fixture
def score(cli, tmp_path):
    def run(*arguments):
        cli("evaluate", *arguments, "--json", tmp_path / "scores.json")
        return json.loads((tmp_path / "scores.json").read_text())

    return run


@pytest.fixture
def track(cli, made, tmp_path):
    """Track a bag of these messages on the room's floor, and give what is printed."""

    def run(messages, *options, status=0):
        bag, rig = record(tmp_path / "robot", messages), made / "floor.yaml"
        return cli("track", bag, "--rig", rig, "-o", tmp_path / "out.csv", *options, status=status)

    return run


@pytest.mark.parametrize("name", ["folder", "lone.db3"])
def test_a_converted_sequence_gives_the_same_tracks(cli, sequence, tmp_path, name):
    # Names that ROS refuses, out of order, with a smaller floor and frames that no camera saw.
    names = dict(zip(sequence.rig.cameras, ["top-left", "01", "z", "a"], strict=True))
    cameras = {
        names[old]: dataclasses.replace(camera, name=names[old])
        for old, camera in sequence.rig.cameras.items()
    }
    rig = dataclasses.replace(
        sequence.rig, cameras=cameras, area=Area(0.8 * sequence.rig.area.corners), world_frame="lab"
    )
    logs = {
        names[old]: dataclasses.replace(log, offline=((10, 11 + 5 * index),))
        for index, (old, log) in enumerate(sequence.detections.items())
    }
    write_sequence(dataclasses.replace(sequence, rig=rig, detections=logs), tmp_path / "room")
    cli("convert", tmp_path / "room", "-o", tmp_path / name)
    cli("track", tmp_path / "room", "-o", tmp_path / "expected.csv")
    assert "Warning" not in cli("track", tmp_path / name, "-o", tmp_path / "tracks.csv")
    assert (tmp_path / "tracks.csv").read_text() == (tmp_path / "expected.csv").read_text()


def test_bags_score_as_the_files_do(score, room, made):
    expected = score(made / "tracks.csv", room)
    for sides in [
        (made / "results.mcap", made / "bag"),
        (made / "tracks.csv", made / "bag"),
        (made / "results.mcap", room),
        (made / "results.mcap", room / "truth.csv"),
    ]:
        scores = score(*sides)
        for key in ("frames", "mota", "idf1", "hota", "ospa2", "ospa2_window"):
            assert scores[key] == pytest.approx(expected[key], abs=1e-3)
        assert scores["giou"]["motp"] == pytest.approx(expected["giou"]["motp"], abs=1e-3)


def test_the_results_hold_what_a_viewer_needs(made):
    with open_bag(made / "results.mcap") as bag:
        assert bag.topics["/tracks"].count == bag.topics["/fall_states"].count == 30
        assert bag.topics["/tf_static"].count == 1
        markers = [
            marker for each in bag.records(["/markers"]) for marker in each.message().markers
        ]
    assert {"bodies", "cameras", "area"} <= {marker.ns for marker in markers}
    assert {marker.pose.orientation.w for marker in markers} == {1}
    people = set(read_trajectories(made / "tracks.csv").id)
    assert {marker.id for marker in markers if marker.ns == "bodies"} == people


def test_a_robots_bag_scores_as_the_sequence_does(cli, track, score, sequence, made, tmp_path):
    chatter = (1, "/chatter", make("std_msgs/String", "hello"))
    said = track([*robot_messages(sequence, world="odom"), chatter], "--stats", tmp_path / "stats")
    assert "Found 4 cameras" in said
    assert "the world frame is 'odom'" in said
    assert "Skipped topics: /chatter" in said
    assert "Warning" not in said
    assert json.loads((tmp_path / "stats").read_text())["frames"] == 30
    assert "--offset -1" in cli("evaluate", tmp_path / "out.csv", made / "bag", status=2)
    expected = score(made / "tracks.csv", made / "bag")
    scores = score(tmp_path / "out.csv", made / "bag", "--offset", -EPOCH)
    for key in ("mota", "idf1", "hota"):
        assert scores[key] == pytest.approx(expected[key], abs=0.03)


def test_bad_messages_are_counted_and_the_rest_tracked(track, sequence, tmp_path):
    messages = robot_messages(sequence)
    topic = next(topic for _, topic, _ in messages if "yolo" in topic)
    said = track([*messages, (2, topic, b"\0\1\0\0junk"), (2, "/tf", b"junk")])
    assert "1 of 31 views dropped (malformed)" in said
    assert "skipping bad messages on /tf" in said
    assert read_trajectories(tmp_path / "out.csv").frame.max() == 30


def test_a_bag_without_poses_is_refused_with_the_cause(track, sequence, tmp_path):
    said = track([each for each in robot_messages(sequence) if "tf" not in each[1]], status=2)
    assert "no chain of transforms links" in said
    assert not (tmp_path / "out.csv").exists()


def test_a_looping_bag_uses_no_id_twice(track, sequence, tmp_path):
    once = robot_messages(sequence)
    said = track([*once, *((time + 7, *rest) for time, *rest in once)])
    tracks = read_trajectories(tmp_path / "out.csv")
    assert "time jumps back" in said
    assert tracks.id[tracks.frame <= 30].max() < tracks.id[tracks.frame > 30].min()


def test_options_choose_cameras_mend_a_clock_and_thin_the_frames(track, sequence):
    first, second, *_ = sequence.rig.cameras
    messages = robot_messages(sequence)
    for _, topic, message in messages:
        if topic == f"/site/{first}/yolo/objects":
            message.header.stamp.sec += 100
    chosen = "--camera", first, "--camera", second
    said = track(messages, *chosen, "--stamp-offset", f"{first}=-100", "--max-rate", 1)
    assert "Found 2 cameras" in said
    assert "Tracked 6 frames" in said
    assert "Warning" not in said


@pytest.mark.parametrize(
    ("name", "reason", "topic"),
    [
        ("images.bag", "add --detect", "/image (sensor_msgs/msg/Image, 3 messages)"),
        ("nav2_turtlebot.mcap", "no images", "/odom (nav_msgs/msg/Odometry, 2639 messages)"),
        ("tf_example", "no images", "/tf (tf2_msgs/msg/TFMessage, 517 messages)"),
    ],
)
def test_real_bags_without_detections_list_their_topics(cli, public_data, name, reason, topic):
    said = cli("track", public_data / "originals" / "bags" / name, "-o", "-", status=2)
    assert all(text in said for text in ("it has no detections", reason, topic))


def test_mistakes_are_explained_and_destroy_nothing(cli, room, made, tmp_path):
    bag, out = made / "bag", ("-o", tmp_path / "out.csv")
    (made / "untimed.csv").write_text("frame,id,x,y\n1,1,0,0\n")
    before = {path: path.read_bytes() for path in bag.iterdir()}
    for cause, arguments in {
        "already uses": ("track", bag, *out, "--bag", bag / "bag_0.mcap"),
        "name a bag with --bag": ("track", bag, "-o", tmp_path / "out.mcap"),
        "not empty": ("convert", room, "-o", bag),
        "no camera 'nobody'": ("track", bag, *out, "--camera", "nobody"),
        "not CAMERA=SECONDS": ("track", bag, *out, "--stamp-offset", "a=soon"),
        "no images": ("track", bag, *out, "--detect"),
        "options for a bag": ("track", room, *out, "--detect"),
        "no such bag": ("track", tmp_path / "absent.mcap", *out),
        "--tracks-topic": ("evaluate", bag, bag),
        "no time column": ("evaluate", made / "results.mcap", made / "untimed.csv"),
    }.items():
        assert cause in cli(*arguments, status=2)
    assert {path: path.read_bytes() for path in bag.iterdir()} == before
    assert not list(tmp_path.iterdir())


def test_a_recorded_blind_spell_adds_no_frames(tmp_path):
    types, stamps = message_types(), [10**9, 2 * 10**9, 2 * 10**9 + 1, 2 * 10**9 + 2, 3 * 10**9]
    with bag_writer(tmp_path / "blind.mcap") as bag:
        for stamp in stamps:
            tracks = types.TrackArray(header=Encoder(types).header(stamp, "map"))
            bag.write("/tracks", stamp, tracks)
    with open_bag(tmp_path / "blind.mcap") as bag:
        assert read_timed(bag, "tracks").times.tolist() == [1, 2, 3]
