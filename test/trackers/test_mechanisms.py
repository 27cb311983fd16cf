"""Each mechanism of the default filter, through the public API, in a scene where it decides."""

import dataclasses
import itertools

import numpy as np
import pytest
from optics import standing_boxes
from problems import learnt_by
from scenes import CAMERAS, RIG, frame_of, frame_of_body

from mv_tracker import Area, Config, Detections, Frame, Mode, Rig, create_tracker
from mv_tracker.trackers.models.measurement.detection import PostureDetection


def run(frames, rig=RIG, **config):
    tracker = create_tracker(rig, Config(**config))
    return tracker, [tracker.step(frame) for frame in frames]


def standing(seconds, spots=((0, 0),), cameras=CAMERAS):
    return [frame_of(time, spots, cameras) for time in np.arange(0, seconds, 0.25)]


def blind(start, seconds):
    return [Frame(time, []) for time in np.arange(start, start + seconds, 0.25)]


def test_a_second_box_on_one_person_makes_no_second_person():
    doubled = [frame_of(time, [[0, 0], [0.05, 0]], CAMERAS[:1]) for time in np.arange(8) / 4]
    frames = [Frame(f.time, [*f.views, *frame_of(f.time, [[0, 0]]).views[1:]]) for f in doubled]
    assert len(run(frames)[1][-1]) == 1
    assert len(run(frames, crowding={"penalty": 0})[1][-1]) == 2


def test_a_sharp_turn_is_followed_at_once():
    path = [[1.5 * min(t, 2) - 3, 1.5 * max(t - 2, 0)] for t in np.arange(10) / 4]
    frames = [frame_of(n / 4, [spot]) for n, spot in enumerate(path)]
    with_swerves, without = run(frames)[1][-1], run(frames, motion={"swerve_rate": 0})[1][-1]
    assert with_swerves[0].velocity[1] > 1.15
    assert with_swerves[0].velocity[1] > without[0].velocity[1] + 0.2


def test_unseen_feet_return_to_the_floor_and_width_to_the_usual():
    shape = np.array([0.36, 0.36, 0.88])
    frames = [frame_of_body(time, 1.0, floor=0.1, shape=shape) for time in np.arange(16) / 4]
    _, steps = run(frames + blind(4, 1.5))
    (seen,), (unseen,) = steps[15], steps[-1]
    lifts = [each.position[2] - each.half_lengths[2] for each in (seen, unseen)]
    assert abs(lifts[1]) < 0.3 * lifts[0]
    assert unseen.half_lengths[0] < seen.half_lengths[0] - 0.015


def test_young_tracks_and_those_outside_are_less_likely_to_survive():
    def loss(seconds, spot=(0, 0), rig=RIG):
        _, steps = run(standing(seconds, [spot]) + blind(seconds, 0.25), rig, report={"border": 9})
        return steps[-2][0].existence - steps[-1][0].existence

    assert loss(0.5) > 0.01 > loss(6)
    small = dataclasses.replace(RIG, area=Area([[-1, -1], [1, -1], [1, 1], [-1, 1]]))
    assert loss(6, (1.9, 0), small) > 0.05


def test_a_track_whose_place_is_long_unknown_ends():
    _, steps = run(standing(3) + blind(3, 20))
    assert (len(steps[14]), len(steps[-1])) == (1, 0)


def test_one_cameras_word_takes_longer_to_be_believed():
    away = dataclasses.replace(CAMERAS[1], pose=CAMERAS[1].pose @ np.diag([-1, 1, -1, 1]))
    frames = standing(2, cameras=CAMERAS[:1])
    _, alone = run(frames, Rig())
    _, doubted = run([Frame(f.time, [*f.views, Detections(away, [])]) for f in frames], Rig())
    first_alone, first_doubted = (np.argmax([*map(len, each)]) for each in (alone, doubted))
    assert first_alone < first_doubted == 3


def test_someone_who_is_lost_and_found_again_keeps_their_id():
    frames = standing(3) + standing(4, [])[12:] + standing(6)[16:]
    _, steps = run(frames)
    assert ([*map(len, steps)][15], steps[-1][0].id) == (0, 1)


def test_someone_who_lies_there_from_the_start_is_born_fallen():
    _, steps = run([frame_of_body(time, 1.0) for time in np.arange(2) / 4])
    assert [track.mode for track in steps[0]] == [Mode.FALLEN]


def test_the_rates_that_the_filter_uses_allow_for_runs_of_misses_and_clutter_near_people():
    config = Config()
    detectors = learnt_by(create_tracker(RIG), frame_of(0, [[0, 0]]))
    assert detectors.curves[0, [0, -1]] == pytest.approx([0.95 * 0.97, 0.25 * 0.6])
    factors = PostureDetection(config).factors(frame_of(0, []), np.zeros((3, 9)), np.arange(3))
    assert factors[:, 0].tolist() == [1, 1, 0.8]
    width, height = np.diff(frame_of(0, [[0, 0]]).views[0].boxes.reshape(2, 2), axis=0)[0]
    rate = np.exp(detectors.log_clutter[0]) * 1280 * 720 * 3 * width * height
    assert rate == pytest.approx(4.5 * config.measurement.clutter_rate)


def test_merging_leaves_fewer_tracks_with_the_same_mean_and_covariance():
    """Two boxes fit equally, so that the mixture is wider than either of its tracks."""
    twins = standing_boxes(CAMERAS[0], [[0.04, -0.04], [-0.04, 0.04]])
    frames = [*standing(0.25), Frame(0.25, [Detections(CAMERAS[0], twins)])]
    results = []
    for merging in {}, {"merge_distance": 0}:
        survivors = run(frames, hypotheses=merging | {"min_weight": 1e-9})[0].filter.tracks
        tracks = survivors.components
        weights = survivors.weight * (tracks.label == 0)
        within = np.average(tracks.covariance, axis=0, weights=weights)
        between = np.cov(tracks.mean.T, aweights=weights, bias=True)
        results.append((np.count_nonzero(weights), (within + between)[:2, :2]))
    (merged_count, merged), (count, exact) = results
    assert merged_count < count
    np.testing.assert_allclose(merged, exact, rtol=0.03, atol=1e-5)


def test_a_box_that_roughly_fits_someone_who_lacks_one_is_no_birth():
    tracker, _ = run(standing(3))
    labels, frame = tracker.filter.stages.label_count, frame_of(3, [[0, 0]])
    box = frame.views[0].boxes[0]
    box[[0, 2]] += 0.35 * (box[3] - box[1])
    tracker.step(frame)
    assert tracker.filter.stages.label_count == labels


def test_people_who_keep_vanishing_inside_raise_the_death_rate():
    spots = itertools.cycle([[[-3, 0]], [[3, 0]], [[0, 3]], [[0, -3]]])
    frames = [frame for n in range(6) for frame in standing(3 * n + 3, next(spots))[12 * n :]]
    assert run(frames)[0].registry.death_rate > 0.02


def test_appearance_gives_a_returning_person_their_id():
    def frame(time, spots):
        looks = np.eye(3)[: len(spots)] + np.random.default_rng(round(4 * time)).normal(
            0, 0.05, (len(spots), 3)
        )
        return Frame(
            time, [Detections(c, standing_boxes(c, spots), features=looks) for c in CAMERAS]
        )

    frames = [
        frame(t, [[-2, 0], [2, 0], [0, 2]][: 3 if t < 8 else 2]) for t in np.arange(0, 30, 0.25)
    ]
    frames += [frame(t, [[-2, 0], [2, 0], [0, -3]]) for t in np.arange(30, 33, 0.25)]
    assert [track.id for track in run(frames)[1][-1]] == [1, 2, 3]
