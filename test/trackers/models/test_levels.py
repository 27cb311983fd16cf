"""The room's levels and the scaling of children, against their definitions."""

import numpy as np
from scipy.stats import norm

from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.models.motion.transitions import rescale
from mv_tracker.trackers.models.room.levels import HIDDEN_HEIGHTS, cut_density
from mv_tracker.trackers.models.state import EXTENT, SIZE, VZ, Z


@kernel
def densities(level, errors, variance, pixels_a_metre):
    return np.array([cut_density(level, error, variance, pixels_a_metre) for error in errors])


def test_a_cut_box_ends_at_the_hidden_height():
    errors = np.linspace(-300, 50, 50)
    expected = norm(-200 * HIDDEN_HEIGHTS[4], np.hypot(10, 0.12 * 200)).pdf(errors)
    np.testing.assert_allclose(densities(4, errors, 100.0, 200.0), expected, atol=2e-6)


def test_rescaling_a_gaussian_agrees_with_rescaling_its_samples():
    random = np.random.default_rng(0)
    samples = random.normal(size=(200, SIZE)) @ random.normal(size=(SIZE, SIZE)) + 1
    mean, covariance = samples.mean(axis=0), np.cov(samples.T)
    rescale(mean, covariance, 0.6)
    samples[:, [Z, VZ]] *= 0.6
    samples[:, EXTENT] = np.log(0.6 * np.exp(samples[:, EXTENT]))
    np.testing.assert_allclose(mean, samples.mean(axis=0))
    np.testing.assert_allclose(covariance, np.cov(samples.T))
