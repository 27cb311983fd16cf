"""What the trackers learn of a detector, against what a made-up one really does."""

import numpy as np
import pytest
from optics import standing_boxes
from problems import learnt_by
from scenes import CAMERAS, RIG, frame_of

from mv_tracker import Config, Detections, Frame, create_tracker

RATES, CLUTTER, SHIFTS = [0.98, 0.98, 0.98, 0.6], [0.2, 0.2, 4, 0.2], [0, 0.04, 0, 0]


def view_of(number, spots, random):
    boxes = standing_boxes(CAMERAS[number], spots)
    boxes = boxes[random.random(len(boxes)) < RATES[number]]
    sizes = boxes[:, 3:] - boxes[:, 1:2]
    boxes += sizes * random.normal([0, SHIFTS[number], 0, 0], 0.015, boxes.shape)
    corners = random.uniform(0, 600, (random.poisson(CLUTTER[number]), 2))
    false = np.hstack([corners, corners + random.uniform(20, 100, corners.shape)])
    return Detections(CAMERAS[number], [*boxes, *false], [0.4] * len(boxes) + [0.1] * len(false))


@pytest.fixture(scope="module")
def detectors():
    """Of two boxes in each camera, one with a person's score and one with a false box's."""
    random = np.random.default_rng(0)
    config = Config(measurement={"clutter_factor": 1}, learning={"room": False})
    tracker = create_tracker(RIG, config)
    for time in np.arange(200) / 5:
        angles = time / 4 + np.arange(3) * 2.1
        spots = 2 * np.column_stack([np.cos(angles), np.sin(angles)])
        tracker.step(Frame(time, [view_of(number, spots, random) for number in range(4)]))
    probes = [Detections(camera, [[0, 0, 1, 1], [5, 5, 6, 6]], [0.4, 0.1]) for camera in CAMERAS]
    return learnt_by(tracker, Frame(0, probes))


def test_each_cameras_detection_rate_is_learnt(detectors):
    np.testing.assert_allclose(
        detectors.curves[:, 0] / (1 - Config().detection.clear_doubt), RATES, atol=0.06
    )


def test_each_cameras_clutter_rate_is_learnt(detectors):
    rates = np.exp(detectors.log_clutter[::2]) * 1280 * 720 * 3
    np.testing.assert_allclose(rates, CLUTTER, rtol=0.1, atol=0.15)


def test_a_cameras_bias_is_learnt_against_the_others(detectors):
    tops = detectors.bias[:, 2]
    np.testing.assert_allclose(tops - np.median(tops), SHIFTS, atol=0.012)


def test_the_noise_of_boxes_is_learnt():
    random, tracker = np.random.default_rng(0), create_tracker(RIG)
    noises = np.array([0.018, 0.018, 0.018, 0.04])
    for time in np.arange(300) / 5:
        views = []
        for camera, noise in zip(CAMERAS, noises, strict=True):
            boxes = standing_boxes(camera, [[-2, 1], [2, 0]])
            boxes[:, 1] += (boxes[:, 3] - boxes[:, 1]) * random.normal(0, noise, 2)
            views.append(Detections(camera, boxes))
        tracker.step(Frame(time, views))
    learnt = learnt_by(tracker, Frame(0, views))
    np.testing.assert_allclose(learnt.noise[:, 2], noises, atol=0.004)


def test_scores_count_by_what_they_turn_out_to_mean(detectors):
    assert detectors.odds[::2, 0].min() > 5
    assert detectors.odds[1::2, 0].max() < 0.2


@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
@pytest.mark.parametrize("rates", [(0.6, 0.6), (0.95, 0.6)])
def test_two_cameras_learn_their_detection_rates(method, rates):
    random, cameras = np.random.default_rng(0), CAMERAS[:2]
    tracker = create_tracker(RIG, Config(detection={"clear_doubt": 0}), method=method)
    for time in np.arange(600) / 5:
        angles = time / 4 + np.arange(3) * 2.1
        spots, views = 2 * np.column_stack([np.cos(angles), np.sin(angles)]), []
        for camera, rate in zip(cameras, rates, strict=True):
            boxes = random.normal(standing_boxes(camera, spots), 2)
            views.append(Detections(camera, boxes[random.random(3) < rate]))
        tracker.step(Frame(time, views))
    learnt = learnt_by(tracker, Frame(0, views))
    np.testing.assert_allclose(learnt.curves[:, 0], rates, atol=0.05)


def test_scores_that_are_all_alike_say_nothing():
    tracker = create_tracker(RIG)
    for time in np.arange(100) / 10:
        frame = frame_of(time, [[-2, 1], [2, 0]])
        tracker.step(frame)
    np.testing.assert_allclose(learnt_by(tracker, frame).odds, 1, rtol=0.01)
