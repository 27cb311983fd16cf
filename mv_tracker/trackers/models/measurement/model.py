"""The measurement model: a box's four coordinates, and their errors. Ours, or the paper's (18)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel
from mv_tracker.core.geometry.ellipsoid import Box

EDGES, LOG_SIZES = range(2)
"""Centre column, width, top and bottom; or centre column, log width, centre row and log height."""
CENTRE, WIDTH, TOP, BOTTOM = range(4)
MODE_ERROR = np.dtype([(name, np.float64, 4) for name in ("relative", "fixed", "bias")])
"""In one mode: each coordinate's deviation in box sizes, and its deviation and bias in its unit."""

_LEAST_NOISE = 1.5  # pixels, by which even a tiny box is out
_STRAY_BOTTOM = (0.03, 0.3)
# A bent or lying body fills its ellipsoid less well. One row a mode, in box sizes.
_MODE_NOISE = ((0.0, 0, 0, 0), (0.026, 0.052, 0.013, 0.026), (0.064, 0.19, 0.08, 0.08))
# The roots of the paper's variances (5.1). Width and height change places when fallen (5.4.1).
_PAPER_NOISE = ((20.0, 0.1, 20.0, 0.05), (20.0, 0.1, 20.0, 0.05), (20.0, 0.05, 20.0, 0.1))
_PAPER_SHAPE_WEIGHT = 2.0  # its ρ


class MeasurementModel(NamedTuple):
    """What is known of every detector's boxes before anything is learnt."""

    coordinates: int
    modes: np.ndarray  # of MODE_ERROR
    noise: tuple[float, float, float, float]  # in box sizes. Each camera learns its own, unless 0.
    stray: tuple[float, float]  # chance that the bottom edge is wrong, with feet in view and hidden
    mode_odds: Callable[[Floats], Floats] | None = None  # (D, modes) by the shapes of D boxes


def edge_measurements(config: Config) -> MeasurementModel:
    """Ours: errors in proportion to the box, and a bottom edge that may stray."""
    boxes = config.measurement
    modes = np.array([(noise, _LEAST_NOISE, 0.0) for noise in _MODE_NOISE], MODE_ERROR)
    noise = boxes.centre_noise, boxes.width_noise, boxes.top_noise, boxes.bottom_noise
    return MeasurementModel(EDGES, modes, noise, _STRAY_BOTTOM)


def paper_measurements(config: Config) -> MeasurementModel:
    """Fixed Gaussian errors, whose bias gives the log-normal factor on each size a mean of 1."""
    errors = [(0.0, noise, -np.square(noise) / 2 * [0, 1, 0, 1]) for noise in _PAPER_NOISE]
    return MeasurementModel(LOG_SIZES, np.array(errors, MODE_ERROR), (0.0,) * 4, (0.0, 0.0))


def paper_mode_odds(boxes: Floats) -> Floats:
    """The factors (D, 3) of section 5.4.1: exp(±ρ (log height / log width − 1)), + to stand."""
    width, height = np.log(np.maximum(boxes[:, 2:] - boxes[:, :2], math.e)).T
    return np.exp(_PAPER_SHAPE_WEIGHT * np.outer(height / width - 1, [1, 1, -1]))


@inline_kernel
def measure(box: Box, coordinates: int) -> Box:
    """A box's measurement z."""
    left, top, right, bottom = box
    if coordinates == LOG_SIZES:
        width, height = max(right - left, 1.0), max(bottom - top, 1.0)
        return (left + right) / 2, math.log(width), (top + bottom) / 2, math.log(height)
    return (left + right) / 2, right - left, top, bottom


@inline_kernel
def jacobian(box: Floats, coordinates: int) -> float:
    """The volume in these coordinates of a unit volume in `LOG_SIZES`."""
    return max(box[2] - box[0], 1.0) * max(box[3] - box[1], 1.0) if coordinates == EDGES else 1.0
