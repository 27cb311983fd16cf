"""What one monitor hands to the next, in plain numbers, so that a restart loses no fall."""

from dataclasses import dataclass

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.falls import Condition
from mv_tracker.core.track import Mode, Track
from mv_tracker.people.falls.body import Body
from mv_tracker.people.falls.person import Person

_PLACE_VARIANCE = 0.2**2  # m²; about that of a track of someone who lies

Vector = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Remembered:
    """A `Person` who is down, or who is beside one and must not be taken for them."""

    id: int
    condition: Condition
    position: Vector
    half_lengths: Vector
    height: float
    first_time: float
    last_seen: float
    since: float
    fell_at: float
    is_dismissed: bool

    @classmethod
    def of(cls, person: Person) -> "Remembered":
        """What is worth keeping of a person."""
        return cls(
            id=int(person.id),
            condition=person.condition,
            position=tuple(person.place.position.tolist()),
            half_lengths=tuple(person.place.half_lengths.tolist()),
            height=float(person.body.height),
            first_time=float(person.first_time),
            last_seen=float(person.last_seen),
            since=float(person.since),
            fell_at=float(person.fell_at),
            is_dismissed=person.is_dismissed,
        )

    def person(self, config: FallsConfig) -> Person:
        """The person again, still and unseen."""
        is_down = self.condition is not Condition.UPRIGHT
        track = Track(
            id=self.id,
            position=np.array(self.position),
            velocity=np.zeros(3),
            half_lengths=np.array(self.half_lengths),
            position_covariance=_PLACE_VARIANCE * np.eye(3),
            velocity_covariance=np.zeros((3, 3)),
            existence=1.0,
            mode=Mode.FALLEN if is_down else Mode.UPRIGHT,
            mode_probability=1.0,
            cameras=(),
            unseen_for=0.0,
        )
        return Person(
            self.id,
            Body(config, self.height),
            track,
            self.first_time,
            self.last_seen,
            self.since,
            self.condition,
            lay=track if is_down else None,
            fell_at=self.fell_at,
            is_dismissed=self.is_dismissed,
        )


@dataclass(frozen=True)
class Memory:
    """A monitor after its last frame, if it has had one.

    Attributes:
        time: That frame's.
        last_id: No greater id has been given to anyone.
    """

    time: float | None = None
    last_id: int = 0
    people: tuple[Remembered, ...] = ()
