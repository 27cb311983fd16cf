"""What people do besides walking: each activity is a way down, a hold and a way back up."""

import enum

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.simulation.body import BodyAngles
from mv_tracker.simulation.scenario import Scenario

FALLEN_TILT = np.radians(60)  # From here on a body is mostly down.

_GRAVITY = 9.81
_FALL_LENGTH = 1.5  # Metres from where a person stood to where their head lands.


class Activity(enum.IntEnum):
    FALL = 0
    JUMP = 1
    CROUCH = 2
    SIT = 3


# The thigh, knee, lean and arms of `BodyAngles` at the depth of each activity.
_ANGLES = np.array([[0, 0, 0, 0], [0.6, 1.1, 0.3, 0.3], [1.8, 2.4, 0.6, 0.1], [1.5, 1.5, 0, 0]])


class Activities:
    """The latest activity of each place in a crowd."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self._rng = rng
        self._room = np.array([scenario.width, scenario.depth])
        self._rates = np.array([scenario.falls, scenario.jumps, scenario.crouches, scenario.sits])
        # The shortest and longest seconds of the three stages of each activity.
        self._stage_ranges = np.array(
            [
                [(0.5, 1.0), (0.5 * scenario.lying_time, 1.5 * scenario.lying_time), (2.0, 3.0)],
                [(0.2, 0.3), (0.4, 0.55), (0.2, 0.3)],
                [(0.7, 1.2), (1.0, 4.0), (0.7, 1.2)],
                [(1.0, 1.6), (4.0, 12.0), (1.0, 1.6)],
            ]
        )
        self._kind = np.full(scenario.people, Activity.SIT)
        self._start = np.full(scenario.people, -np.inf)
        self._stages = np.ones((scenario.people, 3))
        self._direction = np.zeros(scenario.people)

    def busy(self, time: float) -> Bools:
        """Who is in the middle of an activity."""
        return time < self._start + self._stages.sum(axis=1)

    def begin_some(self, time: float, seconds: float, able: Bools, positions: Floats) -> None:
        """Start the activities that come up in a step of `seconds`."""
        chance = -np.expm1(-self._rates.sum() / 60 * seconds)
        rested = ~self.busy(time - 1.0)
        for place in np.flatnonzero(able & rested & (self._rng.random(len(able)) < chance)):
            kind = self._rng.choice(len(Activity), p=self._rates / self._rates.sum())
            self._kind[place], self._start[place] = kind, time
            self._stages[place] = self._rng.uniform(*self._stage_ranges[kind].T)
            self._direction[place] = self._clear_direction(positions[place])

    def posture(self, time: float, who: Bools) -> BodyAngles:
        """The posture of the people that a mask selects."""
        kind, stages = self._kind[who], self._stages[who]
        starts = self._start[who, None] + stages.cumsum(axis=1) - stages
        down, held, up = np.clip((time - starts) / stages, 0, 1).T
        falling, jumping = kind == Activity.FALL, kind == Activity.JUMP
        # A fall gathers speed until the floor stops it; all else is under control.
        depth = np.where(falling, down**2, _eased(down)) - _eased(up)
        flight = jumping * 4 * held * (1 - held)
        thigh, knee, lean, arms = _ANGLES[kind].T * depth * (1 - flight)
        buckle = falling * np.sin(np.pi * depth) * np.where(up > 0, 1.0, 0.5)
        return BodyAngles(
            thigh=thigh + buckle,
            knee=knee + 1.7 * buckle,
            lean=lean + 0.3 * buckle,
            arms=arms + 0.6 * (flight + buckle),
            tilt=falling * depth * np.pi / 2,
            tilt_direction=self._direction[who],
            lift=flight * _GRAVITY * stages[:, 1] ** 2 / 8,
        )

    def _clear_direction(self, position: Floats) -> float:
        """A random bearing, mirrored where a fall along it would end in a wall."""
        bearing = self._rng.uniform(-np.pi, np.pi)
        step = _FALL_LENGTH * np.array([np.cos(bearing), np.sin(bearing)])
        x, y = np.where((position + step < 0) | (position + step > self._room), -step, step)
        return float(np.arctan2(y, x))


def _eased(progress: Floats) -> Floats:
    return progress**2 * (3 - 2 * progress)
