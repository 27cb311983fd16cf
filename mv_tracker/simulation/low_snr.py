"""Faint points in radar-like images: section 4.1 of Kim, Vo, Vo and Jeon (2019).

The paper draws its tracks but does not list them, so these are ours, from its five birth places.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from mv_tracker.core.arrays import Floats, Image

SIDE, STEPS = 100, 100  # pixels; images, a second apart
TARGET_SIZE = 3.0  # pixels
BIRTH_PLACES = np.array([[5.0, 5], [5, 25], [5, 90], [90, 30], [80, 90]])
_VELOCITIES = np.array([[0.85, 0.85], [1.0, 0.45], [0.9, -0.9], [-0.95, 0.45], [-0.6, -1.05]])
_FIRST_STEPS = np.array([0, 10, 5, 20, 30])
_SNR_RANGE = (7.0, 10.0)  # dB
_FALSE_ALARMS = 10  # in each image, which sets the threshold
_GREY_LEVELS = 40  # for each unit of amplitude


class Snapshot(NamedTuple):
    """One moment of the scenario."""

    time: float
    truth: Floats  # (n, 2) pixels
    image: Image  # the amplitude of the return, as grey
    detections: Floats  # (m, 2) the peaks above the threshold


def simulate_low_snr(seed: int) -> Iterator[Snapshot]:
    """Up to five targets, which cross, and whose SNR is drawn anew for each image."""
    random = np.random.default_rng(seed)
    for step in range(STEPS):
        places = BIRTH_PLACES + _VELOCITIES * (step - _FIRST_STEPS)[:, None]
        truth = places[(step >= _FIRST_STEPS) & (np.abs(places - SIDE / 2).max(axis=1) < SIDE / 2)]
        power = power_image(truth, random.uniform(*_SNR_RANGE, len(truth)), random)
        peaks = (power > math.log(SIDE**2 / _FALSE_ALARMS)) & (power == maximum_filter(power, 3))
        image = np.minimum(_GREY_LEVELS * np.sqrt(power), 255).astype(np.uint8)
        yield Snapshot(float(step), truth, image, np.argwhere(peaks)[:, ::-1].astype(float) + 0.5)


def power_image(places: Floats, decibels: Floats, random: np.random.Generator) -> Floats:
    """Equations 32 and 33: Gaussian point spreads in complex noise of power 1."""
    centres = np.arange(SIDE) + 0.5
    across, down = (np.exp(-((centres - places[:, [axis]]) ** 2) / 2) for axis in (0, 1))
    signal = (down * 10 ** (decibels[:, None] / 20)).T @ across
    real, imaginary = random.normal(0, math.sqrt(0.5), (2, SIDE, SIDE))
    return (signal + real) ** 2 + imaginary**2
