"""The posture filter's mathematics, against sampling and SciPy."""

import numpy as np
import pytest
from optics import camera_at
from scipy import special, stats

from mv_tracker import Rig
from mv_tracker.core.geometry.camera import pack_cameras
from mv_tracker.people.posture import belief, poses
from mv_tracker.people.posture.likelihood import BOX, log_ratios
from mv_tracker.people.posture.outline import outlines
from mv_tracker.people.posture.poses import JUMPS, STATES, transition_matrix, weights_of
from mv_tracker.people.posture.room import Room

CAMERA = camera_at([-4, -3, 2.5])
ROOM, CAMERAS = Room.of(Rig()), pack_cameras([CAMERA])


def everywhere(place=(0, 0), spread=0.2):
    ones = np.ones(len(STATES))
    return belief.started(ones, np.array(place, float), spread, ones)


def state_of(pose, heading=0):
    return np.flatnonzero(weights_of({pose: 1}))[heading]


def test_transitions_are_probabilities_that_compose_and_lead_everywhere():
    short, long = transition_matrix(0.5), transition_matrix(1.0)
    assert short.sum(axis=1) == pytest.approx(1)
    assert short @ short == pytest.approx(long, abs=1e-9)
    assert (transition_matrix(60)[poses.WALKING] > 0).all()


def test_a_prediction_has_the_moments_of_sampled_bodies():
    random, count = np.random.default_rng(0), 400_000
    weights = weights_of({"toppling": 0.6, "bending": 0.4})
    before = belief.started(weights, np.array([1.0, 2.0]), 0.2, np.ones(len(STATES)))
    old = random.choice(len(STATES), count, p=before["weight"])
    new = np.empty(count, int)
    for state in np.unique(old):
        chances = transition_matrix(0.5)[state]
        new[old == state] = random.choice(len(STATES), (old == state).sum(), p=chances)
    bodies = random.multivariate_normal(before["mean"][0], before["covariance"][0], count)
    noise = np.sqrt(JUMPS[old, new, 2] + 0.5 * STATES["drift"][new] ** 2)
    bodies[:, :2] += bodies[:, 2:] * JUMPS[old, new, :2]
    bodies[:, :2] += noise[:, None] * random.normal(size=(count, 2))

    after = belief.predicted(before, 0.5, np.zeros(2))
    assert after["weight"] == pytest.approx(
        np.bincount(new, minlength=len(STATES)) / count, abs=2e-3
    )
    for state in (state_of("lying", 2), state_of("curled up", 5), state_of("bending")):
        assert after["mean"][state] == pytest.approx(bodies[new == state].mean(axis=0), abs=0.02)
        assert after["covariance"][state] == pytest.approx(np.cov(bodies[new == state].T), abs=0.02)


def sampled_box(state, place):
    """Around points on the parts' surfaces."""
    directions = np.random.default_rng(0).normal(size=(3000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    parts = STATES["parts"][state]
    points = np.vstack([[*place, 0] + part[:3] + part[[3, 3, 4]] * directions for part in parts])
    pixels = CAMERA.project(points)
    return np.r_[pixels.min(axis=0), pixels.max(axis=0)]


@pytest.mark.parametrize("pose", ["standing", "sitting", "on all fours", "lying"])
def test_an_outline_and_its_slopes_are_those_of_the_projected_surface(pose):
    state = state_of(pose, -1)
    outline = outlines(everywhere(), STATES, ROOM, CAMERAS)[0, state]
    assert outline["box"] == pytest.approx(sampled_box(state, (0, 0)), abs=2)
    moved = outline["box"] + outline["slope"] @ [0.1, -0.1, 0]
    assert moved == pytest.approx(sampled_box(state, (0.1, -0.1)), abs=3)


def test_an_edge_at_the_border_says_nothing_of_how_far_the_body_goes_on():
    outline = outlines(everywhere((-2.6, -1.95)), STATES, ROOM, CAMERAS)[0, poses.WALKING]
    assert outline["box"][3] == CAMERA.image_size[1]
    assert not outline["slope"][3].any()
    assert outline["slope"][1].any()


def box_at(edges, axis=(0, 0, 0)):
    return np.array([(edges, 0.5, 1e-14, axis)], BOX)


def test_a_box_that_fits_gives_the_kalman_update_and_the_gaussian_density():
    before, state = everywhere(spread=0.1), state_of("lying", 3)
    traced = outlines(before, STATES, ROOM, CAMERAS)[0]
    outline, prior = traced[state], before[state]
    slope, residual = outline["slope"], np.array([2.0, -1.0, 3.0, 1.0])
    spread = slope @ prior["covariance"] @ slope.T + np.diag(outline["errors"] ** 2 + 1.5**2)
    gain = prior["covariance"] @ slope.T @ np.linalg.inv(spread)

    ratios, after = log_ratios(before, STATES, traced, box_at(outline["box"] + residual))
    # The outliers' tails take a few percent of each edge's weight.
    assert after["mean"][state] == pytest.approx(prior["mean"] + gain @ residual, abs=2e-3)
    covariance = prior["covariance"] - gain @ spread @ gain.T
    assert after["covariance"][state] == pytest.approx(covariance, abs=3e-4)
    density = stats.multivariate_normal(cov=spread).logpdf(residual)
    assert ratios[state] == pytest.approx(density - np.log(1e-14), abs=0.2)


def test_an_axis_drawn_at_random_is_no_evidence():
    before, state = everywhere(), state_of("lying", 3)
    traced = outlines(before, STATES, ROOM, CAMERAS)[0]

    def ratio(*axis):
        return log_ratios(before, STATES, traced, box_at(traced[state]["box"], axis))[0][state]

    turned = [ratio(np.cos(a), np.sin(a), 1) for a in np.linspace(0, np.pi, 36, endpoint=False)]
    assert special.logsumexp(turned, b=1 / 36) == pytest.approx(ratio(0, 0, 0), abs=0.25)
    assert max(turned) - min(turned) > 2
