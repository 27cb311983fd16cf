"""People who follow a script: where each is, and in what pose, at given times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.simulation.body import BodyAngles
from mv_tracker.simulation.crowd import WALKER


class Pose(NamedTuple):
    """The fields of `BodyAngles` but for the direction, which is the way the person faces."""

    thigh: float = 0.0
    knee: float = 0.0
    lean: float = 0.0
    arms: float = 0.0
    tilt: float = 0.0
    lift: float = 0.0


STAND = Pose()
SIT = Pose(thigh=1.5, knee=1.5)
SIT_ON_FLOOR = Pose(thigh=1.55, knee=0.1)
CROUCH = Pose(thigh=1.9, knee=2.5, lean=0.8)
KNEEL = Pose(thigh=0.5, knee=2.1, lean=0.6)
LIE = Pose(tilt=math.pi / 2)


class Cue(NamedTuple):
    """Between two cues everything changes evenly. `heading` is in degrees from x."""

    time: float
    x: float
    y: float
    pose: Pose = STAND
    heading: float = 0.0


class Actor(NamedTuple):
    """There from the first cue to the last. From `unseen_from` on, no detector finds them."""

    cues: Sequence[Cue]
    height: float = 1.72
    unseen_from: float = math.inf


class Cast:
    """Stands in for a `SimulatedCrowd`."""

    def __init__(self, actors: Sequence[Actor]) -> None:
        self._actors, self._time = actors, 0.0
        self.walkers: np.ndarray = np.zeros(len(actors), WALKER)
        self.walkers["id"], self.walkers["build"] = np.arange(len(actors)) + 1, 1.0
        self.walkers["height"] = [actor.height for actor in actors]
        self._poses = np.zeros((len(actors), len(STAND)))

    @property
    def present(self) -> Bools:
        """Who is on stage."""
        return np.array([a.cues[0].time <= self._time <= a.cues[-1].time for a in self._actors])

    @property
    def noticeable(self) -> Floats:
        """For each of those, 1 or 0."""
        return np.array([1.0 * (self._time < a.unseen_from) for a in self._actors])[self.present]

    def advance_to(self, time: float) -> None:
        """Put everyone where their cues have them."""
        seconds, self._time = time - self._time, time
        for walker, pose, actor in zip(self.walkers, self._poses, self._actors, strict=True):
            times, *columns = np.array(
                [(c.time, c.x, c.y, c.heading, *c.pose) for c in actor.cues]
            ).T
            x, y, heading, *pose[:] = (np.interp(time, times, column) for column in columns)
            is_striding = seconds > 0 and not pose.any() and time - seconds >= times[0]
            step = np.subtract([x, y], walker["position"]) * is_striding
            walker["position"], walker["heading"] = (x, y), math.radians(heading)
            walker["velocity"] = step / max(seconds, 1e-9)
            walker["phase"] += 2 * math.pi * np.linalg.norm(step) / (0.8 * actor.height)

    def posture(self) -> BodyAngles:
        """Of those who are present."""
        thigh, knee, lean, arms, tilt, lift = self._poses[self.present].T
        return BodyAngles(
            thigh, knee, lean, arms, tilt, self.walkers["heading"][self.present], lift
        )
