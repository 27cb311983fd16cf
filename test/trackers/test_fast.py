"""What is particular to the fast tracker. `test_tracking` runs it on whole scenes."""

import itertools

import numpy as np
import pytest
from enumeration import Enumeration
from optics import camera_at, standing_boxes
from problems import Problem, standing_density
from scenes import CAMERAS, RIG, frame_of

from mv_tracker import Config, Detections, Frame, create_tracker
from mv_tracker.config.filter import FastConfig, for_kernels
from mv_tracker.trackers.fast.assignment import FastSettings, assign
from mv_tracker.trackers.fast.pool import prune_overlapping

CAMERA = camera_at([0, -5, 2])
CONFIG = Config(
    motion={"swerve_rate": 0},
    posture={"agile_rate": 0, "fall_rate": 0},
    measurement={"outliers": 0},
    crowding={"penalty": 0},
)


def problem_of(spots, views, survival=0.999999):
    groups = [{(k,): 1} for k in range(len(spots))]
    density = standing_density(CONFIG, [[spot] for spot in spots], *groups)
    return Problem(CONFIG, density, [survival] * len(spots), [], Frame(0.25, views), "none")


def boxes_taken(problem, config):
    mixtures = assign(
        problem.scan,
        problem.prediction,
        problem.likelihoods,
        np.ones(len(problem.prediction.likely)),
        for_kernels(FastSettings, config),
    )
    detections = problem.likelihoods.pairs["detection"]
    return [None if pair < 0 else detections[pair] for pair in mixtures.pairs[:, 0]]


@pytest.mark.parametrize("seed", range(8))
def test_one_cameras_assignment_is_the_likeliest_of_all(seed):
    random = np.random.default_rng(seed)
    spots = random.uniform(-0.4, 0.4, (3, 2))
    boxes = standing_boxes(CAMERA, random.normal(spots, 0.1))
    problem = problem_of(spots, [Detections(CAMERA, boxes)])
    totals = dict.fromkeys(itertools.product([None, 0, 1, 2], repeat=3), 0.0)
    for child, weight in Enumeration(problem).weights.items():
        totals[tuple(fate and fate[1][0] and fate[1][0][0] for fate in child)] += weight
    assert tuple(boxes_taken(problem, FastConfig())) == max(totals, key=totals.get)


def test_the_probability_of_existence_is_that_of_the_exact_posterior():
    views = [
        Detections(each, standing_boxes(each, [[0.35, 0.1]] * (each is CAMERAS[0])))
        for each in CAMERAS[:3]
    ]
    problem = problem_of([[0, 0]], views, survival=0.5)
    (absent,) = assign(
        problem.scan,
        problem.prediction,
        problem.likelihoods,
        np.ones(1),
        for_kernels(FastSettings, FastConfig()),
    ).absent
    assert 0.05 < absent < 0.95
    assert absent == pytest.approx(Enumeration(problem).weights[(None,)], rel=0.02)


def test_each_gate_keeps_a_box_from_a_track():
    problem = problem_of([[0, 0]], [Detections(CAMERA, standing_boxes(CAMERA, [[0.4, 0]]))])
    configs = FastConfig(), FastConfig(floor_gate=0.1), FastConfig(cost_gate=-20)
    assert [boxes_taken(problem, config) for config in configs] == [[0], [None], [None]]


@pytest.mark.parametrize("seed", range(5))
def test_overlapping_tracks_are_pruned_by_the_iou_that_monte_carlo_finds(seed):
    random = np.random.default_rng(seed)
    means, halves = random.normal(0, 0.08, (2, 9)), random.uniform(0.3, 0.6, (2, 3))
    means[:, 3:6] = np.log(halves)
    inside = (abs(random.uniform(-1, 1, (200_000, 1, 3)) - means[:, :3]) < halves).all(axis=2)
    iou = inside.all(axis=1).sum() / inside.any(axis=1).sum()
    for existence, limit, left in [
        ([1, 1], 0.02, [1, 1]),
        ([1, 1], -0.02, [1, 0]),
        ([0.1, 1], -0.02, [0, 1]),
    ]:
        existence = np.array(existence, float)
        prune_overlapping(means, existence, iou + limit)
        assert existence.tolist() == left


def test_a_tentative_track_is_hidden_and_then_seen_again():
    tracker = create_tracker(RIG, Config(identity={"memory": 0}), method="fast")
    times = itertools.count(0, 0.1)

    def ids(spots):
        return [track.id for track in tracker.step(frame_of(next(times), spots, CAMERAS[:1]))]

    assert [ids([[0, 0]]) for _ in range(30)][-1] == [1]
    assert not all(ids([]) for _ in range(10))
    assert ids([[0, 0]]) == [1]


def test_events_that_are_not_followed_do_not_count_as_deaths():
    density = standing_density(CONFIG, [[[0, 0]]], {(0,): 1})
    problem = Problem(Config(), density, [0.9995], [], Frame(0.25, []), "none", min_rate=1.0)
    assert len(problem.prediction.candidates.mode) == 1
    choices = problem.scan, problem.prediction, problem.likelihoods
    mixtures = assign(*choices, np.array([0.8]), for_kernels(FastSettings, FastConfig()))
    assert mixtures.candidates["weight"].sum() == pytest.approx(0.8 * 0.9995)
    assert mixtures.absent == pytest.approx([1 - 0.8 * 0.9995])
