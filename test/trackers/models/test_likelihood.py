"""The likelihood of a box is a density: it is integrated here, not written out again."""

import numpy as np
import pytest
from optics import camera_at, standing_boxes
from problems import Problem, standing_density
from scipy.stats import norm

from mv_tracker import Config, Detections, Frame
from mv_tracker.trackers.models.information import log_likelihood

CAMERA = camera_at([0, -12, 2])
BOX = standing_boxes(CAMERA, [[0, 0]])[0]
SIZE = BOX[3] - BOX[1]


def densities(boxes, monkeypatch, stray=0.0, outliers=0.0):
    """Of each box, given a person whose state is all but known."""
    monkeypatch.setattr(
        "mv_tracker.trackers.models.measurement.model._STRAY_BOTTOM", (stray, stray)
    )
    config = Config(measurement={"outliers": outliers})
    density = standing_density(config, [[[0, 0]]], {(0,): 1})
    density.components.covariance[:] *= 1e-6
    problem = Problem(config, density, [0.9], [], Frame(0, [Detections(CAMERA, boxes)]), "none")
    gate, totals = problem.likelihoods.gates[0, 0], np.zeros(len(boxes))
    for pair in problem.likelihoods.pairs[gate["first"] : gate["end"]]:
        ratio = log_likelihood(pair["terms"])
        totals[pair["detection"]] += np.exp(
            ratio + problem.detectors.log_clutter[pair["detection"]]
        )
    return totals


@pytest.mark.parametrize("stray", [0.03, 0.3, 0.6])
def test_a_stray_bottom_edge_moves_mass_and_adds_none(monkeypatch, stray):
    boxes = BOX + np.outer(np.arange(-SIZE + 1.5, 2 * SIZE, 0.5), [0, 0, 0, 1])
    mass = densities(boxes, monkeypatch, stray).sum() / densities(boxes, monkeypatch).sum()
    # A little is lost with the stray readings that are left out beside a whole one.
    assert 1 - 0.2 * stray < mass < 1.001


@pytest.mark.parametrize(
    ("edges", "noise"),
    [
        ([1, 0, 1, 0], "centre_noise"),
        ([-0.5, 0, 0.5, 0], "width_noise"),
        ([0, 1, 0, 0], "top_noise"),
    ],
)
def test_errors_have_the_tails_of_a_mixture_of_two_gaussians(monkeypatch, edges, noise):
    deviation = np.hypot(getattr(Config().measurement, noise) * SIZE, 1.5)
    errors = np.array([0, 2, 3, 4.5]) * deviation
    found = densities(BOX + np.outer(errors, edges), monkeypatch, outliers=0.1)
    expected = 0.9 * norm.pdf(errors, 0, deviation) + 0.1 * norm.pdf(errors, 0, 3 * deviation)
    np.testing.assert_allclose(found / found[0], expected / expected[0], rtol=0.02)
