"""How a person's state and mode change over any length of time: a jump Markov system.

    dx = (A_m x + b_m) dt + dW_m     within mode m
    x ← N(J x + c, R), m ← m'        at an event, such as a swerve or a fall, at a Poisson time

Solved over a frame with at most one event, at its middle, each outcome is a linear Gaussian
transition like the paper's equation 26. We depart from its nearly constant velocity (27, 28) and
its two modes (5.4.1) so that the model holds at any frame rate, feet stay on the floor, and bending
is not falling. Which transition is taken also depends on the state: nobody who is half a metre tall
goes on being upright.
"""

import functools
import math
from typing import NamedTuple

from mv_tracker.config import Config
from mv_tracker.trackers.models.motion.linear import LinearMap, integrate
from mv_tracker.trackers.models.motion.postures import Spread, height_ranges, postures
from mv_tracker.trackers.models.motion.transitions import Transitions
from mv_tracker.trackers.models.state import AGILE, FALLEN, UPRIGHT

_ROLL_RATE = 0.1  # 1/s, at which someone who lies rolls over, or out of bed
_DEEPEST = 0.1  # metres by which errors of calibration may put feet below the floor


class _Event(NamedTuple):
    source: int
    target: int
    rate: float
    jump: LinearMap


class JumpMarkovMotion:
    """Our `MotionModel`."""

    def __init__(self, config: Config) -> None:
        self._rates = [posture.rates() for posture in postures(config.motion)]
        self._heights = height_ranges(config.motion)
        self._events = [event for event in _events(config) if event.rate > 0]
        self._cached = functools.lru_cache(maxsize=512)(self._transitions)

    def over(self, seconds: float) -> Transitions:
        """The transitions over `seconds`: for each mode, no event first and then each event."""
        # Live stamps jitter. Three digits are ample, and let steps share their transitions.
        return self._cached(round(float(f"{seconds:.3g}"), 3 if seconds > 0.01 else 4))

    def _transitions(self, seconds: float) -> Transitions:
        half = [integrate(rates, seconds / 2) for rates in self._rates]
        rows = []
        for mode, first_half in enumerate(half):
            events = [event for event in self._events if event.source == mode]
            total_rate = sum(event.rate for event in events)
            # After a long gap the mode is unknown, which is not the same as certainly changed.
            steady = (1 + math.exp(-2 * total_rate * seconds)) / 2
            limits = self._heights[mode], _DEEPEST
            rows.append((mode, mode, math.inf, steady, *limits, *first_half.then(first_half)))
            for event in events:
                step = first_half.then(event.jump).then(half[event.target])
                chance = (1 - steady) * event.rate / total_rate
                limits = self._heights[event.target], _DEEPEST
                rows.append((mode, event.target, event.rate, chance, *limits, *step))
        return Transitions.from_rows(rows)


def _events(config: Config) -> list[_Event]:
    upright, agile, fallen = postures(config.motion)
    motion, rates = config.motion, config.posture
    swerve = upright.entered(1.0, 1.0, Spread(speed=motion.swerve_speed))
    stir = agile.entered(1.0, 1.0, Spread(lift=0.2, height=0.08, width=0.1))
    straighten = upright.entered(1.0, 1.0, Spread(speed=0.3))
    fall = fallen.entered(0.2, 0.5, Spread(0.35, 0.05, width=0.2, turn=0.35, height=0.3))
    collapse = fallen.entered(0.6, 0.5, Spread(0.15, width=0.15, turn=0.2, height=0.2))
    rise = agile.entered(0.6, 1.0, Spread(0.15, width=0.15, height=0.2))
    roll = fallen.entered(0.7, 1.0, Spread(0.3, lift=0.3, turn=0.2))
    return [
        _Event(UPRIGHT, UPRIGHT, motion.swerve_rate, swerve),
        _Event(UPRIGHT, AGILE, rates.agile_rate, stir),
        _Event(UPRIGHT, FALLEN, rates.fall_rate, fall),
        _Event(AGILE, UPRIGHT, rates.calm_rate, straighten),
        _Event(AGILE, FALLEN, rates.collapse_rate, collapse),
        _Event(FALLEN, AGILE, rates.rise_rate, rise),
        _Event(FALLEN, FALLEN, _ROLL_RATE, roll),
    ]
