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
from numpy.typing import ArrayLike

from mv_tracker.config import Config
from mv_tracker.config.filter import BirthConfig
from mv_tracker.core.arrays import Bools, Floats, Ints, finite_array, take_rows
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.models.birth.kinds import BirthKind, kinds_of
from mv_tracker.trackers.models.birth.persistence import NOTHING_SEEN, follow
from mv_tracker.trackers.models.birth.placement import SHAPE, find_places
from mv_tracker.trackers.models.floor import Floor, Outline, depth_at
from mv_tracker.trackers.models.learning.parameters import Observation
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import EXTENT, SIZE, X, Y, copy_state

_BORDER_ZONE = 1.0  # metres inside the area within which people usually appear
_PERSONAL_SPACE = 0.25  # metres around a track in which nobody is born
_LIKELIEST = 0.5  # P_B at most, so that a birth always needs boxes
_PATIENCE = 0.25  # seconds; frames that come sooner share one chance of a birth between them
_PER_DEATH_RATE = 0.1  # s/m², from the rate at which people vanish to the density of new ones


class Births(NamedTuple):
    """Independent Bernoulli components, one a row."""

    probability: Floats
    mode: Ints
    mean: Floats
    covariance: Floats
    scale: Floats  # see `Components`

    @classmethod
    def at(cls, points: ArrayLike, probability: ArrayLike, spread: float = 0.25) -> "Births":
        """Upright adults at floor points (n, 2), give or take `spread` metres."""
        places = finite_array(points, (None, 2), "the births' points")
        kinds, _ = _tables(kinds_of(Config(birth=BirthConfig(position_spread=spread)))[:1])
        births = take_rows(kinds, np.zeros(len(places), np.int64))
        births.probability[:], births.mean[:, :2] = probability, places
        return births


class BirthModel(Protocol):
    """Gives each frame's P_B and f_B."""

    def propose(self, observation: Observation, unexplained: Bools, tracked: Floats) -> Births:
        """The births of `observation.frame`, which is `observation.seconds` after the last.

        Args:
            unexplained: For each box, all views' in a row, whether it fits no track.
            tracked: The floor points (n, 2) of the people already tracked.
        """


class _Densities(NamedTuple):
    """Of untracked people on the floor."""

    inner: float
    border: float
    margin: float  # metres outside the area beyond which there are none
    arrival: float  # P_B at each entrance
    seconds: float
    clutter: float


class DensityBirths:
    """Proposes births in the frame whose boxes suggest them, so that nobody is reported late."""

    def __init__(self, config: Config, floor: Floor, entrances: Floats) -> None:
        self._config, self._floor, self._entrances = config.birth, floor, entrances.astype(float)
        self._margin = max(config.survival.margin, 0.0)
        self._seen = NOTHING_SEEN
        self._kinds, self._shapes = _tables(kinds_of(config))

    def propose(self, observation: Observation, unexplained: Bools, tracked: Floats) -> Births:
        """See `BirthModel`. People appear more often in an area where they also vanish."""
        config, seconds, death_rate = self._config, observation.seconds, observation.death_rate
        inner = border = config.border_density
        if seconds is not None:
            share = min(max(seconds, 0.01) / _PATIENCE, 1.0)
            inner, border = share * (config.density + _PER_DEATH_RATE * death_rate), share * border
        elapsed = 1.0 if seconds is None else max(seconds, 1e-3)
        arrival = min(-math.expm1(-config.entrance_rate * elapsed), _LIKELIEST)
        clutter = observation.detectors.mean_clutter
        densities = _Densities(inner, border, self._margin, arrival, seconds or 0.0, clutter)
        site = self._floor.outline, self._entrances, self._kinds, self._shapes
        births, self._seen = _propose(
            observation.scan, unexplained, tracked, self._seen, densities, *site
        )
        return births


def _tables(kinds: list[BirthKind]) -> tuple[Births, np.ndarray]:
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
def _propose(
    scan: Scan,
    unexplained: Bools,
    tracked: Floats,
    seen: np.ndarray,
    densities: _Densities,
    floor: Outline,
    entrances: Floats,
    kinds: Births,
    shapes: np.ndarray,
) -> tuple[Births, np.ndarray]:
    places, _ = find_places(scan, unexplained, shapes)
    seen, factors = follow(seen, places, densities.seconds, densities.clutter)
    most, count = len(places) + len(entrances), 0
    probability, mode, scale = np.empty(most), np.empty(most, np.int64), np.empty(most)
    births = Births(probability, mode, np.empty((most, SIZE)), np.empty((most, SIZE, SIZE)), scale)
    for n in range(len(places)):
        place, depth = places[n], depth_at(floor, places[n]["x"], places[n]["y"])
        density = densities.border if depth < _BORDER_ZONE else densities.inner
        if density > 0 and depth > -densities.margin and _is_free(place, tracked):
            _start(births, count, kinds, place["shape"], place["x"], place["y"])
            area = _widen(births.covariance[count], place)
            odds = probability[count] * factors[n] * density * area
            probability[count], count = min(odds, _LIKELIEST), count + 1
    for n in range(len(entrances) if densities.arrival else 0):
        _start(births, count, kinds, 0, entrances[n, X], entrances[n, Y])
        probability[count], count = densities.arrival, count + 1
    mean, covariance = births.mean[:count], births.covariance[:count]
    return Births(probability[:count], mode[:count], mean, covariance, scale[:count]), seen


@inner_kernel
def _is_free(place: np.void, tracked: Floats) -> bool:
    for n in range(len(tracked)):
        east, north = place["x"] - tracked[n, X], place["y"] - tracked[n, Y]
        if east**2 + north**2 <= _PERSONAL_SPACE**2:
            return False
    return True


@inner_kernel
def _start(births: Births, n: int, kinds: Births, kind: int, x: float, y: float) -> None:
    births.probability[n], births.mode[n] = kinds.probability[kind], kinds.mode[kind]
    copy_state(kinds.mean[kind], kinds.covariance[kind], births.mean[n], births.covariance[n])
    births.mean[n, X], births.mean[n, Y], births.scale[n] = x, y, kinds.scale[kind]


@inner_kernel
def _widen(spread: Floats, place: np.void) -> float:
    """Add a place's uncertainty to a covariance, and give the floor that it then stands for."""
    determinant = place["xx"] * place["yy"] - place["xy"] ** 2
    spread[X, X] += place["yy"] / determinant
    spread[Y, Y] += place["xx"] / determinant
    spread[X, Y] = spread[Y, X] = -place["xy"] / determinant
    return math.tau * math.sqrt(spread[X, X] * spread[Y, Y] - spread[X, Y] ** 2)
