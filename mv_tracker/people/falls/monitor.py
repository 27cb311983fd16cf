"""From postures, which flicker, to fall states and events on which somebody can act."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.falls import Condition, FallEvent, FallState
from mv_tracker.core.frozen import frozen
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Mode, Track
from mv_tracker.people.falls.body import Body, fallen_probability
from mv_tracker.people.falls.evidence import VANISHED, Evidence
from mv_tracker.people.falls.memory import Memory, Remembered
from mv_tracker.people.falls.owners import Owners
from mv_tracker.people.falls.person import Change, Person

_SLOW_CAMERA = 0.2  # seconds between its images
_UNSEEN_AFTER = 1.0  # seconds; detectors miss a lying person for a frame or two all the time


class FallMonitor:
    """Keeps each person's condition, and holds on to those who are lost while they are down.

    Attributes:
        time: The last frame's, be it one of an earlier monitor.
    """

    def __init__(self, config: FallsConfig, rig: Rig) -> None:
        self._config = config
        self._people: dict[int, Person] = {}
        self._owners, self._evidence = Owners(self._people), Evidence(config, rig, self._people)
        self.time: float | None = None
        self._started: float | None = None
        self._first_id = self._last_id = 0
        self._dismissals: list[FallEvent] = []

    def resume(self, memory: Memory) -> None:
        """Take over from another monitor, before the first frame. New people get new ids."""
        self._people.update({each.id: each.person(self._config) for each in memory.people})
        self.time, self._first_id, self._last_id = memory.time, memory.last_id, memory.last_id

    def memory(self) -> Memory:
        """What the next monitor would need."""
        down = [person for person in self._people.values() if person.is_down]
        kept = (p for p in self._people.values() if p.is_down or any(map(p.visits, down)))
        return Memory(self.time, self._last_id, tuple(map(Remembered.of, kept)))

    def step(
        self, time: float, tracks: Sequence[Track]
    ) -> tuple[list[Track], list[FallState], list[FallEvent]]:
        """The tracks with settled modes and those held, their states, and this frame's events."""
        seconds = self._advance(time)
        if self._first_id:
            tracks = [dataclasses.replace(each, id=each.id + self._first_id) for each in tracks]
        self._last_id = max([self._last_id, *(int(track.id) for track in tracks)])
        present = self._owners.assign(tracks, seconds)
        for track in present.values():
            self._follow(track, time, seconds)
        events, self._dismissals, shown = self._dismissals, [], []
        for number, person in sorted(self._people.items()):
            if number not in present:
                person.track = _held(person, time)
            if not person.track.cameras:
                self._evidence.add_miss(person, time, seconds)
            if person.change and self._evidence.is_enough(person, person.change, time):
                events += _settle(person, person.change, time)
            if number not in present and not self._is_kept(person, time):
                del self._people[number]
                if person.condition is Condition.FALLEN:
                    events.append(_event(person, time, time, recovery=True))
            elif number in present or person.is_down or (person.change and person.is_established):
                shown.append(person)
        states = [self._state_of(person, time) for person in shown]
        return [_with_settled_mode(person) for person in shown], states, events

    def unwatched(self, time: float) -> tuple[list[Track], list[FallState]]:
        """Those who are down, as they would be shown at a later time if no frame came."""
        down = [
            dataclasses.replace(person, track=_held(person, time))
            for _, person in sorted(self._people.items())
            if person.is_down and not person.is_dismissed
        ]
        return list(map(_with_settled_mode, down)), [self._state_of(each, time) for each in down]

    def dismiss(self, number: int) -> FallEvent:
        """End a person's fall. They count as resting until they are up, or lost from sight."""
        person = self._people[number]
        time = person.last_seen if self.time is None else self.time
        (event,) = _settle(person, Change(Condition.RESTING, time, person.track), time)
        person.is_dismissed = True
        self._dismissals.append(event)
        return event

    def forget(self) -> None:
        """Forget everyone, but not which ids they had."""
        self._people.clear()

    def _advance(self, time: float) -> float:
        """The seconds since the last frame, if it was this monitor's."""
        before, self.time = time if self.time is None else self.time, time
        if self._started is not None:
            return max(time - before, 0.0)
        self._started = time
        # A clock may have been set back, as on a computer that has none until the network is up.
        shift = min(time - before, 0.0)
        for person in self._people.values():
            person.first_time += shift
            person.last_seen += shift
            person.since += shift
        return 0.0

    def _follow(self, track: Track, time: float, seconds: float) -> None:
        if (person := self._people.get(track.id)) is None:
            person = Person(track.id, Body(self._config), track, time, time, since=time)
            self._people[track.id] = person
        # Cameras that are not in step leave frames between sights, which are no misses.
        seconds = max(seconds, min(time - person.last_seen, _SLOW_CAMERA))
        person.track, person.last_seen = track, time - track.unseen_for
        person.was_missed = not track.cameras
        if track.cameras:
            self._evidence.add_sight(person, time, seconds)

    def _is_kept(self, person: Person, time: float) -> bool:
        """Whether to remember somebody who has no track."""
        unseen_for = person.track.unseen_for
        if person.is_dismissed:  # Or the next to fall on that spot would be taken for them.
            return unseen_for < VANISHED
        watched_for = time - (self._started or 0.0)  # An outage does not use up the hold.
        return min(unseen_for, watched_for) <= self._config.hold and (
            person.is_down
            or unseen_for < VANISHED
            or self._evidence.may_be_down(person)
            or any(map(person.visits, self._people.values()))
        )

    def _state_of(self, person: Person, time: float) -> FallState:
        track = person.track
        fields = {
            "id": track.id,
            "condition": person.condition,
            "fallen_probability": fallen_probability(track),
            "position": track.position,
            "zone": self._evidence.zone_of(track),
            "time_down": time - person.since if person.is_down else 0.0,
            "unseen": track.unseen_for >= _UNSEEN_AFTER,
            "unseen_for": track.unseen_for,
        }
        return frozen(FallState, fields)


def _settle(person: Person, change: Change, time: float) -> list[FallEvent]:
    events = []
    if person.condition is Condition.FALLEN:
        events.append(_event(person, time, change.since, recovery=True))
    person.condition, person.since, person.change = change.condition, change.since, None
    person.is_dismissed = False
    if change.condition is Condition.FALLEN:
        person.fell_at = change.since
        events.append(_event(person, time, time, recovery=False))
    return events


def _held(person: Person, time: float) -> Track:
    unseen_for = time - person.last_seen
    return dataclasses.replace(
        person.place, velocity=np.zeros(3), cameras=(), boxes=(), unseen_for=unseen_for
    )


def _event(person: Person, time: float, down_until: float, *, recovery: bool) -> FallEvent:
    return FallEvent(
        recovery=recovery,
        id=person.id,
        position=person.track.position,
        time=time,
        fell_at=person.fell_at,
        time_down=down_until - person.since,
        unseen=person.track.unseen_for >= _UNSEEN_AFTER,
    )


def _with_settled_mode(person: Person) -> Track:
    track = person.track
    if person.condition is Condition.RESTING:
        track = dataclasses.replace(track, resting=True)
    mode = Mode.FALLEN if person.is_down else Mode.UPRIGHT
    if mode is track.mode:
        return track
    return dataclasses.replace(track, mode=mode, mode_probability=1 - track.mode_probability)
