import dataclasses
import sys

import pytest
from shelf import Shelf

from mv_tracker import Config, Pipeline
from mv_tracker.evaluation.poses import evaluate_poses
from mv_tracker.io.joints import Poses
from mv_tracker.simulation import Scenario, Simulation

TRACKERS = ["glmb-oc", "fast"]


@pytest.fixture(scope="module")
def room():
    simulation = Simulation(Scenario(skeleton="mpii16", duration=3, people=4, distortion=-0.2))
    moments = list(simulation)
    truth = Poses.joined([moment.truth_joints for moment in moments])
    return simulation.rig, [moment.frame for moment in moments], truth


def score(results, truth):
    return evaluate_poses(Poses.from_tracks(enumerate((r.tracks for r in results), 1)), truth)


@pytest.mark.parametrize("method", TRACKERS)
def test_skeletons_follow_any_tracker(room, method):
    rig, frames, truth = room
    scores = score(map(Pipeline(rig, method=method).step, frames), truth)
    assert scores.pcp > 0.9
    assert scores.mpjpe < 0.04


def test_hindsight_improves_skeletons_and_a_reset_forgets_them(room):
    rig, frames, truth = room
    pipeline = Pipeline(rig, hindsight=True)
    online = score(map(pipeline.step, frames), truth)
    assert score(pipeline.smoothed(), truth).mpjpe < online.mpjpe
    pipeline.reset()
    assert score(map(pipeline.step, frames), truth) == online
    assert len(pipeline.smoothed()) == len(frames)


def test_the_layout_can_come_late_and_by_its_family_name(room):
    rig, frames, _ = room
    pipeline = Pipeline(dataclasses.replace(rig, skeleton=None), hindsight=True)
    assert [pipeline.step(frame) for frame in frames[:10]][-1].tracks[0].skeleton is None
    pipeline.expect_keypoints("MPII")
    pipeline.expect_keypoints("coco17")
    assert pipeline.step(frames[10]).tracks[0].skeleton.layout.name == "mpii16"
    assert pipeline.smoothed()[-1].tracks[0].skeleton.known.any()


@pytest.mark.parametrize(("skeleton", "enabled"), [("h36m", True), ("mpii16", False)])
def test_boxes_are_tracked_all_the_same_without_skeletons(room, caplog, skeleton, enabled):
    rig, frames, _ = room
    config = Config(pose={"enabled": enabled})
    pipeline = Pipeline(dataclasses.replace(rig, skeleton=skeleton), config)
    assert {track.skeleton for frame in frames[:5] for track in pipeline.step(frame).tracks} == {
        None
    }
    assert ("'h36m' is none of coco17" in caplog.text) == enabled


def test_a_rig_without_keypoints_loads_no_kernel(room, monkeypatch):
    rig, frames, _ = room
    monkeypatch.setitem(sys.modules, "mv_tracker.people.skeletons.filter", None)
    assert Pipeline(dataclasses.replace(rig, skeleton=None)).step(frames[0]).time == 0
    with pytest.raises(ImportError):
        Pipeline(rig)


@pytest.mark.parametrize(("method", "deleted"), [("glmb-oc", 0.0), ("fast", 0.0), ("fast", 0.3)])
def test_shelf_keeps_its_scores(public_data, method, deleted):
    scores = Shelf(public_data).score(method, deleted)
    assert scores.pcp > 0.975
    assert scores.mpjpe < 0.05
    assert min(actor.pcp for actor in scores.actors.values()) > 0.9
