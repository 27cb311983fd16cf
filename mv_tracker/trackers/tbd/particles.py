"""Particles: how they move, are born and are resampled."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.trackers.tbd.confidence import ConfidenceMap

NEWBORN = 0
"""The id of a particle that belongs to no target yet."""


class Particles(NamedTuple):
    """The state of equation 1 and the id, with one row for each particle."""

    position: Floats
    velocity: Floats
    intensity: Floats
    id: Ints

    @classmethod
    def empty(cls) -> "Particles":
        """No particles."""
        return cls(np.empty((0, 2)), np.empty((0, 2)), np.empty(0), np.empty(0, np.int64))


def predicted(
    particles: Particles, seconds: float, metre: float, config: TbdConfig, rng: np.random.Generator
) -> Particles:
    """The particles after nearly constant velocity (equations 2 to 4), and some sway."""
    root = math.sqrt(seconds)
    push, rest = rng.standard_normal((2, *particles.position.shape)) * metre * root
    change = config.velocity_noise * push
    # Given the change of velocity, the position has a variance of q₁ K³ / 12 left.
    unexplained = math.hypot(config.velocity_noise * seconds / math.sqrt(12), config.sway_noise)
    intensity = rng.normal(particles.intensity, config.intensity_noise * root)
    return Particles(
        particles.position + (particles.velocity + change / 2) * seconds + unexplained * rest,
        particles.velocity + change,
        intensity.clip(config.min_intensity, 1.0),
        particles.id,
    )


def newborn(confidence: ConfidenceMap, config: TbdConfig, rng: np.random.Generator) -> Particles:
    """Particles placed in proportion to the map, where it is high enough to be a target."""
    values, count = confidence.values, config.newborn
    cells = np.flatnonzero(values >= config.min_intensity)
    if not len(cells):
        return Particles.empty()
    rows, columns = np.divmod(cells[resample(values.take(cells), count, rng)], values.shape[1])
    within = rng.uniform(-0.5, 0.5, (count, 2))
    return Particles(
        confidence.in_plane(np.column_stack([columns, rows]) + within),
        rng.uniform(-1, 1, (count, 2)) * config.max_speed * confidence.metre,
        rng.uniform(config.min_intensity, 1.0, count),
        np.full(count, NEWBORN),
    )


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Rows drawn in proportion to their weights, systematically, which adds the least noise."""
    totals = weights.cumsum()
    marks = (np.arange(count) + rng.random()) * (totals[-1] / count)
    return totals[:-1].searchsorted(marks, side="right")
