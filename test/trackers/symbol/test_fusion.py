"""The paper's equations, against pixel counts, a grid search and a plain Kalman filter."""

import numpy as np
import pytest
from optics import SIZE, camera_at, clipped, whole_boxes
from scipy.stats import multivariate_normal

from mv_tracker import Config
from mv_tracker.config.symbol import SymbolConfig
from mv_tracker.trackers.symbol.bodies import TypicalBodies
from mv_tracker.trackers.symbol.fusion import likelihoods, most_likely, triangulated
from mv_tracker.trackers.symbol.walkers import Places, correct, inverse, log_densities, started

ORIGINS = np.array([[-5.0, -5], [5, -5], [5, 5]])


def random_spots(random, count):
    roots = random.normal(0, 0.3, (count, 2, 2))
    return Places(
        random.normal(0, 0.2, (count, 2)), roots @ roots.swapaxes(1, 2) + 0.01 * np.eye(2)
    )


def test_the_occlusion_ratio_is_the_share_of_pixels_that_nearer_people_cover():
    camera, points = camera_at([0, -6, 2.5]), np.random.default_rng(0).uniform(-2, 2, (12, 2))
    nobody = np.zeros(12, bool)
    hidden, _ = TypicalBodies(Config().motion).occlusion(camera, points, nobody, ~nobody)
    boxes = clipped(whole_boxes(camera, np.column_stack([points, np.full(12, 0.88)])))
    canvas, counted = np.zeros(SIZE[::-1]), np.zeros(12)
    for n in np.argsort(np.linalg.norm(points - [0, -6], axis=1)):
        left, top, right, bottom = boxes[n].round().astype(int)
        counted[n] = canvas[top:bottom, left:right].mean()
        canvas[top:bottom, left:right] = 1
    assert counted.max() > 0.8
    assert hidden == pytest.approx(counted, abs=0.1)


def test_nobody_is_hidden_by_someone_behind_the_camera_or_in_doubt():
    camera, points = camera_at([0, -6, 1.5]), np.array([[0.0, -8], [0, -2], [0, 0]])
    solid = np.array([True, False, True])
    hidden, inside = TypicalBodies(Config().motion).occlusion(
        camera, points, np.zeros(3, bool), solid
    )
    assert (hidden.tolist(), inside.tolist()) == ([0, 0, 0], [0, 1, 1])


def test_the_deviation_grows_with_occlusion_and_along_the_line_of_sight():
    config = SymbolConfig(clear_error=0.1, range_error=0, hidden_factor=4, depth_factor=3)
    spots = likelihoods(np.array([[0.0, 5]] * 3), np.zeros(2), np.array([0, 0.5, 1]), config)
    deviations = np.sqrt(spots.covariance.diagonal(axis1=1, axis2=2))
    assert deviations == pytest.approx(np.outer([0.1, 0.2, 0.4], [1, 3]))


def test_the_fused_position_is_the_peak_of_the_product_of_the_likelihoods():
    spots = random_spots(np.random.default_rng(1), 4)
    grid = np.mgrid[-1:1:0.004, -1:1:0.004].reshape(2, -1).T
    product = np.prod(
        [multivariate_normal(*each).pdf(grid) for each in zip(*spots, strict=True)], 0
    )
    fused = most_likely(spots.mean[None], inverse(spots.covariance)[None])
    assert fused.mean[0] == pytest.approx(grid[product.argmax()], abs=0.004)
    assert fused.covariance[0] == pytest.approx(np.cov(grid.T, aweights=product, ddof=0), abs=1e-4)


def test_triangulation_ignores_depth_unless_no_bearings_cross():
    person = np.array([1.0, -0.5])
    points = np.array([ORIGINS + [[0.8], [1.3], [1.1]] * (person - ORIGINS)] * 3)
    seen = np.array([[1, 1, 1], [0, 1, 1], [0, 1, 0]], bool)
    assert triangulated(points, seen, ORIGINS) == pytest.approx(
        np.array([person, person, points[2, 1]])
    )


def test_densities_and_updates_are_those_of_gaussians():
    random = np.random.default_rng(2)
    prior, measured = random_spots(random, 3), random_spots(random, 3)
    expected = multivariate_normal(prior.mean[1], prior.covariance[1] + measured.covariance[2])
    assert log_densities(prior, measured)[1, 2] == pytest.approx(expected.logpdf(measured.mean[2]))
    tracks = started(prior, 0, 0.0, 1.0)
    correct(tracks, np.arange(3), measured)
    precisions = np.linalg.inv(np.stack([prior.covariance, measured.covariance], axis=1))
    product = most_likely(np.stack([prior.mean, measured.mean], axis=1), precisions)
    np.testing.assert_allclose(Places.of_tracks(tracks).mean, product.mean)
    np.testing.assert_allclose(Places.of_tracks(tracks).covariance, product.covariance)
