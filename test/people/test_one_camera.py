"""A room with one camera, from boxes to alarms."""

import dataclasses

import numpy as np
import pytest
from optics import PERSON, camera_at, clipped, whole_boxes
from scenes import LYING
from situations import events_of, ids_of

from mv_tracker import Area, Condition, Config, Detections, Frame, Pipeline, Rig

CAMERA = camera_at([-3, -3, 2.4])
ROOM = Rig({CAMERA.name: CAMERA}, area=Area([[-3, -3], [3, -3], [3, 3], [-3, 3]]))
BED = Area([[-1, -0.5], [1, -0.5], [1, 0.5], [-1, 0.5]])
BEDROOM = dataclasses.replace(ROOM, rest_zones={"bed": BED})
ON_THE_FLOOR = np.array([0.4, 0.3, 0.42])


def play(pipeline, bodies_at, start, end, score=0.9):
    """`bodies_at(time)` lists each body's x, y, the height that it rests on, and half-lengths."""
    results, random = [], np.random.default_rng(0)
    for time in np.arange(start, end, 0.2):
        boxes = [
            clipped(whole_boxes(CAMERA, [x, y, floor + half[2]], half))
            for x, y, floor, half in bodies_at(time)
        ]
        boxes = random.normal(np.reshape(boxes, (-1, 4)), 2)
        view = Detections(CAMERA, boxes, np.full(len(boxes), score))
        results.append(pipeline.step(Frame(time, [view])))
    return results


def shape_at(time, times, shape=LYING):
    return PERSON + np.interp(time, times, [0, 1]) * (shape - PERSON)


def bedtime(time):
    """Goes to bed by 6 s, and rolls out of it at 40 s."""
    y = np.interp(time, [3, 6, 40, 41], [-0.9, 0, 0, -1.2])
    floor = np.interp(time, [3, 6, 40.4, 41], [0, 0.5, 0.5, 0])
    return [(0, y, floor, shape_at(time, [3, 6]))]


def test_a_sleeper_is_resting_on_the_bed_until_they_roll_out():
    results = play(Pipeline(BEDROOM), bedtime, 0, 48)
    for result in results[50:195]:
        (state,) = result.fall_states
        assert (state.condition, state.zone) == (Condition.RESTING, "bed")
    (fall,) = events_of(results)
    assert 40 < fall.time < 44


def test_a_dismissal_silences_one_place_only():
    pipeline = Pipeline(ROOM)  # The bed is not declared.
    (false,) = events_of(play(pipeline, bedtime, 0, 20))
    pipeline.people.dismiss(false.id)
    events = events_of(play(pipeline, bedtime, 20, 48))
    (fall,) = [event for event in events if not event.recovery]
    assert fall.time > 40
    assert fall.position[:2] == pytest.approx([0, -1.2], abs=0.3)


def test_whoever_drops_to_the_floor_beside_a_sleeper_has_fallen():
    def visit(time):
        visitor = (1.6, -1.0, 0, shape_at(time, [20, 20.6]))
        return bedtime(time) + [visitor] * int(time > 12)

    results = play(Pipeline(BEDROOM), visit, 0, 28)
    (fall,) = events_of(results)
    assert (fall.id, ids_of(results)) == (2, {1, 2})
    assert results[-1].fall_states[0].condition is Condition.RESTING


def test_a_body_that_the_lower_edge_cuts_off_is_lying_and_not_standing_close_by():
    def towards_the_camera(time):
        place = np.interp(time, [3, 3.8], [-1.0, -1.7])
        return [(place, place, 0, shape_at(time, [3, 3.8]))]

    x, y, _, half = towards_the_camera(9)[0]
    assert whole_boxes(CAMERA, [x, y, half[2]], half)[0, 3] > CAMERA.image_size[1]
    (fall,) = events_of(play(Pipeline(ROOM), towards_the_camera, 0, 9))
    assert fall.position[:2] == pytest.approx([x, y], abs=0.6)


@pytest.mark.parametrize(("score", "falls"), [(0.41, 1), (0.25, 0)])
def test_weak_boxes_of_someone_lying_add_up(score, falls):
    results = play(Pipeline(ROOM), lambda _: [(0, 0, 0, LYING)], 0, 24, score)
    assert len(events_of(results)) == falls


def test_someone_who_has_only_ever_sat_on_the_floor_has_not_fallen():
    results = play(Pipeline(ROOM), lambda _: [(0, 0, 0, ON_THE_FLOOR)], 0, 5)
    assert (events_of(results), ids_of(results)) == ([], {1})


def test_falls_can_be_turned_off():
    config = Config(posture={"agile_rate": 0, "fall_rate": 0, "low_births": 0})
    assert not events_of(play(Pipeline(ROOM, config), bedtime, 0, 15))
