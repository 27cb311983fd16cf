"""Whose each track is, around someone who is down.

Detectors find a carer who kneels and miss the person on the floor, so a tracker may hand the one's
track to the other. But people who are up do not vanish: when there are fewer tracks than people at
such a place, the raised tracks are the visitors'. A lying body also looks so different from each
side that it may get two tracks. They are two people only once one image has shown both.
"""

import dataclasses
import math
from collections.abc import Mapping, Sequence

from mv_tracker.core.track import Mode, Track
from mv_tracker.people.falls.body import top_of
from mv_tracker.people.falls.person import VISITING, Person, gap

RISING = 0.75  # metres from where they lay within which a person gets up
_SAME_BODY = 1.3  # metres by which one view may misplace a lying body
_MISREAD = 2.0  # the same, if it takes the body for someone standing
_SAME_SPOT = 0.5  # metres within which two people do not lie
_RAISED = 0.5  # share of a person's height above which a track is not of someone on the floor
_APART = 0.6  # seconds for which images must show two boxes
_STILL = 0.3  # m/s


class Owners:
    """A permutation of the tracker's ids, which is the identity until somebody is down.

    Args:
        people: The monitor's, by id.
    """

    def __init__(self, people: Mapping[int, Person]) -> None:
        self._people = people
        self._owner: dict[int, int] = {}
        self._apart: dict[int, float] = {}  # of the tracks that are nobody's yet
        self._given: dict[int, Track] = {}  # this frame's, by the tracker's id
        self._tracks: dict[int, Track] = {}  # this frame's, by owner

    def assign(self, tracks: Sequence[Track], seconds: float) -> dict[int, Track]:
        """The tracks under their owners' ids, without the second ones on a body."""
        self._tracks = {self._owner.get(track.id, track.id): track for track in tracks}
        before, self._given = self._given, {track.id: track for track in tracks}
        self._follow_recalls(before)
        for person in self._people.values():
            if person.is_down:
                self._hand_back(person)
        new = sorted(self._tracks.keys() - self._people.keys())
        self._apart = {number: self._apart.get(number, 0.0) for number in new}
        for number in new:
            if near := self._nearest_low(self._tracks[number]):
                self._place(number, near, seconds)
        return {
            owner: track if track.id == owner else dataclasses.replace(track, id=owner)
            for owner, track in self._tracks.items()
        }

    def _follow_recalls(self, before: Mapping[int, Track]) -> None:
        """A young track keeps its owner when the tracker gives it an earlier id."""
        for old in (before.keys() - self._given.keys()) & self._owner.keys():
            for new in self._given.keys() - before.keys():
                if old in self._owner and gap(before[old], self._given[new]) < _SAME_SPOT:
                    self._swap(self._owner[old], self._owner.get(new, new))
                    break

    def _hand_back(self, person: Person) -> None:
        """A raised track goes to a visitor who has none, or who has the lying one."""
        track = self._tracks.get(person.id)
        if not (track and track.cameras and _is_raised(track, person)):
            return
        for visitor in person.visitors(self._people.values()):
            own = self._tracks.get(visitor.id)
            lies_there = (
                own and not _is_raised(own, visitor) and gap(own, person.place) < _SAME_SPOT
            )
            if (own is None or lies_there) and gap(track, visitor.track) < VISITING:
                self._swap(person.id, visitor.id)
                return

    def _nearest_low(self, track: Track) -> Person | None:
        """Whose body a new track may be: one who is down or going down, or anyone's if it lies."""

        def rank(person: Person) -> tuple[bool, bool, float]:
            distance = gap(track, person.place)
            return distance >= _SAME_BODY, not person.is_down, distance

        low = [
            person
            for person in self._people.values()
            if (person.is_down or person.change or track.mode is Mode.FALLEN)
            and gap(track, person.place) < 2 * VISITING
        ]
        return min(low, key=rank, default=None)

    def _place(self, number: int, person: Person, seconds: float) -> None:
        """Give a new track to a visitor who was lost, or to this person, or leave it to be new."""
        track, own = self._tracks[number], self._tracks.get(person.id)
        is_raised, distance = _is_raised(track, person), gap(track, person.place)
        visitors = person.visitors(self._people.values())
        lost = [each for each in visitors if each.id not in self._tracks]
        if lost and is_raised:
            self._swap(number, min(lost, key=lambda each: gap(track, each.track)).id)
            return
        if own and set(own.cameras) & set(track.cameras):
            self._apart[number] += seconds
        if self._apart[number] >= _APART or distance >= (_MISREAD if is_raised else _SAME_BODY):
            return
        if is_raised and distance > RISING:
            # Somebody else, unless it is one view's misreading of the body.
            if len(track.cameras) < 2 and math.hypot(*track.velocity[:2]) < _STILL:
                del self._tracks[number]
            return
        if own is None or len(track.cameras) > len(own.cameras):
            self._swap(number, person.id)
        self._tracks.pop(number, None)

    def _swap(self, a: int, b: int) -> None:
        source = {owner: number for number, owner in self._owner.items()}
        owners = self._owner | {source.get(a, a): b, source.get(b, b): a}
        self._owner = {number: owner for number, owner in owners.items() if number != owner}
        swapped = {b: self._tracks.pop(a, None), a: self._tracks.pop(b, None)}
        self._tracks.update({number: track for number, track in swapped.items() if track})


def _is_raised(track: Track, person: Person) -> bool:
    return track.mode is Mode.UPRIGHT and top_of(track) > _RAISED * person.body.height
