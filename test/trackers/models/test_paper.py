"""The paper's models against its printed formulas, in its own units and order of the state."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from optics import standing_boxes
from problems import learnt_by
from scenes import CAMERAS, RIG, frame_of, frame_of_body
from scipy.linalg import block_diag

from mv_tracker import Area, Config, Detections, Frame, Mode, create_tracker, read_config
from mv_tracker.trackers.models.state import FALLEN, UPRIGHT
from mv_tracker.trackers.recursion.stages import Stages

DOOR = (-1.0, 0.5)
WITH_DOOR = dataclasses.replace(RIG, entrances=(DOOR,))
# From our state to the paper's: x, ẋ, y, ẏ, z, ż and the log half-lengths, with speeds a frame.
TO_PAPER = (np.eye(9) * np.repeat([1, 1, 0.25], 3))[[0, 6, 1, 7, 2, 8, 3, 4, 5]]


def stages(preset="paper", rig=WITH_DOOR):
    return Stages(rig, read_config(preset), None, "shadow")


@pytest.mark.parametrize(
    ("source", "target", "chance", "position", "shape"),
    [
        (UPRIGHT, UPRIGHT, 0.6, 0.0012, [0.0036, 0.0036, 0.0004]),
        (FALLEN, FALLEN, 0.6, 0.0012, [0.15, 0.15, 0.04]),
        (UPRIGHT, FALLEN, 0.4, 0.0049, [0.01] * 3),
        (FALLEN, UPRIGHT, 0.4, 0.0049, [0.01] * 3),
    ],
)
def test_transitions_are_equations_26_to_28(source, target, chance, position, shape):
    transitions = stages("paper-falls").parts.motion.over(0.25)
    (row,) = np.flatnonzero((transitions.source == source) & (transitions.target == target))
    matrix, offset, noise = transitions.along(row)
    gain = np.array([[0.5], [1]])
    assert transitions.probability[row] == pytest.approx(chance)
    expected = block_diag(np.kron(np.eye(3), [[1, 1], [0, 1]]), np.eye(3))
    assert_allclose(TO_PAPER @ matrix @ np.linalg.inv(TO_PAPER), expected)
    assert_allclose(TO_PAPER @ offset, np.r_[np.zeros(6), -np.array(shape) / 2])
    expected = block_diag(np.kron(position * np.eye(3), gain @ gain.T), np.diag(shape))
    assert_allclose(TO_PAPER @ noise @ TO_PAPER.T, expected)


def test_survival_is_equation_29():
    frames, depths = np.array([1, 4, 40, 40]), np.array([2, 2, 2, -0.5])
    chances = stages().parts.survival.over(0.25, depths, frames / 4, None, 0.0)
    assert_allclose(chances, [1, 1, 1, 0] / (1 + np.exp(-0.5 * frames)), atol=1.1e-3)


def test_the_birth_is_static_whatever_the_boxes():
    built = stages("paper-falls")
    observation = built.observe(frame_of(0, [[2, 2]]), 0.0)
    births = built.parts.birth.propose(observation, np.ones(4, bool), np.empty((0, 2)))
    assert_allclose(births.probability, [0.0009, 0.0001])
    expected = [
        [-1, 0, 0.5, 0, 0.825, 0, -1.2, -1.2, -0.18],
        [-1, 0, 0.5, 0, 0.413, 0, -0.18, -0.18, -1.2],
    ]
    assert_allclose(births.mean @ TO_PAPER.T, expected)
    assert_allclose(TO_PAPER @ births.covariance @ TO_PAPER.T, [0.01 * np.eye(9)] * 2)


@pytest.mark.parametrize(("rig", "count"), [(WITH_DOOR, 1), (RIG, 2)], ids=["door", "no door"])
def test_people_appear_only_at_the_door_unless_the_rig_has_none(rig, count):
    tracker = create_tracker(rig, Config.paper())
    for time in np.arange(12) / 4:
        tracks = tracker.step(frame_of(time, [DOOR, [2, -1]]))
    assert len(tracks) == count


def test_boxes_with_their_feet_outside_are_ignored_and_nothing_is_learnt():
    rig = dataclasses.replace(WITH_DOOR, area=Area([[-2, -2], [2, -2], [2, 2], [-2, 2]]))
    boxes = [*standing_boxes(CAMERAS[0], [[3, 3], DOOR]), [600, 0, 620, 20]]
    frames = [Frame(time, [Detections(CAMERAS[0], boxes)]) for time in np.arange(12) / 4]
    tracker = create_tracker(rig, Config.paper())
    before = learnt_by(tracker, frames[0])
    assert before.usable.tolist() == [False, True, False]
    assert [tracker.step(frame) for frame in frames][-1][0].boxes == (1,)
    after = learnt_by(tracker, frames[0])
    for name in "log_clutter", "curves", "odds":
        assert_allclose(getattr(after, name), getattr(before, name))
    assert_allclose(after.curves[0, [0, -1]], [0.9, 0.09])


def test_the_papers_modes_follow_a_fall():
    tracker, modes = create_tracker(WITH_DOOR, read_config("paper-falls")), []
    for time in np.arange(32) / 4:
        tracks = tracker.step(frame_of_body(time, np.clip(time - 4, 0, 1), spot=DOOR))
        modes += [(track.id, track.mode) for track in tracks]
    assert (modes[12], modes[-1]) == ((1, Mode.UPRIGHT), (1, Mode.FALLEN))


def test_the_papers_modes_follow_two_people_who_came_in_one_after_the_other():
    """Each track has two transitions that are always followed, and must keep its own boxes."""
    tracker = create_tracker(WITH_DOOR, read_config("paper-falls"))
    for time in np.arange(32) / 4:
        spots = [[DOOR[0] + min(time, 5) / 2, DOOR[1]], *[DOOR] * int(time > 5)]
        tracks = tracker.step(frame_of(time, spots))
    assert [track.id for track in tracks] == [1, 2]
    assert_allclose([track.position[:2] for track in tracks], spots, atol=0.1)
