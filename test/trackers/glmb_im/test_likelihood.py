"""The hybrid likelihood against enumeration and Monte Carlo, and the rules for templates."""

import itertools

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from walkers import SIZE, box_at, picture

from mv_tracker import ViewFrame
from mv_tracker.config.filter import CrowdingConfig, HypothesesConfig
from mv_tracker.config.view import TemplateConfig, ViewConfig
from mv_tracker.trackers.glmb.hypotheses import Hypotheses
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import update
from mv_tracker.trackers.glmb_im.boxes import Gaussians, coordinates_of
from mv_tracker.trackers.glmb_im.detector import BoxModel
from mv_tracker.trackers.glmb_im.hybrid import ImageModel, integrate, with_centres
from mv_tracker.trackers.glmb_im.motion import moved, survival
from mv_tracker.trackers.glmb_im.problem import pose_problem
from mv_tracker.trackers.models.learning.score_scale import ScoreScale
from mv_tracker.trackers.recursion.components import Components

DEATH, MISS = -2, -1


def measure(boxes, scores=None):
    return BoxModel(ViewConfig(), np.array(SIZE)).measure(ViewFrame(0, boxes, scores))


def tracks_at(boxes, variance=25.0):
    count = len(boxes)
    variances, speeds = np.tile([variance, variance, 0.01, 0.01], (count, 1)), np.ones((count, 2))
    states = Gaussians.at_rest(coordinates_of(np.array(boxes)), variances, speeds)
    return Components.newborn(np.arange(count), 0.0, np.zeros(count, np.int64), *states)


def test_the_sampler_gives_the_weights_of_equation_28():
    tracks, boxes = (
        tracks_at([box_at(100), box_at(110)]),
        measure([box_at(92), box_at(116)], [0.1, 0.2]),
    )
    chances, ratios, rate = np.array([0.9, 0.3]), np.array([12.0, 0.4]), 0.7

    def factor(track, choice):
        if choice < 0:
            return (
                1 - chances[track]
                if choice == DEATH
                else chances[track] * (1 - rate) * ratios[track]
            )
        spread = tracks.covariance[track, :4, :4] + np.diag(boxes.variances[choice])
        fit = multivariate_normal.pdf(boxes.coordinates[choice], tracks.mean[track, :4], spread)
        return chances[track] * rate * fit * np.exp((boxes.log_odds - boxes.log_clutter)[choice])

    expected = np.zeros((2, 4))
    for a, b in itertools.product(range(DEATH, 2), repeat=2):
        if a != b or a < 0:
            expected[[0, 1], [a, b]] += factor(0, a) * factor(1, b)
    expected /= expected[0].sum()

    problem = pose_problem(tracks, chances, 2, boxes, rate, np.log(ratios))
    limits = HypothesesConfig(sweeps=500, min_weight=1e-12, independence=0)
    sampler = GibbsSampler(CrowdingConfig(penalty=0), 0)
    samples = sampler.sample_and_reweight(Hypotheses.empty(), *problem[1:], limits)
    _, associations = update(problem.prediction, samples, 0.0)
    pairs = associations.pairs[:, 0]
    choices = np.where(pairs < 0, MISS, problem.likelihoods.pairs["detection"][pairs])
    assert len(choices) == 6
    assert associations.weight == pytest.approx(expected[associations.candidate, choices], abs=1e-4)


def test_the_image_update_has_the_moments_of_weighted_samples():
    tracks = tracks_at([box_at(100)])
    prior = moved(Gaussians(tracks.mean, tracks.covariance), 0.3, ViewConfig())

    def excess(x, y):
        return 20 * np.exp(-((x - 106) ** 2 + (y - 98) ** 2) / 18)

    grid = np.arange(70.0, 130)[None]
    ratio, *centre = integrate(prior, 0.5, excess(grid[:, None], grid[..., None]), grid, grid)
    posterior = with_centres(prior, *centre)

    samples = np.random.default_rng(0).multivariate_normal(
        prior.mean[0], prior.covariance[0], 100_000
    )
    weights = 0.5 + excess(samples[:, 0], samples[:, 1])
    assert ratio[0] == pytest.approx(weights.mean(), rel=0.02)
    assert posterior.mean[0] == pytest.approx(np.average(samples, 0, weights), abs=0.3)
    assert posterior.variances[0] == pytest.approx(
        np.cov(samples.T, aweights=weights).diagonal(), rel=0.05
    )


def test_survival_is_the_mask_times_a_sigmoid_of_age():
    config, ages = (
        ViewConfig(end_rate=1e-6, newborn_rate=np.log(2), settling_time=10),
        np.array([0.0, 5, 50]),
    )
    assert survival(ages, np.ones(3), 1.0, config) == pytest.approx(
        1 / (1 + np.exp(-ages / 10)), rel=1e-4
    )
    assert (survival(ages, np.zeros(3), 1.0, config) < 0.01).all()


def taught(boxes, scores, claims):
    """A model that has seen one frame, in which label n claimed box n."""
    model = ImageModel(TemplateConfig())
    model.search(
        picture(dict(enumerate(boxes, 1))),
        tracks_at(boxes),
        np.ones(len(boxes)),
        measure(boxes, scores),
    )
    model.learn(0.0, np.arange(len(boxes)), np.diag(claims))
    return model


def test_templates_learn_only_from_confident_unoccluded_detections():
    boxes = [box_at(x) for x in (40, 100, 160, 220, 226)]
    model = taught(boxes, [0.9, 0.1, 0.9, 0.9, 0.9], [1, 1, 0.5, 1, 1])
    misses = model.search(
        picture(dict(enumerate(boxes, 1))), tracks_at(boxes), np.ones(5), measure([])
    )
    assert misses.log_ratio[0] > 1
    assert not misses.log_ratio[1:].any()


def test_an_occluded_track_shares_the_detection_of_the_one_it_does_not_look_like():
    model, front = taught([box_at(60), box_at(200)], [1, 1], [1, 1]), box_at(130)
    tracks = tracks_at([box_at(124), box_at(136)], variance=400.0)
    misses = model.search(picture({2: front}), tracks, np.ones(2), measure([front]))
    assert np.exp(misses.log_ratio) == pytest.approx([TemplateConfig().shared_ratio, 1])
    assert 124 < misses.mean[0, 0] < 130
    assert misses.mean[1, 0] == 136


def test_probabilities_stay_and_wider_scores_are_scaled():
    assert ScoreScale()(np.array([0.2, 0.6])) == pytest.approx([0.2, 0.6])
    assert ScoreScale()(np.array([-3.0, 20, 80])) == pytest.approx([0, 0.25, 1])
