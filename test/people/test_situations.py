"""Homes and wards, from simulated boxes to events, with nothing declared."""

import numpy as np
import pytest
from scenes import RIG, frame_of, frame_of_body
from situations import events_of, ids_of, play, share_found, staged

from mv_tracker import Condition, Config, Detections, Frame, Pipeline


@pytest.fixture(params=[2, 4], ids="{} cameras".format)
def cameras(request):
    return request.param


@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
@pytest.mark.parametrize("name", ["next-room", "behind-bed", "already-lying", "off-a-chair"])
def test_a_fall_is_raised_once_and_stays(name, cameras, method):
    sequence = staged(name, cameras)
    results = play(sequence, method=method)
    (fall,) = events_of(results)
    assert (fall.recovery, ids_of(results)) == (False, {1})
    assert np.linalg.norm(fall.position[:2] - sequence.truth.position[-1, :2]) < 1
    assert [state.condition for state in results[-1].fall_states] == [Condition.FALLEN]


@pytest.mark.parametrize("name", ["chair", "crouch", "kneel", "wheelchair", "child-plays"])
def test_low_postures_are_tracked_and_raise_nothing(name, cameras):
    sequence = staged(name, cameras)
    results = play(sequence)
    assert (events_of(results), ids_of(results)) == ([], {1})
    assert share_found(sequence, results) > 0.95


@pytest.mark.parametrize("name", ["carer", "carer-unseen"])
def test_a_carer_neither_takes_the_id_nor_ends_the_fall(name, cameras):
    results = play(staged(name, cameras))
    (fall,) = events_of(results)
    assert (fall.recovery, fall.id, ids_of(results)) == (False, 1, {1, 2})
    visit = [(state.id, state.condition) for state in results[150].fall_states]
    assert visit == [(1, Condition.FALLEN), (2, Condition.UPRIGHT)]
    assert [(s.id, s.condition) for s in results[-1].fall_states] == [(1, Condition.FALLEN)]


@pytest.mark.parametrize("name", ["quick-rise", "child-falls"])
def test_whoever_gets_up_keeps_their_id_and_leaves_no_ghost(name, cameras):
    results = play(staged(name, cameras))
    assert [(each.recovery, each.id) for each in events_of(results)] == [(False, 1), (True, 1)]
    assert [(s.id, s.condition) for s in results[-1].fall_states] == [(1, Condition.UPRIGHT)]


def test_heights_that_the_user_sets_are_metres_for_everyone():
    child = staged("child-plays", 4)
    fall, _ = events_of(play(child, Config(falls={"lying_height": 0.75})))
    assert 4 < fall.time < 7
    never_up = events_of(play(staged("child-falls", 4), Config(falls={"standing_height": 1.1})))
    assert [event.recovery for event in never_up] == [False]


@pytest.mark.parametrize(("name", "falls"), [("carer-unseen", 1), ("crouch", 0)])
def test_cameras_that_are_not_in_step_give_the_same_events(name, falls):
    sequence = staged(name, 4)
    pipeline = Pipeline(sequence.rig)
    results = [
        pipeline.step(Frame(frame.time + 0.02 * number, [view]))
        for frame in sequence.frames()
        for number, view in enumerate(frame.views)
    ]
    assert [event.time < 6 for event in events_of(results)] == [True] * falls


def test_one_of_a_crowd_who_sits_down_and_is_then_hidden_has_not_fallen():
    crowd = [[x, y] for x in (-3, 0, 3) for y in (-3, 3)]
    pipeline, events = Pipeline(RIG), []
    for time in np.arange(0, 12, 0.2):
        views = frame_of(time, crowd).views
        if time < 8:
            down = np.interp(time, [3, 4], [0, 1])
            sitter = frame_of_body(time, down, shape=np.array([0.45, 0.35, 0.42])).views
            views = [
                Detections(a.camera, np.vstack([a.boxes, b.boxes]))
                for a, b in zip(views, sitter, strict=True)
            ]
        events += pipeline.step(Frame(time, views)).fall_events
    assert events == []
