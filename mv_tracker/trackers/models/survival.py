"""The probability that a track goes on.

The paper's equation 29 is a scene mask times a sigmoid of the age in frames. In ours both are
rates of ending, so that the model holds at any frame rate:

    P_S = exp(−∫ rate(place) + newborn_rate · exp(−age / settling_time) dt)

Young tracks thus have a lower survival probability, as do those beyond the area's margin.
"""

import math
from typing import NamedTuple, Protocol

import numpy as np

from mv_tracker.config.filter import SurvivalConfig, for_kernels
from mv_tracker.config.paper import FRAME
from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.models.state import X, Y

_RAMP = 0.3  # metres over which the rate of leaving rises at the margin
_PER_DEATH_RATE = 2.0  # above 1, since a track that coasts for long lets few be counted as gone
_MASK = (1e-3, 1 - 1e-9)  # the paper's "close to zero" and "close to one"
_NEARLY = 1e-12  # neither survival nor death is ever certain, so both have a logarithm


class _Rates(NamedTuple):
    inside_rate: float
    outside_rate: float
    margin: float
    newborn_rate: float
    settling_time: float
    lost_spread: float


class SurvivalModel(Protocol):
    """Gives P_S for a step of any length."""

    def over(
        self, seconds: float, depths: Floats, ages: Floats, covariances: Floats, death_rate: float
    ) -> Floats:
        """The chance of having lasted the `seconds` up to these `ages`.

        The tracks were `depths` metres inside the area, where people have been seen to vanish
        at `death_rate`.
        """


class PaperSurvival:
    """Equation 29, b(x) / (1 + exp(−τ age)), with a mask b that falls over the last 0.3 m (5.1)."""

    def __init__(self, config: SurvivalConfig) -> None:
        self._config = config

    def over(
        self, seconds: float, depths: Floats, ages: Floats, covariances: Floats, death_rate: float
    ) -> Floats:
        """See `SurvivalModel`."""
        mask = np.clip((depths + self._config.margin) / _RAMP, *_MASK)
        for_a_frame = mask / (1 + np.exp(-ages / self._config.settling_time))
        return np.clip(for_a_frame ** (seconds / FRAME), _NEARLY, 1 - _NEARLY)


class RateSurvival:
    """Ours. A track whose place has become too uncertain also ends."""

    def __init__(self, config: SurvivalConfig) -> None:
        self._rates = for_kernels(_Rates, config)

    def over(
        self, seconds: float, depths: Floats, ages: Floats, covariances: Floats, death_rate: float
    ) -> Floats:
        """See `SurvivalModel`."""
        return _survival(self._rates, float(seconds), depths, ages, covariances, death_rate)


@kernel
def _survival(
    rates: _Rates,
    seconds: float,
    depths: Floats,
    ages: Floats,
    covariances: Floats,
    death_rate: float,
) -> Floats:
    chances = np.empty(len(ages))
    for k, age in enumerate(ages):
        outside = min(max((-depths[k] - rates.margin) / _RAMP + 1, 0.0), 1.0)
        rate = rates.inside_rate + outside * (rates.outside_rate - rates.inside_rate)
        before, now = (seconds - age) / rates.settling_time, -age / rates.settling_time
        youth = math.exp(before) - math.exp(now)
        hazard = (rate + _PER_DEATH_RATE * death_rate) * seconds
        hazard += rates.newborn_rate * rates.settling_time * youth
        lost = covariances[k, X, X] + covariances[k, Y, Y] > 2 * rates.lost_spread**2
        chances[k] = _NEARLY if lost else min(max(math.exp(-hazard), _NEARLY), 1 - _NEARLY)
    return chances
