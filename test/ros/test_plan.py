"""Which nodes the launch files and `make live` start. None of this needs ROS."""

from pathlib import Path

import pytest
import yaml

from mv_tracker import InputError
from mv_tracker.io.bags.conversion import write_sequence_bag
from mv_tracker.io.bags.definitions import current_store
from mv_tracker.io.bags.writer import bag_writer
from mv_tracker.io.rig_file import read_rig, read_rig_spec
from mv_tracker.ros.planning.arguments import LiveArguments, ReplayArguments, SmartCameraArguments
from mv_tracker.ros.planning.plan import plan_live, plan_replay
from mv_tracker.ros.planning.player import remaps
from mv_tracker.ros.planning.rviz import aim_rviz
from mv_tracker.simulation import Scenario, simulate

CONFIG = Path(__file__).parents[2] / "config"
TRACKING = {"fusion": None, "publisher": None}


@pytest.fixture
def rig(tmp_path):
    path = tmp_path / "rig.yaml"
    path.write_text(
        """
        world_frame: ward
        area: [[10, 0], [30, 0], [30, 8]]
        cameras:
          door: {source: 0, host: east-1}
          bed: {source: 2, host: west}
          robot: {host: west}
        """
    )
    return str(path)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, {"detector": "door bed", "detector_topics": "robot", **TRACKING}),
        ({"capture": "false"}, {"camera": "door bed", "detector": "door bed robot", **TRACKING}),
        ({"camera": "false"}, {"detector": "door bed robot", **TRACKING}),
        ({"detector": "false"}, {"camera": "door bed", **TRACKING}),
        ({"camera": "false", "detector": "false"}, TRACKING),
        ({"host": "east-1", "fusion": "false"}, {"detector_east_1": "door"}),
        ({"host": "west"}, {"detector_west": "bed", "detector_west_topics": "robot", **TRACKING}),
        ({"cameras": "bed, door,bed", "fusion": "false"}, {"detector_bed": "bed door"}),
    ],
)
def test_each_host_runs_its_share(rig, arguments, expected):
    nodes = plan_live(LiveArguments(rig=rig, **arguments)).nodes
    served = {node.name: " ".join(node.parameters.get("cameras", [])) or None for node in nodes}
    assert served == expected
    openers = [n for n in nodes if n.executable == "camera" or n.parameters.get("capture")]
    assert len(openers) == ("camera" not in arguments)


def test_an_argument_left_empty_does_not_override_a_parameter_file(rig):
    *_, fusion, _ = plan_live(LiveArguments(rig=rig, config="paper", use_sim_time=True)).nodes
    assert fusion.parameters == {"rig": rig, "config": "paper", "use_sim_time": True}


def test_each_live_graph_has_a_state_file_of_its_own_unless_told_otherwise(rig, monkeypatch):
    def state_file(kind=LiveArguments, **arguments):
        nodes = plan_live(kind(rig=rig, **arguments)).nodes
        return next(node for node in nodes if node.name == "fusion").parameters.get("state_file")

    monkeypatch.setenv("ROS_HOME", "/home/ros")
    assert state_file().startswith("/home/ros/mv_tracker/rig-")
    assert state_file() == state_file(SmartCameraArguments) != state_file(namespace="ward")
    assert (state_file(state_file="none"), state_file(state_file="/a.db")) == ("", "/a.db")
    Path(rig).with_name("more.yaml").write_text("/**: {ros__parameters: {state_file: b.db}}")
    assert state_file(params_file=str(Path(rig).with_name("more.yaml"))) is None


@pytest.mark.parametrize("asked", ["", "/a.db"])
def test_a_replay_keeps_state_only_if_asked(rig, tmp_path, asked):
    plan = plan_replay(ReplayArguments(bag=str(tmp_path), rig=rig, state_file=asked))
    assert plan.nodes[0].parameters.get("state_file", "") == asked


@pytest.mark.parametrize(("page", "given"), [("true", {}), ("9000", {"address": "9000"})])
def test_one_argument_adds_the_page(rig, page, given):
    node = plan_live(LiveArguments(rig=rig, page=page)).nodes[-1]
    assert (node.executable, node.parameters) == ("page", given)


@pytest.mark.parametrize(
    ("recorded", "cameras", "namespace", "expected"),
    [
        ("/door/detections /tf", ["door"], "", ""),
        ("/door/detections /tf /truth", [], "ward", "/ward/door/detections /ward/truth"),
        ("/ward/door/detections /tf", [], "/ward", ""),
        ("/old/door/detections /tf_static", ["door"], "", "/door/detections"),
        ("/old/a/detections /old/estimates", [], "ward", "/ward/a/detections /ward/estimates"),
        ("/ward/door/detections /hall/door/detections", ["door"], "ward", ""),
    ],
)
def test_a_bag_plays_into_the_graphs_namespace(recorded, cameras, namespace, expected):
    rules = remaps(recorded.split(), cameras, namespace)
    assert [rule.partition(":=")[2] for rule in rules] == expected.split()


def bag_of(path, topics):
    with bag_writer(path) as writer:
        for topic in topics:
            writer.write(topic, 0, current_store().types["std_msgs/msg/Bool"](True))
    return str(path)


def test_a_bag_gives_the_time_and_keeps_its_old_results_to_itself(rig, tmp_path):
    topics = ["/tf", "/door/image_raw", "/door/detections", "/tracks", "/ward/estimates"]
    bag = bag_of(tmp_path / "bag", topics)
    for detector in (False, True):
        plan = plan_replay(ReplayArguments(bag=bag, rig=rig, detector=detector))
        assert "--clock" in plan.player
        assert all(node.parameters["use_sim_time"] for node in plan.nodes if node.name != "ready")
        played = plan.player[plan.player.index("--topics") + 1 :]
        assert sorted(played) == sorted(topics[: 2 if detector else 3])


def test_a_bag_of_results_alone_is_refused(rig, tmp_path):
    with pytest.raises(InputError, match="only results"):
        plan_replay(ReplayArguments(bag=bag_of(tmp_path / "bag", ["/tracks"]), rig=rig))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rig": ""}, "give the rig file"),
        ({"host": "north"}, "no camera has the host 'north'; the rig names east-1, west"),
        ({"cameras": "door,window"}, "there is no camera 'window'"),
        ({"cameras": "door", "host": "west"}, "either host or cameras"),
        ({"fusion": "maybe"}, "fusion"),
        ({"page": "0.0.0.0:8470"}, "needs a token"),
    ],
)
def test_bad_live_arguments_are_refused(rig, arguments, message):
    with pytest.raises(InputError, match=message):
        plan_live(LiveArguments(**{"rig": rig, **arguments}))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either sequence"),
        ({"bag": "absent"}, "no such bag"),
        ({"bag": ".", "output": "tracks.csv"}, "go with a sequence"),
        ({"bag": ".", "detector": True}, "needs a rig"),
        ({"sequence": ".", "loop": True}, "loop: this argument goes with a bag"),
    ],
)
def test_bad_replay_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        plan_replay(ReplayArguments(**arguments))


def test_a_converted_bag_brings_its_floor_and_can_be_evaluated(tmp_path):
    room = simulate(Scenario(duration=0.2), 0)
    with bag_writer(tmp_path / "room.mcap") as bag:
        write_sequence_bag(room, bag)
    plan = plan_replay(ReplayArguments(bag=str(tmp_path / "room.mcap"), evaluate=True), tmp_path)
    assert [node.name for node in plan.nodes] == ["fusion", "publisher", "evaluation", "ready"]
    site = read_rig_spec(plan.nodes[0].parameters["rig"])
    assert site.area.corners == pytest.approx(room.rig.area.corners)


def test_rviz_looks_at_the_site_in_its_own_frame(rig):
    aimed = aim_rviz((CONFIG / "tracking.rviz").read_text(), read_rig_spec(rig))
    manager = yaml.safe_load(aimed)["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "ward"
    assert manager["Views"]["Current"]["Focal Point"] == {"X": 20, "Y": 4, "Z": 0.8}


def test_both_example_webcams_see_all_of_a_person_in_the_middle_of_the_room():
    cameras = read_rig(CONFIG / "two_webcams.yaml").cameras.values()
    assert len(cameras) == 2
    for camera in cameras:
        pixels = camera.project([[2, 2, 0], [2, 2, 1.8]])
        assert ((pixels > 0) & (pixels < camera.image_size)).all()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (
            {"cameras": "bed,robot", "detector": "false"},
            "camera_bed tracker_bed tracker_robot fusion publisher",
        ),
        ({"host": "east-1", "fusion": "false"}, "detector_east_1 tracker_door"),
        ({"camera": "false", "detector": "false", "tracking": "false"}, "fusion publisher"),
    ],
)
def test_the_decentralised_graph_has_a_tracker_beside_each_camera(rig, arguments, expected):
    nodes = plan_live(SmartCameraArguments(rig=rig, **arguments)).nodes
    assert [node.name for node in nodes] == expected.split()
    assert "fusion" not in [node.executable for node in nodes]
    with pytest.raises(InputError, match="choose a view_tracker"):
        plan_live(SmartCameraArguments(rig=rig, tracker="fast", **arguments))
