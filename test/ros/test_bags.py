"""Bags against real rclpy, and scores during a replay."""

import dataclasses
import importlib

import numpy as np
import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from rclpy.serialization import deserialize_message

from mv_tracker import Area, evaluate, msg, read_trajectories
from mv_tracker.core.falls import FallEvent
from mv_tracker.io.bags.conversion import write_sequence_bag
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.bags.writer import bag_writer
from mv_tracker.io.sequence import write_sequence
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.recordings.opening import steps_of
from mv_tracker.recordings.result_bag import ResultWriter
from mv_tracker.ros import topics
from mv_tracker.ros.evaluation import EvaluationNode
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.replay import ReplayNode
from mv_tracker.simulation import Scenario, simulate


@pytest.fixture(scope="module")
def room():
    return simulate(Scenario(duration=2.0, people=2), 0)


def plain(value):
    """A message of either library as dictionaries and lists."""
    if hasattr(value, "get_fields_and_field_types"):
        return {name: plain(getattr(value, name)) for name in value.get_fields_and_field_types()}
    if dataclasses.is_dataclass(value):
        return {name: plain(item) for name, item in vars(value).items() if name[0].islower()}
    return [plain(item) for item in value] if np.ndim(value) else value


def test_rclpy_reads_every_message_of_our_bags_as_rosbags_does(room, tmp_path):
    rig = dataclasses.replace(room.rig, rest_zones={"bed": Area(np.eye(3, 2))})
    event = FallEvent(
        recovery=True, id=1, position=np.ones(3), time=1, fell_at=0.5, time_down=0.5, unseen=False
    )
    with bag_writer(tmp_path / "bag") as bag:
        write_sequence_bag(room, bag)
        results = ResultWriter(bag, rig)
        for step in steps_of(room, Pipeline(rig)):
            result = dataclasses.replace(step.result, fall_events=[event] * (step.number == 11))
            results.write(dataclasses.replace(step, result=result))
    with open_bag(tmp_path / "bag") as bag:
        assert len({topic.kind for topic in bag.topics.values()}) == 8
        for record in bag.records(bag.topics):
            package, _, name = bag.topics[record.topic].kind.split("/")
            kind = getattr(importlib.import_module(f"{package}.msg"), name)
            theirs = plain(deserialize_message(record.data, kind))
            np.testing.assert_equal(theirs, plain(record.message()))
        first = bag.first_messages(["/fall_events", "/markers"])
    assert plain(first["/fall_events"].fell_at) == {"sec": 0, "nanosec": 500_000_000}
    assert "bed" in [marker.text for marker in first["/markers"].markers]


def test_the_evaluation_node_scores_a_replay_as_evaluate_does(graph, room, tmp_path):
    folder, output = tmp_path / "room", tmp_path / "tracks.csv"
    write_sequence(room, folder)
    scores = graph.listen(msg.Evaluation, "evaluation", topics.LATCHED)
    graph.add(FusionNode, rig=str(folder / "rig.yaml"), lossless=True)
    graph.add(PublisherNode)
    graph.add(EvaluationNode, window=1.0)
    replay = graph.add(
        ReplayNode, sequence=str(folder), output=str(output), speed=0.0, evaluated=True
    )
    graph.spin_until(lambda: replay.finished and len(scores) == room.frame_count)
    offline = evaluate(read_trajectories(output), room.truth, window=1.0, fps=room.fps)
    expected = [value for _, value in offline.ospa2_timeline]
    assert [score.ospa2 for score in scores] == pytest.approx(expected, abs=1e-3)
    assert sum(score.people for score in scores) == len(room.truth)
    assert scores[-1].frames == 10
