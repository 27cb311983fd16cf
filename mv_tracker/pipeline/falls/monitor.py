"""From postures, which flicker, to fall states and events on which somebody can act."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.falls import Condition, FallEvent, FallState
from mv_tracker.geometry.rig import Rig
from mv_tracker.pipeline.falls.body import Body, fallen_probability
from mv_tracker.pipeline.falls.evidence import VANISHED, Evidence
from mv_tracker.pipeline.falls.owners import Owners
from mv_tracker.pipeline.falls.person import Change, Person
from mv_tracker.track import Mode, Track

_SLOW_CAMERA = 0.2  # seconds between its images
_UNSEEN_AFTER = 1.0  # seconds; detectors miss a lying person for a frame or two all the time


class FallMonitor:
    """Keeps each person's condition, and holds on to those who are lost while they are down."""

    def __init__(self, config: FallsConfig, rig: Rig) -> None:
        self._config = config
        self._people: dict[int, Person] = {}
        self._owners, self._evidence = Owners(self._people), Evidence(config, rig, self._people)
        self._time = math.inf

    def step(
        self, time: float, tracks: Sequence[Track]
    ) -> tuple[list[Track], list[FallState], list[FallEvent]]:
        """The tracks with settled modes and those held, their states, and this frame's events."""
        seconds, self._time = max(time - self._time, 0.0), time
        present = self._owners.assign(tracks, seconds)
        for track in present.values():
            self._follow(track, time, seconds)
        events, shown = [], []
        for number, person in sorted(self._people.items()):
            if number not in present:
                person.track = _held(person, time)
            if not person.track.cameras:
                self._evidence.add_miss(person, time, seconds)
            if person.change and self._evidence.is_enough(person, person.change, time):
                events += _settle(person, person.change, time)
            if number not in present and not self._is_kept(person):
                del self._people[number]
                if person.condition is Condition.FALLEN:
                    events.append(_event(person, time, time, recovery=True))
            elif number in present or person.is_down or (person.change and person.is_established):
                shown.append(person)
        states = [self._state_of(person, time) for person in shown]
        return [_with_settled_mode(person) for person in shown], states, events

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

    def _is_kept(self, person: Person) -> bool:
        """Whether to remember somebody who has no track."""
        unseen_for = person.track.unseen_for
        return unseen_for <= self._config.hold and (
            person.is_down
            or unseen_for < VANISHED
            or self._evidence.may_be_down(person)
            or any(map(person.visits, self._people.values()))
        )

    def _state_of(self, person: Person, time: float) -> FallState:
        track = person.track
        return FallState(
            id=track.id,
            condition=person.condition,
            fallen_probability=fallen_probability(track),
            position=track.position,
            zone=self._evidence.zone_of(track),
            time_down=time - person.since if person.is_down else 0.0,
            unseen=track.unseen_for >= _UNSEEN_AFTER,
            unseen_for=track.unseen_for,
        )


def _settle(person: Person, change: Change, time: float) -> list[FallEvent]:
    events = []
    if person.condition is Condition.FALLEN:
        events.append(_event(person, time, change.since, recovery=True))
    person.condition, person.since, person.change = change.condition, change.since, None
    if change.condition is Condition.FALLEN:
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
        fell_at=person.since,
        time_down=down_until - person.since,
        unseen=person.track.unseen_for >= _UNSEEN_AFTER,
    )


def _with_settled_mode(person: Person) -> Track:
    track = person.track
    mode = Mode.FALLEN if person.is_down else Mode.UPRIGHT
    if mode is track.mode:
        return track
    return dataclasses.replace(track, mode=mode, mode_probability=1 - track.mode_probability)
