"""How boxes move, and how long they last."""

import numpy as np

from mv_tracker.config.view import ViewConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.glmb_im.boxes import CENTRE, LOG_ASPECT, LOG_HEIGHT, VELOCITY, Gaussians
from mv_tracker.trackers.models.state import SIZE, VX, VY, X, Y

_LEAST_CHANCE = 1e-9


def moved(old: Gaussians, seconds: float, config: ViewConfig) -> Gaussians:
    """Constant velocity with white acceleration, in proportion to each box's height."""
    matrix, shaking = np.eye(SIZE), np.zeros((SIZE, SIZE))
    for place, speed, share in ((X, VX, 1.0), (Y, VY, config.vertical_share)):
        matrix[place, speed], power = seconds, (share * config.velocity_noise) ** 2
        shaking[place, place], shaking[speed, speed] = power * seconds**3 / 3, power * seconds
        shaking[place, speed] = shaking[speed, place] = power * seconds**2 / 2
    heights = old.heights
    covariance = matrix @ old.covariance @ matrix.T + heights[:, None, None] ** 2 * shaking
    for entry in (LOG_HEIGHT, LOG_ASPECT):
        covariance[:, entry, entry] += config.growth_noise**2 * seconds
    return _capped(Gaussians(old.mean @ matrix.T, covariance), config.max_spread * heights)


def _capped(states: Gaussians, spreads: Floats) -> Gaussians:
    """Shrink each axis's errors so that a long miss does not open the gate to everybody."""
    scales = np.ones(states.mean.shape)
    excess = np.sqrt(states.variances[:, CENTRE]) / spreads[:, None]
    scales[:, CENTRE] = scales[:, VELOCITY] = 1 / np.maximum(excess, 1)
    return Gaussians(states.mean, states.covariance * scales[:, :, None] * scales[:, None, :])


def survival(ages: Floats, mask: Floats, seconds: float, config: ViewConfig) -> Floats:
    """The paper's equation 11, mask times sigmoid of age, as rates that suit any frame rate."""
    youth = np.log2(1 + np.exp(-ages / config.settling_time))
    rates = config.end_rate + config.exit_rate * (1 - mask) + config.newborn_rate * youth
    return np.clip(np.exp(-rates * seconds), _LEAST_CHANCE, 1 - _LEAST_CHANCE)
