import typing

import numpy as np
import pytest
from figures import COCO, figure, ring
from optics import opencv_pixels

from mv_tracker.core.skeleton import LAYOUTS
from mv_tracker.simulation import Scenario, Simulation, simulate
from mv_tracker.simulation.keypoints import SimulatedKeypoints

CAMERA = ring("plumb_bob")[2]
TRUE = opencv_pixels(CAMERA, figure())
BOX = np.r_[TRUE.min(axis=0), TRUE.max(axis=0)]
FLAWLESS = {"keypoint_noise": 0, "keypoint_misses": 0, "keypoint_strays": 0, "swaps": 0}


def detect(hidden=0.0, **faults):
    """The keypoints of many people who are all alike."""
    count = 1000
    scenario = Scenario(people=count, detector=FLAWLESS | faults)
    detector = SimulatedKeypoints(CAMERA, scenario, COCO, np.random.default_rng(0))
    joints, boxes = np.tile(figure(), (count, 1, 1)), np.tile(BOX, (count, 1))
    return detector.of_people(np.arange(count), joints, boxes, np.zeros((count, 16)) + hidden)


def test_noise_has_its_size_and_shows_in_the_scores():
    keypoints = detect(keypoint_noise=0.01)
    errors = (keypoints[..., :2] - TRUE) / (BOX[3] - BOX[1])
    assert errors.std() == pytest.approx(0.01, rel=0.15)
    assert errors[keypoints[..., 2] < 0.6].std() > 1.5 * errors[keypoints[..., 2] > 0.85].std()


def test_misses_have_their_rate_and_are_commoner_behind_others():
    missed = (detect(np.arange(16) >= 8, keypoint_misses=0.1)[..., 2] == 0).mean(axis=0)
    assert missed[:7].mean() == pytest.approx(0.1, abs=0.02)
    assert missed[-2:].mean() == pytest.approx(1 - 0.9 * 0.4, abs=0.04)


def test_strays_and_swaps_have_their_rates():
    moved = ~np.isclose(detect(keypoint_strays=0.1)[..., :2], TRUE).all(axis=2)
    assert moved.mean() == pytest.approx(0.1, abs=0.02)
    swapped = np.isclose(detect(swaps=0.4)[..., :2], TRUE[list(COCO.mirror)]).all(axis=2)
    assert swapped[:, COCO.joints.index("left_knee")].mean() == pytest.approx(0.4, abs=0.05)
    assert swapped[:, COCO.joints.index("left_elbow")].mean() == pytest.approx(0.2, abs=0.05)


def test_landmarks_are_where_their_names_say():
    at = dict(zip(LAYOUTS["body25"].joints, figure(LAYOUTS["body25"]), strict=True))
    assert at["nose"][0] > at["left_eye"][0] > at["left_ear"][0]
    assert at["left_big_toe"][0] > at["left_ankle"][0] > at["left_heel"][0]
    assert at["left_small_toe"][1] > at["left_big_toe"][1] > 0 > at["right_ear"][1]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("people", [0, 6])
def test_a_skeleton_adds_keypoints_and_changes_no_box(people):
    plain = simulate(Scenario(duration=1, people=people))
    posed = Simulation(Scenario(duration=1, people=people, skeleton="coco18"))
    for frame, moment in zip(plain.frames(), posed, strict=True):
        assert moment.truth_joints.position.shape == (len(moment.truth), 18, 3)
        for before, after in zip(frame.views, moment.frame.views, strict=True):
            np.testing.assert_array_equal(before.boxes, after.boxes)
            assert after.keypoints.shape == (len(before), 18, 3)


def test_every_layout_can_be_simulated():
    assert typing.get_args(Scenario.model_fields["skeleton"].annotation) == ("none", *LAYOUTS)
