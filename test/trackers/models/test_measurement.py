"""The unscented linearisation against Monte Carlo."""

import numpy as np
import pytest
from optics import LENSES, PERSON, camera_at, clipped, whole_boxes
from problems import SPREAD

from mv_tracker import Detections, Frame
from mv_tracker.trackers.models.measurement.model import EDGES, LOG_SIZES
from mv_tracker.trackers.models.measurement.projection import PROJECTION, linearise, observed_roots
from mv_tracker.trackers.models.measurement.scan import scan_of
from mv_tracker.trackers.models.state import EXTENT, POSITION, VELOCITY

COVARIANCE = np.outer(SPREAD, SPREAD) * (0.7 * np.eye(9) + 0.3)


def state_at(x, y):
    return np.array([x, y, PERSON[2], *np.log(PERSON), 1.0, -0.5, 0])


def sight_of(camera, mean, delay=0.0, coordinates=EDGES):
    scan = scan_of(Frame(0, [Detections(camera, [], time=delay)]))
    projections = np.empty(1, PROJECTION)
    linearise(mean, observed_roots(COVARIANCE[None])[0], scan, coordinates, projections)
    return projections[0]


def assert_moments_match(camera, mean, tolerance, delay=0.0, coordinates=EDGES):
    """The joint moments of state and box, to within `tolerance` deviations."""
    states = np.random.default_rng(0).multivariate_normal(mean, COVARIANCE, 40_000)
    centres = states[:, POSITION] + delay * states[:, VELOCITY]
    left, top, right, bottom = clipped(whole_boxes(camera, centres, np.exp(states[:, EXTENT]))).T
    boxes = [(left + right) / 2, right - left, top, bottom]
    if coordinates == LOG_SIZES:
        boxes[1:] = np.log(right - left), (top + bottom) / 2, np.log(bottom - top)
    projection = sight_of(camera, mean, delay, coordinates)
    slope, root = projection["slope"], np.linalg.cholesky(COVARIANCE)[:, :6]
    found = np.hstack([slope @ slope.T + np.diag(projection["unexplained"]), slope @ root.T])
    sampled = np.cov(boxes, states.T)
    scale = np.sqrt(np.diag(sampled)) + 1e-9
    shift = (projection["expected"] - np.mean(boxes, axis=1)) / scale[:4]
    np.testing.assert_allclose(shift, 0, atol=tolerance)
    np.testing.assert_allclose(
        (found - sampled[:4]) / np.outer(scale[:4], scale), 0, atol=tolerance
    )


@pytest.mark.parametrize("coordinates", [EDGES, LOG_SIZES])
@pytest.mark.parametrize("lens", LENSES)
def test_the_box_has_the_moments_of_sampled_people(lens, coordinates):
    camera = camera_at([3, -4, 2.5], lens=lens)
    assert_moments_match(camera, state_at(1.5, 0.5), 0.03, coordinates=coordinates)


def test_a_late_image_shows_people_further_on():
    """The match is looser, since the sigma points do not span all the uncertainty of velocity."""
    assert_moments_match(camera_at([3, -4, 2.5]), state_at(1.5, 0.5), 0.1, delay=0.05)


def test_an_edge_beyond_the_border_says_nothing():
    camera, mean = camera_at([0, -4, 2.5], [0, 0, 2.5]), state_at(0, -1)
    assert_moments_match(camera, mean, 0.05)
    projection = sight_of(camera, mean)
    assert (projection["expected"][3], projection["slope"][3].any()) == (720, False)


def test_exposure_falls_from_one_to_nothing_across_the_border():
    camera = camera_at([0, -4, 1])
    exposures = [sight_of(camera, state_at(x, 0))["exposure"] for x in np.arange(2.5, 4.6, 0.1)]
    assert (exposures[0], exposures[-1]) == (1, 0)
    assert -0.4 < np.diff(exposures).min() <= np.diff(exposures).max() <= 0
    assert sight_of(camera, state_at(0, -6))["exposure"] == 0
