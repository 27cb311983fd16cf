"""The sampler against an enumeration of every hypothesis."""

import functools
from collections import Counter

import numpy as np
import pytest
from enumeration import Enumeration, joint_weights
from optics import camera_at, standing_boxes
from problems import Problem, standing_density

from mv_tracker import Config, Detections, Frame
from mv_tracker.trackers.glmb.hypotheses import ABSENT, cardinality_distribution, track_weights
from mv_tracker.trackers.recursion.visibility import OCCLUSION_MODELS

CAMERAS = camera_at([0, -5, 2], name="south"), camera_at([5, 0.4, 2], name="east")
THOROUGH = {"independence": 0, "min_weight": 1e-12, "sweeps": 10_000, "max_samples": 20_000}
POSTURES = {"agile_rate": 0, "fall_rate": 0.5}
PRIOR = {(0, 2): 0.4, (1, 2): 0.25, (0, ABSENT): 0.2, (ABSENT, 2): 0.1, (ABSENT, ABSENT): 0.05}


def problem_of(scene, occlusion, model="edges", search=THOROUGH):
    """Label 0 hides label 1 from the south, and a birth hides it from the east.

    Odd scenes have so much clutter that no box is certain to be a person. In scene 4, people
    may also fall.
    """
    random = np.random.default_rng(scene)
    config = Config(
        hypotheses=search,
        birth={"entrance_rate": 1.0},
        detection={"clear_doubt": 0},
        measurement={"model": model, "clutter_rate": 110 if scene % 2 else 0.5, "outliers": 0},
        posture=POSTURES if scene == 4 else {"agile_rate": 0, "fall_rate": 0},
    )
    spots = np.array([[0, -0.5], [0.15, -0.3], [0.1, 0.4], [0.8, 0.45]])
    spots += random.normal(0, 0.06, spots.shape)
    views = []
    for camera in CAMERAS:
        boxes = standing_boxes(camera, spots[random.permutation([0, 2, 3])[:2]])
        views.append(Detections(camera, boxes + random.normal(0, 8, boxes.shape)))
    density = standing_density(config, [spots[:2], spots[2:3]], PRIOR)
    return Problem(config, density, [0.9, 0.8, 0.7], spots[3:], Frame(0.25, views), occlusion)


@functools.cache
def exact(*arguments):
    return Enumeration(problem_of(*arguments))


def sampled_weights(problem, seed=0):
    posterior, fates = problem.posterior(seed)
    weights = Counter()
    for tracks, weight in joint_weights(posterior.hypotheses).items():
        weights[tuple(None if track == ABSENT else fates[track] for track in tracks)] += weight
    return weights


def total_variation(a, b):
    return sum(abs(a[child] - b[child]) for child in a.keys() | b.keys()) / 2


def existence_of(weights):
    return sum(weight * np.array([*map(bool, child)]) for child, weight in weights.items())


def cardinality_of(weights):
    return np.bincount([sum(map(bool, child)) for child in weights], list(weights.values()), 4)


def existence_in(density):
    labels = density.components.label
    return np.bincount(labels, track_weights(density.hypotheses, len(labels)), 3)


@pytest.mark.parametrize("model", ["edges", "paper"])
@pytest.mark.parametrize("occlusion", OCCLUSION_MODELS)
@pytest.mark.parametrize("scene", range(5))
def test_hypothesis_weights_match_enumeration(scene, occlusion, model):
    reference = exact(scene, occlusion, model)
    weights = sampled_weights(reference.problem)
    assert total_variation(weights, reference.weights) < 0.01
    # That error is all from hypotheses never found. One with no dead has a single parent, so it
    # cannot be found in part, and its weight is exact but for the normalising constant.
    ratios = [weights[child] / reference.weights[child] for child in weights if all(child)]
    assert len(ratios) > 10
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-4)


@pytest.mark.parametrize("occlusion", ["graded", "shadow"])
@pytest.mark.parametrize("scene", range(4))
def test_occlusion_matters_in_these_scenes(scene, occlusion):
    with_it, without = (exact(scene, each, "edges").weights for each in (occlusion, "none"))
    assert total_variation(with_it, without) > 0.05


@pytest.mark.parametrize("model", ["edges", "paper"])
def test_each_track_is_the_kalman_update_by_its_boxes(model):
    reference = exact(0, "graded", model)
    posterior, fates = reference.problem.posterior()
    _, means, covariances = zip(*map(reference.update, fates), strict=True)
    np.testing.assert_allclose(posterior.components.mean, means, atol=1e-8)
    np.testing.assert_allclose(posterior.components.covariance, covariances, atol=1e-8)


@pytest.mark.parametrize("scene", range(4))
def test_existence_and_cardinality_survive_merging_and_pruning(scene):
    reference = exact(scene, "graded", "edges")
    density = reference.problem.reduced()
    np.testing.assert_allclose(existence_in(density), existence_of(reference.weights), atol=0.01)
    cardinality = cardinality_distribution(density.hypotheses)
    np.testing.assert_allclose(cardinality, cardinality_of(reference.weights), atol=0.01)


@pytest.mark.parametrize("scene", range(2))
def test_gating_hardly_changes_who_exists(scene):
    gated = exact(scene, "graded", "edges")
    ungated = Enumeration(gated.problem, gated=False)
    np.testing.assert_allclose(
        existence_of(gated.weights), existence_of(ungated.weights), atol=0.02
    )


def test_the_default_search_is_usually_close_even_in_these_ambiguous_scenes():
    """With few sweeps and separate groups it can miss a rival explanation altogether."""
    errors = []
    for scene in range(20):
        expected = existence_of(exact(scene, "graded", "edges").weights)
        problem = problem_of(scene, "graded", search={})
        errors += [abs(existence_in(problem.reduced(seed)) - expected) for seed in range(3)]
    assert np.median(errors) < 0.02
    assert np.mean(errors) < 0.12


def test_people_far_apart_are_weighed_separately_and_lose_nothing_by_it():
    config, spots = Config(birth={"entrance_rate": 1.0}), [[-2, -1], [0, 2], [2, 0.5]]
    density = standing_density(config, [spots[:1], spots[1:2]], {(0,): 1}, {(1,): 1})
    views = [Detections(CAMERAS[0], standing_boxes(CAMERAS[0], spots[1:]))]
    problem = Problem(config, density, [0.9, 0.05], spots[2:], Frame(0.25, views), "graded")
    reduced, weights = problem.reduced(), Enumeration(problem).weights
    assert reduced.hypotheses.group.tolist() == [0, 1, 2]
    np.testing.assert_allclose(existence_in(reduced), existence_of(weights), atol=0.005)
    cardinality = cardinality_distribution(reduced.hypotheses)
    np.testing.assert_allclose(cardinality, cardinality_of(weights), atol=0.005)
