"""What the monitor knows of one person. Times are in seconds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from mv_tracker.core.falls import Condition
from mv_tracker.core.track import Track
from mv_tracker.people.falls.body import Body, Posture

ESTABLISHED = 1.0  # seconds for which a track must have lasted to count as somebody
_GONE = 3.0  # seconds
VISITING = 1.5  # metres from someone who is down within which tracks may be mixed up


@dataclass(eq=False)
class Change:
    """A condition that the latest detections show, and that has yet to last."""

    condition: Condition
    since: float
    first: Track
    progress: float = 0.0  # seconds of evidence
    witnesses: set[str] = field(default_factory=set)


@dataclass(eq=False)
class Person:
    """A person outlasts their track while they are down, or may be, or visit someone who is."""

    id: int
    body: Body
    track: Track
    first_time: float
    last_seen: float
    since: float  # when the condition began
    condition: Condition = Condition.UPRIGHT
    posture: Posture = Posture.LOW  # when last seen
    was_missed: bool = False  # in the last frame in which they had a track
    lay: Track | None = None  # the last sight of them lying
    change: Change | None = None
    fell_at: float = 0.0  # as announced, whatever the clock has done since
    is_dismissed: bool = False  # their lying was called no fall, which holds until they are up

    @property
    def is_down(self) -> bool:
        """Fallen or resting."""
        return self.condition is not Condition.UPRIGHT

    @property
    def is_established(self) -> bool:
        """False tracks are brief."""
        return self.last_seen - self.first_time >= ESTABLISHED

    @property
    def place(self) -> Track:
        """Where they are taken to be. Someone who is down stays where they lay."""
        return self.lay if self.is_down and self.lay else self.track

    def visits(self, other: "Person") -> bool:
        """Whether this person is up, and was last seen beside one who was down by then.

        Whoever has stayed unseen while the one on the floor was seen has left.
        """
        is_beside = other.is_down and gap(self.track, other.place) < VISITING
        is_there = other.since <= self.last_seen and other.last_seen - self.last_seen < _GONE
        return is_beside and is_there and self.is_established and not self.is_down

    def visitors(self, people: Iterable["Person"]) -> list["Person"]:
        """Those who visit this person."""
        return [each for each in people if each.visits(self)]


def gap(a: Track, b: Track) -> float:
    """Metres along the floor."""
    return math.dist(a.position[:2].tolist(), b.position[:2].tolist())
