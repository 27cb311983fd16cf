"""Fall states and events, from boxes, through the public API."""

import dataclasses

import numpy as np
import pytest
from scenes import RIG, frame_of, frame_of_body

from mv_tracker import Area, Condition, Config, Detections, Frame, Mode, Pipeline

BEDROOM = dataclasses.replace(RIG, rest_zones={"bed": Area([[-1, -1], [1, -1], [1, 1], [-1, 1]])})


@pytest.fixture(params=["glmb-oc", "fast"])
def method(request):
    return request.param


def down_at(time):
    """Falls from 2 s to 2.6 s, and gets up from 6 s to 8 s."""
    return np.interp(time, [2, 2.6, 6, 8], [0, 1, 1, 0])


def play(pipeline, frame_at, start, end, fps=10):
    return [pipeline.step(frame_at(time)) for time in np.arange(start, end, 1 / fps)]


def events_of(results):
    return [event for result in results for event in result.fall_events]


def ids_of(results):
    return {track.id for result in results for track in result.tracks}


def after_a_fall(method, config=None):
    pipeline = Pipeline(RIG, config, method=method)
    (_,) = events_of(play(pipeline, lambda time: frame_of_body(time, down_at(time)), 0, 5))
    return pipeline


@pytest.mark.parametrize("fps", [4, 30])
def test_a_fall_and_its_recovery_raise_one_event_each(method, fps):
    pipeline = Pipeline(RIG, method=method)
    results = play(pipeline, lambda t: frame_of_body(t, down_at(t), spot=(1, -1)), 0, 10, fps)
    fall, recovery = events_of(results)
    assert (fall.recovery, recovery.recovery, fall.id, recovery.id) == (False, True, 1, 1)
    assert 2 < fall.fell_at == recovery.fell_at < fall.time < 3.4
    assert recovery.time_down == pytest.approx(4.7, abs=0.8)
    np.testing.assert_allclose(fall.position[:2], [1, -1], atol=0.25)
    (state,), (track,) = results[5 * fps].fall_states, results[5 * fps].tracks
    assert (state.condition, state.unseen, track.mode) == (Condition.FALLEN, False, Mode.FALLEN)
    assert state.time_down == pytest.approx(5 - fall.fell_at)
    assert ids_of(results) == {1}


def test_crouching_raises_none(method):
    crouch = np.array([0.33, 0.33, 0.5])
    pipeline = Pipeline(RIG, method=method)
    results = play(pipeline, lambda time: frame_of_body(time, down_at(time), shape=crouch), 0, 10)
    assert (events_of(results), ids_of(results)) == ([], {1})


def test_jumping_keeps_the_track(method):
    def jumping(time):
        phase = max(time - 2, 0) % 1
        return frame_of_body(time, floor=max(4.9 * phase * (0.6 - phase), 0))

    results = play(Pipeline(RIG, method=method), jumping, 0, 6)
    assert (events_of(results), ids_of(results)) == ([], {1})
    assert all(result.tracks for result in results[3:])


def test_boxes_cut_short_by_furniture_raise_none(method):
    def behind_desks(time):
        views = frame_of_body(time).views
        for view in views[: 3 * (time > 2)]:
            view.boxes[:, 3] -= 0.6 * (view.boxes[:, 3] - view.boxes[:, 1])
        return Frame(time, [Detections(view.camera, view.boxes) for view in views])

    results = play(Pipeline(RIG, method=method), behind_desks, 0, 8)
    assert (events_of(results), ids_of(results)) == ([], {1})


def test_lying_on_a_bed_is_resting_and_rolling_off_it_is_a_fall(method):
    def bedtime(time):
        x, height = (
            np.interp(time, [6, 8], [0, 1.8]),
            np.interp(time, [2, 3, 7, 7.5], [0, 0.45, 0.45, 0]),
        )
        return frame_of_body(time, np.interp(time, [2, 3], [0, 1]), height, (x, 0))

    results = play(Pipeline(BEDROOM, method=method), bedtime, 0, 10)
    (state,), (fall,) = results[55].fall_states, events_of(results)
    assert (state.condition, state.zone) == (Condition.RESTING, "bed")
    assert fall.time > 7


def test_someone_who_lies_undetected_stays_reported_until_they_get_up(method):
    pipeline = after_a_fall(method)
    unseen = play(pipeline, lambda time: frame_of(time, []), 5, 1205, fps=0.2)
    (state,), (track,) = unseen[-1].fall_states, unseen[-1].tracks
    assert (state.id, state.condition, state.unseen) == (1, Condition.FALLEN, True)
    assert (track.mode, track.cameras, events_of(unseen)) == (Mode.FALLEN, (), [])
    assert state.unseen_for == pytest.approx(1195, abs=0.2)
    back = play(pipeline, frame_of_body, 1205, 1208)
    (recovery,) = events_of(back)
    assert (recovery.recovery, recovery.id, ids_of(back)) == (True, 1, {1})


def test_a_passer_by_does_not_end_an_unseen_fall(method):
    pipeline = after_a_fall(method)
    results = play(pipeline, lambda time: frame_of(time, [[time - 9, 0.6]]), 5, 12)
    assert events_of(results) == []
    assert [state.condition for state in results[-1].fall_states] == [
        Condition.FALLEN,
        Condition.UPRIGHT,
    ]


def test_an_unseen_fall_is_given_up_after_the_hold_with_an_event(method):
    pipeline = after_a_fall(method, Config(falls={"hold": 30}))
    results = play(pipeline, lambda time: frame_of(time, []), 5, 40, fps=2)
    (ending,) = events_of(results)
    assert (ending.recovery, ending.unseen, results[-1].tracks) == (True, True, [])


def test_someone_found_lying_raises_a_fall(method):
    results = play(Pipeline(RIG, method=method), lambda time: frame_of_body(time, 1), 0, 3)
    (fall,) = events_of(results)
    assert (fall.recovery, ids_of(results)) == (False, {1})
