"""People who may have just appeared: at the entrances, and where boxes go unexplained.

Births are a labelled multi-Bernoulli set, each with a probability P_B and a Gaussian f_B, as in the
paper's section 3.2. It has a static birth at the door (5.3.1) or one at each cluster of boxes
(5.2.1), by the sequence. Here untracked people have a density ρ over the floor, and a birth
stands for those within its Gaussian, so that one setting serves every room:

    P_B = ρ · 2π √det Σ_floor
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from mv_tracker.arrays import Bools, Floats, Ints, stack_rows, take_rows
from mv_tracker.compiled import kernel
from mv_tracker.config import Config
from mv_tracker.models.birth.kinds import Kind, kinds_of
from mv_tracker.models.birth.persistence import Persistence
from mv_tracker.models.birth.placement import SHAPE, find_places
from mv_tracker.models.floor import Floor
from mv_tracker.models.learning.parameters import Observation
from mv_tracker.models.state import EXTENT, SIZE, X, Y

_BORDER_ZONE = 1.0  # metres inside the area within which people usually appear
_PERSONAL_SPACE = 0.25  # metres around a track in which nobody is born
_LIKELIEST = 0.5  # P_B at most, so that a birth always needs boxes
_PATIENCE = 0.25  # seconds; frames that come sooner share one chance of a birth between them
_PER_TURNOVER = 0.1  # s/m², from the rate at which people vanish to the density of new ones


class Births(NamedTuple):
    """Independent Bernoulli components, one a row."""

    probability: Floats
    mode: Ints
    mean: Floats
    covariance: Floats
    scale: Floats  # see `Components`


class BirthModel(Protocol):
    """Gives each frame's P_B and f_B."""

    def propose(
        self,
        observation: Observation,
        unexplained: Bools,
        tracked: Floats,
        seconds: float | None,
        turnover: float,
    ) -> Births:
        """Births for a scan, given the floor points (n, 2) of the people already tracked.

        `seconds` have passed since the last frame; None in the first. People have been vanishing
        inside the area at the rate `turnover`.
        """


class _Densities(NamedTuple):
    """Of untracked people on the floor."""

    inner: float
    border: float
    margin: float  # metres outside the area beyond which there are none


class DensityBirths:
    """Proposes births in the frame whose boxes suggest them, so that nobody is reported late."""

    def __init__(self, config: Config, floor: Floor, entrances: Floats) -> None:
        self._config, self._floor, self._entrances = config.birth, floor, entrances
        self._margin = max(config.survival.margin, 0.0)
        self._persistence = Persistence()
        self._kinds, self._shapes = _tables(kinds_of(config))

    def propose(
        self,
        observation: Observation,
        unexplained: Bools,
        tracked: Floats,
        seconds: float | None,
        turnover: float,
    ) -> Births:
        """See `BirthModel`. People appear more often in an area where they also vanish."""
        config = self._config
        inner = border = config.border_density
        if seconds is not None:
            share = min(max(seconds, 0.01) / _PATIENCE, 1.0)
            inner, border = share * (config.density + _PER_TURNOVER * turnover), share * border
        densities = _Densities(inner, border, self._margin)
        places, points = find_places(observation.scan, unexplained, self._shapes)
        clutter = observation.detectors.mean_clutter
        factors = self._persistence.factors(places, seconds or 0.0, clutter)
        births = _births_at(
            places, factors, self._floor.depth(points), tracked, self._kinds, densities
        )
        if not (len(self._entrances) and config.entrance_rate):
            return births
        return stack_rows(births, self._arrivals(1.0 if seconds is None else max(seconds, 1e-3)))

    def _arrivals(self, seconds: float) -> Births:
        births = take_rows(self._kinds, np.zeros(len(self._entrances), np.int64))
        births.mean[:, :2] = self._entrances
        births.probability[:] = min(-math.expm1(-self._config.entrance_rate * seconds), _LIKELIEST)
        return births


def _tables(kinds: list[Kind]) -> tuple[Births, np.ndarray]:
    means = np.array([kind.posture.state() for kind in kinds])
    births = Births(
        np.array([kind.odds for kind in kinds]),
        np.array([kind.mode for kind in kinds]),
        means,
        np.array([kind.posture.covariance(kind.spread) for kind in kinds]),
        np.array([kind.scale for kind in kinds]),
    )
    shapes = [
        (half, kind.edge_errors, kind.worst_fit, kind.least_views)
        for kind, half in zip(kinds, np.exp(means[:, EXTENT]), strict=True)
    ]
    return births, np.array(shapes, SHAPE)


@kernel
def _births_at(
    places: np.ndarray,
    factors: Floats,
    depths: Floats,
    tracked: Floats,
    kinds: Births,
    densities: _Densities,
) -> Births:
    probabilities, modes, count = np.empty(len(places)), np.empty(len(places), np.int64), 0
    means, covariances = np.empty((len(places), SIZE)), np.empty((len(places), SIZE, SIZE))
    scales = np.empty(len(places))
    for n, place in enumerate(places):
        kind = place["shape"]
        density = densities.border if depths[n] < _BORDER_ZONE else densities.inner
        is_free = True
        for other in tracked:
            is_free &= math.hypot(place["x"] - other[X], place["y"] - other[Y]) > _PERSONAL_SPACE
        is_near_the_area = depths[n] > -densities.margin
        if not (is_free and is_near_the_area and density > 0):
            continue
        for row in range(SIZE):
            means[count, row] = kinds.mean[kind, row]
            for column in range(SIZE):
                covariances[count, row, column] = kinds.covariance[kind, row, column]
        spread, determinant = covariances[count], place["xx"] * place["yy"] - place["xy"] ** 2
        spread[X, X] += place["yy"] / determinant
        spread[Y, Y] += place["xx"] / determinant
        spread[X, Y] = spread[Y, X] = -place["xy"] / determinant
        area = math.tau * math.sqrt(spread[X, X] * spread[Y, Y] - spread[X, Y] ** 2)
        probabilities[count] = min(
            kinds.probability[kind] * factors[n] * density * area, _LIKELIEST
        )
        modes[count], means[count, X], means[count, Y] = kinds.mode[kind], place["x"], place["y"]
        scales[count] = kinds.scale[kind]
        count += 1
    return Births(
        probabilities[:count], modes[:count], means[:count], covariances[:count], scales[:count]
    )
