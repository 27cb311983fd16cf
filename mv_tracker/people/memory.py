"""What one registry hands to the next, in plain numbers, so that a restart loses no fall."""

from dataclasses import dataclass

import numpy as np

from mv_tracker.core.falls import Condition
from mv_tracker.people.table import ABSENT, CONDITIONS, UPRIGHT
from mv_tracker.trackers.models.state import EXTENT, POSITION

Vector = tuple[float, float, float]

TIMES = ("first_time", "last_seen", "since")
_NUMBERS = ("id", "height", *TIMES, "fell_at", "is_dismissed")


@dataclass(frozen=True, kw_only=True)
class Remembered:
    """Someone who is down, or who is beside one and must not be taken for them."""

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
    def of(cls, person: np.void) -> "Remembered":
        """What is worth keeping of a `PERSON`."""
        return cls(
            condition=CONDITIONS[person["condition"]],
            position=tuple(person["mean"][POSITION].tolist()),
            half_lengths=tuple(np.exp(person["mean"][EXTENT]).tolist()),
            **{name: person[name].item() for name in _NUMBERS},
        )

    def restore(self, person: np.void) -> None:
        """Fill in a new `PERSON`, who is still and has no track."""
        for name in _NUMBERS:
            person[name] = getattr(self, name)
        person["condition"] = person["shown"] = CONDITIONS.index(self.condition)
        person["mean"][POSITION] = person["dismissed_place"] = self.position
        person["mean"][EXTENT] = np.log(self.half_lengths)
        person["seen_share"] = person["up_share"] = 1.0
        person["label"] = person["estimate"] = ABSENT
        person["lying"], person["last_time"] = person["condition"] != UPRIGHT, self.last_seen


@dataclass(frozen=True)
class Memory:
    """A registry after its last frame, if it has had one.

    Attributes:
        time: That frame's.
        last_id: No greater id has been given to anyone.
    """

    time: float | None = None
    last_id: int = 0
    people: tuple[Remembered, ...] = ()
