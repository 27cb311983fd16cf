import numpy as np
import pytest
from scipy.linalg import expm

from mv_tracker.people.skeletons.joint import JOINT, motion_over, predict
from mv_tracker.people.skeletons.rays import RAY, absorb


def random_joint(rng):
    joints, root = np.zeros(1, JOINT), rng.normal(size=(6, 6))
    joints["mean"], joints["covariance"] = rng.normal(size=6), root @ root.T
    return joints[0], joints["mean"][0].copy(), root @ root.T


@pytest.mark.parametrize("seconds", [0.0, 0.001, 0.04, 1.5])
def test_prediction_solves_the_differential_equation(seconds):
    rng, speed, memory = np.random.default_rng(0), 1.3, 0.4
    (joint, mean, covariance), body = random_joint(rng), rng.normal(size=(3, 3))
    drift = np.kron([[0, 1], [0, -1 / memory]], np.eye(3))
    diffusion = np.kron([[0, 0], [0, 2 * speed**2 / memory]], np.eye(3))
    blocks = expm(seconds * np.block([[-drift, diffusion], [0 * drift, drift.T]]))
    matrix, carried = blocks[6:, 6:].T, np.r_[0, 0, 0, body[1]]
    predict(joint, body, motion_over(seconds, speed, memory))
    expected = matrix @ (mean - carried) + np.r_[seconds * body[1], body[1]]
    np.testing.assert_allclose(joint["mean"], expected, atol=1e-9)
    expected = matrix @ covariance @ matrix.T + matrix @ blocks[:6, 6:]
    np.testing.assert_allclose(joint["covariance"], expected, atol=1e-9)


@pytest.mark.parametrize("direction", [(0.6, 0, 0.8), (0, 0, -1), (1, 0, 0), (-0.48, 0.64, -0.6)])
def test_a_ray_updates_as_the_information_filter_does(direction):
    joint, mean, covariance = random_joint(np.random.default_rng(1))
    ray = np.array([((1, 2, 3), direction, -0.2, 0.01, 0.5, True)], RAY)[0]
    across = np.eye(3) - np.outer(direction, direction)
    measure = across @ np.kron([[1, -0.2]], np.eye(3))
    expected = np.linalg.inv(np.linalg.inv(covariance) + measure.T @ measure / 0.02)
    pull = np.linalg.solve(covariance, mean) + measure.T @ across @ [1, 2, 3] / 0.02
    absorb(joint, ray)
    np.testing.assert_allclose(joint["covariance"], expected, atol=1e-8)
    np.testing.assert_allclose(joint["mean"], expected @ pull, atol=1e-8)
