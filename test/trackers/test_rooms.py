"""Walls, furniture, things that look like people, and cameras that disagree."""

import dataclasses

import numpy as np
import pytest
from optics import standing_boxes
from scenes import CAMERAS, RIG, frame_of, frame_of_body
from scipy.spatial.transform import Rotation
from situations import ids_of, play, share_found, staged

from mv_tracker import (
    Area,
    Condition,
    Config,
    Detections,
    Frame,
    Furniture,
    Pipeline,
    create_tracker,
)
from mv_tracker.trackers.models.room.levels import BLIND, HIDDEN_HEIGHTS

NO_ROOM = Config(learning={"room": False})
TIMES = np.arange(60) / 10


def square(x, y, half):
    return Area(np.array([x, y]) + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))


def tracks_of(frames, rig=RIG, **options):
    tracker = create_tracker(rig, **options)
    return [tracker.step(frame) for frame in frames]


def test_cameras_behind_walls_do_not_veto_the_one_that_sees():
    sequences = [staged("next-room", 4, seed) for seed in range(3)]
    assert np.mean([share_found(each, play(each)) for each in sequences]) > 0.9


def test_declared_walls_need_no_learning():
    sequence, walls = staged("next-room", 4), (((5, 0), (5, 10)), ((0, 5), (10, 5)))
    assert share_found(sequence, play(sequence, NO_ROOM, walls=walls)) > 0.85


def test_someone_who_is_first_seen_from_the_waist_up_is_one_track_in_the_right_place():
    sequence = staged("behind-desks", 3)
    results = play(sequence)
    assert (ids_of(results), share_found(sequence, results) > 0.95) == ({1}, True)


def test_declared_desks_settle_what_two_facing_cameras_cannot():
    sequence = staged("behind-desks", 2)
    desks = {
        name: Furniture(Area([[1, y], [5, y], [5, y + 0.7], [1, y + 0.7]]), 1.0)
        for name, y in (("south", 1.2), ("north", 3.1))
    }
    results = play(sequence, furniture=desks)
    assert (ids_of(results), share_found(sequence, results) > 0.95) == ({1}, True)


def test_the_map_learns_where_a_camera_is_blind_and_how_much_it_has_cut_off():
    tracker = create_tracker(RIG)
    for time in np.arange(400) / 10:
        x = np.interp(time % 10, [0, 5, 10], [-2.5, 2.5, -2.5])
        a, b, *others = frame_of(time, [[x, 0]]).views
        b.boxes[:, 3] -= 0.5 * (b.boxes[:, 3] - b.boxes[:, 1])
        tracker.step(Frame(time, [a if x < 0 else Detections(a.camera, []), b, *others]))
    counts = tracker.filter.stages.sight_map.counts_at(np.array([-1.5, 1.5]), np.zeros(2))
    hidden = {name: HIDDEN_HEIGHTS[each.argmax(axis=1)].tolist() for name, each in counts.items()}
    assert hidden == {"a": [0, HIDDEN_HEIGHTS[BLIND]], "b": [0.85, 0.85], "c": [0, 0], "d": [0, 0]}


def test_a_camera_that_is_covered_does_not_hide_whoever_comes_next():
    frames = [frame_of(t, [[np.sin(t / 2) * 2, 0]], CAMERAS[:2]) for t in np.arange(300) / 10]
    for time in 40 + TIMES:
        (view,) = frame_of(time, [[(time - 43) / 2, 0]], CAMERAS[:1]).views
        frames.append(Frame(time, [view, Detections(CAMERAS[1], [])]))
    assert [*map(len, tracks_of(frames)[-40:])] == [1] * 40


def test_a_poorly_calibrated_camera_makes_no_second_person():
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_euler("y", 6, degrees=True).as_matrix()
    wrong = dataclasses.replace(CAMERAS[2], pose=CAMERAS[2].pose @ turn)
    frames = []
    for time in TIMES:
        a, b, c = frame_of(time, [[time - 3, 1]], CAMERAS[:3]).views
        frames.append(Frame(time, [a, b, Detections(wrong, c.boxes)]))
    assert [*map(len, tracks_of(frames)[10:])] == [1] * 50


def test_a_box_of_a_persons_upper_part_makes_no_second_person():
    frames = []
    for time in TIMES:
        a, b = frame_of(time, [[time / 2 - 2, 0]], CAMERAS[:2]).views
        part = a.boxes - [0, 0, 0, 0.4] * (a.boxes[:, 3] - a.boxes[:, 1])
        frames.append(Frame(time, [Detections(a.camera, [*a.boxes, *part], [0.95, 0.6]), b]))
    assert {track.id for tracks in tracks_of(frames) for track in tracks} == {1}


@pytest.mark.parametrize("method", ["glmb-oc", "fast", "symbol", "tbd"])
@pytest.mark.parametrize("declared", ["ignore_zones", "ignore"])
def test_a_poster_can_be_ignored_on_the_floor_or_in_the_images(method, declared):
    poster, frames = [3, -1], [frame_of(time, [[3, -1], [-2, time / 3]]) for time in TIMES]
    centres = {c.name: standing_boxes(c, [poster]).reshape(2, 2).mean(axis=0) for c in CAMERAS}
    masks = {name: (square(*centre, 12),) for name, centre in centres.items()}
    parts = {"ignore_zones": {"poster": square(*poster, 0.5)}, "ignore": masks}
    rig = dataclasses.replace(RIG, **{declared: parts[declared]})
    assert len(tracks_of(frames, method=method)[-1]) == 2
    (walker,) = tracks_of(frames, rig, method=method)[-1]
    np.testing.assert_allclose(walker.position[:2], [-2, 2], atol=0.3)
    for name, box in zip(walker.cameras, walker.boxes, strict=True):
        (view,) = (view for view in frames[-1].views if view.camera.name == name)
        np.testing.assert_allclose(
            view.boxes[box], standing_boxes(view.camera, [[-2, 2]])[0], atol=12
        )


def test_someone_who_walks_through_an_ignored_zone_is_followed():
    rig = dataclasses.replace(RIG, ignore_zones={"rug": square(0, 0, 1)})
    steps = tracks_of([frame_of(time, [[time - 3, 0]]) for time in TIMES], rig)
    assert [[track.id for track in tracks] for tracks in steps] == [[1]] * len(TIMES)


@pytest.mark.parametrize(("score", "falls"), [(0.3, 0), (0.45, 1), (0.7, 1)])
def test_something_that_always_lay_there_needs_a_persons_score(score, falls):
    pipeline, events = Pipeline(RIG), []
    for time in TIMES:
        views = [Detections(v.camera, v.boxes, [score]) for v in frame_of_body(time, 1).views]
        events += pipeline.step(Frame(time, views)).fall_events
    assert len(events) == falls


def test_lying_on_declared_furniture_is_resting():
    bed = Furniture(square(0, 0, 1), 0.45)
    pipeline = Pipeline(dataclasses.replace(RIG, furniture={"bed": bed}))
    for time in TIMES:
        down = np.interp(time, [2, 3], [0, 1])
        result = pipeline.step(frame_of_body(time, down, 0.45 * down))
        assert not result.fall_events
    assert [(s.condition, s.zone) for s in result.fall_states] == [(Condition.RESTING, "bed")]
