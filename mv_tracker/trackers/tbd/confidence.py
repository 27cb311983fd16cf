"""A confidence map, and what it says of a particle."""

import math
from dataclasses import dataclass

import numpy as np

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel

REACH = 2.0
"""How many spreads away a target still affects the map."""


@dataclass(frozen=True, eq=False)
class ConfidenceMap:
    """Evidence of targets over a plane, whose unit may be the metre or the pixel.

    Attributes:
        values: Confidence (rows, columns) from 0 to 1. NaN where nothing was observed.
        spread: Σ, the standard deviation of a target's peak, in the plane's unit.
        cell: The width and height of a cell.
        origin: The outer corner of the first cell.
        metre: The length of a metre.
    """

    values: Floats
    spread: float
    cell: tuple[float, float] = (1.0, 1.0)
    origin: tuple[float, float] = (0.0, 0.0)
    metre: float = 1.0

    def in_cells(self, points: Floats) -> Floats:
        """Points (n, 2) as columns and rows, which are whole at the cells' centres."""
        return (points - self.origin) / self.cell - 0.5

    def in_plane(self, cells: Floats) -> Floats:
        """The inverse of `in_cells`."""
        return (cells + 0.5) * self.cell + self.origin


def log_ratios(
    confidence: ConfidenceMap, points: Floats, intensities: Floats, config: TbdConfig
) -> Floats:
    """The log likelihood ratio of a target at each point; NaN where nothing was observed.

    It is the greatest, over the cells that the target affects, of N(z; h, σ₁²) / Pareto(z; σ₂, ς),
    where z is the cell's value and h = I exp(−d² / 2Σ²) the target's peak (equations 5, 12, 28).
    """
    spread_x, spread_y = (confidence.spread / side for side in confidence.cell)
    return _best_cells(
        matched_log_ratio(confidence.values, config),
        confidence.values,
        np.ascontiguousarray(confidence.in_cells(points)),
        np.ascontiguousarray(intensities),
        (spread_x, spread_y),
        config.signal_noise,
    )


def matched_log_ratio(values: Floats, config: TbdConfig) -> Floats:
    """The log ratio of cells whose values are just what the target predicts."""
    scale, tail = config.noise_scale, config.noise_tail
    at_zero = math.log(scale / (math.sqrt(2 * math.pi) * config.signal_noise))
    return at_zero + (1 + 1 / tail) * np.log1p(tail / scale * values)


@kernel
def _best_cells(
    matched: Floats,
    values: Floats,
    points: Floats,
    intensities: Floats,
    spread: tuple[float, float],
    signal_noise: float,
) -> Floats:
    ratios = np.empty(len(points))
    across = np.empty(values.shape[1])
    for n in range(len(points)):
        x, y, best = points[n, 0], points[n, 1], -math.inf
        left, right = _cells_within(x, REACH * spread[0], values.shape[1])
        top, bottom = _cells_within(y, REACH * spread[1], values.shape[0])
        for column in range(left, right):
            across[column] = math.exp(-0.5 * ((column - x) / spread[0]) ** 2)
        for row in range(top, bottom):
            height = intensities[n] * math.exp(-0.5 * ((row - y) / spread[1]) ** 2)
            for column in range(left, right):
                error = (values[row, column] - height * across[column]) / signal_noise
                ratio = matched[row, column] - 0.5 * error * error
                if ratio > best:
                    best = ratio
        ratios[n] = best if best > -math.inf else math.nan
    return ratios


@kernel
def _cells_within(centre: float, radius: float, count: int) -> tuple[int, int]:
    low, high = min(max(centre - radius, 0.0), count), min(max(centre + radius + 1, 0.0), count)
    return math.ceil(low), math.floor(high)
