"""The information form against the textbook Kalman update."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from mv_tracker.trackers.models.information import (
    FACTOR,
    TERMS,
    add_coordinate,
    factorise,
    log_likelihood,
    multiply_likelihood,
    posterior_along,
    update_gaussian,
)
from mv_tracker.trackers.models.measurement.projection import observed_roots
from mv_tracker.trackers.models.state import OBSERVED, SIZE


@pytest.mark.parametrize("coordinates", [1, 4, 24])
@pytest.mark.parametrize("noise", [1e-2, 1, 1e3])
def test_an_update_matches_the_kalman_filter(coordinates, noise):
    random = np.random.default_rng(coordinates)
    mean, factor = random.normal(size=SIZE), random.normal(size=(SIZE, SIZE))
    covariance = factor @ factor.T + 0.1 * np.eye(SIZE)
    jacobian = random.normal(size=(coordinates, SIZE)) * (np.arange(SIZE) < OBSERVED)
    variances = noise * random.uniform(0.5, 2, coordinates)
    spread = jacobian @ covariance @ jacobian.T + np.diag(variances)
    residuals = random.multivariate_normal(np.zeros(coordinates), spread)
    gain = covariance @ jacobian.T @ np.linalg.inv(spread)
    shift, posterior = gain @ residuals, covariance - gain @ spread @ gain.T

    roots, terms = observed_roots(covariance[None]), np.zeros(TERMS)
    for slope, residual, variance in zip(jacobian @ roots[0], residuals, variances, strict=True):
        add_coordinate(terms, slope, residual, 1 / variance)
        multiply_likelihood(terms, -np.log(2 * np.pi * variance) / 2)
    multiply_likelihood(terms, 1.5)

    expected = multivariate_normal(cov=spread).logpdf(residuals) + 1.5
    table = np.empty((FACTOR, FACTOR))
    assert factorise(terms, table) == pytest.approx(expected)
    assert posterior_along(roots[0, 1], table) == pytest.approx((shift[1], posterior[1, 1]))
    new_mean, new_covariance = updated(mean, covariance, terms)
    np.testing.assert_allclose(new_mean, mean + shift, atol=1e-8)
    np.testing.assert_allclose(new_covariance, posterior, atol=1e-8)


def updated(mean, covariance, terms):
    prior = mean, covariance, observed_roots(covariance[None])[0]
    posterior = np.empty(SIZE), np.empty((SIZE, SIZE))
    update_gaussian(prior, terms, *posterior)
    return posterior


def test_no_measurement_changes_nothing():
    prior, terms = (np.ones(SIZE), np.eye(SIZE) + 1), np.zeros(TERMS)
    for after, before in zip(updated(*prior, terms), prior, strict=True):
        np.testing.assert_allclose(after, before)
    assert log_likelihood(terms) == 0
