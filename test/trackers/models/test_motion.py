"""Motion and survival over any length of time, against closed forms and Monte Carlo."""

import numpy as np
import pytest

from mv_tracker import Config
from mv_tracker.config.filter import MotionConfig, SurvivalConfig
from mv_tracker.trackers.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.trackers.models.motion.postures import postures
from mv_tracker.trackers.models.state import LOG_X, LOG_Z, SIZE, UPRIGHT, VX, VZ, X, Z
from mv_tracker.trackers.models.survival import RateSurvival

CONFIG = MotionConfig()
STANDING = postures(CONFIG)[UPRIGHT].state()
SPANS = [0.02, 0.25, 3.0, 600.0]


def calm_step(seconds):
    """An upright person's transition when no event happens."""
    ways = JumpMarkovMotion(Config()).over(seconds)
    way = np.flatnonzero(ways.source == UPRIGHT)[0]
    return ways.along(way)


@pytest.mark.parametrize("t", SPANS)
def test_walking_is_nearly_constant_velocity_and_width_returns_to_typical(t):
    step, along = calm_step(t), np.ix_([X, VX], [X, VX])
    noise = CONFIG.velocity_noise**2 * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
    noise[0, 0] += CONFIG.sway_noise**2 * t
    np.testing.assert_allclose(step.matrix[along], [[1, t], [0, 1]], atol=1e-9)
    np.testing.assert_allclose(step.noise[along], noise)
    memory, settled = np.exp(-CONFIG.width_pull * t), CONFIG.width_noise**2 / 2 / CONFIG.width_pull
    assert step.matrix[LOG_X, LOG_X] == pytest.approx(memory)
    assert step.noise[LOG_X, LOG_X] == pytest.approx(settled * (1 - memory**2))


@pytest.mark.parametrize("seconds", SPANS)
def test_two_half_steps_make_one(seconds):
    half = calm_step(seconds / 2)
    for twice, once in zip(half.then(half), calm_step(seconds), strict=True):
        np.testing.assert_allclose(twice, once, atol=1e-9)


@pytest.mark.parametrize("seconds", [0.0, *SPANS])
def test_transitions_are_a_distribution_and_leave_a_standing_person_standing(seconds):
    ways, step = JumpMarkovMotion(Config()).over(seconds), calm_step(seconds)
    np.testing.assert_allclose(np.bincount(ways.source, ways.probability), 1)
    assert np.linalg.eigvalsh(ways.noise).min() > -1e-9
    np.testing.assert_allclose(step.matrix @ STANDING + step.offset, STANDING, atol=1e-9)


def test_height_above_the_floor_matches_a_simulation():
    random, tick, entries = np.random.default_rng(0), 0.002, [Z, LOG_Z, VZ]
    start = STANDING.copy()
    start[entries] += 0.2, -0.03, 0.3
    z, log_height, climb = np.repeat(start[entries, None], 10_000, axis=1)
    for kicks in (random.normal(0, tick**0.5, (2, len(z))) for _ in range(250)):
        z += (climb - CONFIG.floor_pull * (z - np.exp(log_height))) * tick
        climb += CONFIG.vertical_noise * kicks[0] - CONFIG.floor_pull * climb * tick
        z += CONFIG.half_height * CONFIG.height_noise * kicks[1]  # The feet stay put.
        log_height += CONFIG.height_noise * kicks[1]
    step, ends = calm_step(0.5), np.array([z, log_height, climb])
    mean = step.matrix @ start + step.offset
    np.testing.assert_allclose(mean[entries], ends.mean(axis=1), atol=0.002)
    np.testing.assert_allclose(step.noise[np.ix_(entries, entries)], np.cov(ends), 0.05, 2e-5)


def test_swerves_spread_velocity_as_a_poisson_process_does():
    """A step holds one swerve at most, so the match is to first order in its length."""
    ways = JumpMarkovMotion(Config()).over(0.1)
    stays = (ways.source == UPRIGHT) & (ways.target == UPRIGHT)
    variance = np.average(ways.noise[stays, VX, VX], weights=ways.probability[stays])
    rate = CONFIG.velocity_noise**2 + CONFIG.swerve_rate * CONFIG.swerve_speed**2
    assert variance == pytest.approx(0.1 * rate, rel=0.02)


def survival(seconds, depths, age, spread=0.1):
    depths = np.array(depths, float)
    covariances = np.tile(spread**2 * np.eye(SIZE), (len(depths), 1, 1))
    ages = np.full(len(depths), float(age + seconds))
    return RateSurvival(SurvivalConfig()).over(seconds, depths, ages, covariances, 0.0)


@pytest.mark.parametrize("age", [0, 0.3, 60])
def test_survival_does_not_depend_on_the_frame_rate(age):
    depths = [2, -0.85, -3]
    steps = [survival(0.1, depths, age + 0.1 * step) for step in range(10)]
    np.testing.assert_allclose(np.prod(steps, axis=0), survival(1, depths, age))


def test_tracks_end_sooner_when_outside_young_or_lost():
    config = SurvivalConfig()
    inside, outside = survival(1, [2, -3], 60)
    assert -np.log([inside, outside]) == pytest.approx([config.inside_rate, config.outside_rate])
    assert survival(1, [2], 0) < inside
    assert survival(1, [2], 60, 1.1 * config.lost_spread) < 1e-9
