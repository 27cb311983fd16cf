"""What the pipeline says about falls."""

import enum
from dataclasses import dataclass

from mv_tracker.core.arrays import Floats


class Condition(enum.Enum):
    """Whether a person is down. `RESTING` is lying in a rest zone or on furniture."""

    UPRIGHT = "upright"
    FALLEN = "fallen"
    RESTING = "resting"


@dataclass(frozen=True, eq=False, kw_only=True)
class FallState:
    """One person's present condition.

    Attributes:
        id: The person's, as in `Track.id`.
        condition: Changes only once a new posture has lasted.
        fallen_probability: That the person is lying, by this frame's estimate alone.
        position: Where the person is, or was last seen (3,).
        zone: The rest zone that the person is in, or the furniture that they are on, if any.
        time_down: Seconds since the person went down; 0 while upright.
        unseen: Whether the cameras have lost sight of the person.
        unseen_for: Seconds since any camera detected the person.
    """

    id: int
    condition: Condition
    fallen_probability: float
    position: Floats
    zone: str | None
    time_down: float
    unseen: bool
    unseen_for: float


@dataclass(frozen=True, eq=False, kw_only=True)
class FallEvent:
    """One fall, or the recovery from it. Times are in seconds.

    Attributes:
        recovery: False for the fall itself.
        id: The person's, at the time of the fall.
        position: Where the person is, or was last seen (3,).
        time: When the event was raised.
        fell_at: When the person went down. A recovery has the same value as its fall.
        time_down: Time spent down so far.
        unseen: Whether the cameras had lost sight of the person, so that the event is inferred.
    """

    recovery: bool
    id: int
    position: Floats
    time: float
    fell_at: float
    time_down: float
    unseen: bool
