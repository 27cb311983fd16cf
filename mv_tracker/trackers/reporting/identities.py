"""The ids that users see, which outlast a tracker's own labels.

When a track is lost in the middle of a room and another starts close by, that is far more often
one person than a departure and an arrival. So a new label may take over a lost id, by place and
time or, with appearance vectors, by appearance. This uses nothing from later frames.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Floats
from mv_tracker.config.filter import IdentityConfig
from mv_tracker.geometry.assignment import UNASSIGNED, heaviest_assignment
from mv_tracker.models.state import VX, VY, X, Y

_MOST_LOST = 200
_BORDER_ZONE = 0.5  # metres inside the area within which people come and go
_STRANGER_DENSITY = (0.005, 0.1)  # of true arrivals, per m², deep inside and at the border
_RETURN_ODDS = -4.0  # log odds, before appearance, that an arrival is a given person who left
_STRANGERS_PER_TURNOVER = 0.3  # s/m²
_LEAVING_ODDS = -2.0  # log odds that someone lost at the border is still there
_DRIFT = (0.4, 0.4)  # metres at once, and metres a second, by which a lost person is misplaced
_LYING_DRIFT = 0.45  # metres, however long ago
_MOMENTUM = 0.5  # seconds for which a lost person is taken to walk on
_ESTABLISHED = 1.0  # seconds for which a track must have lasted to count as somebody
_WAIT, _CLOSE_BY = 1.5, 2.0  # seconds and metres
_REVIEW = 1.0  # seconds between checks of who is lost
_WATCH = (100.0, 20_000.0)  # person-seconds that turnover is taken over, at least and at most


class Presence(NamedTuple):
    """A label that a tracker holds to be somebody."""

    label: int
    state: Floats
    depth: float  # inside the area, in metres
    lying: bool
    reported: bool
    is_fading: bool = False  # hardly detected, so that the label may be about to end


@dataclass
class _Person:
    id: int
    first_time: float
    first: Presence
    last_time: float
    last: Presence


class Identities:
    """Numbers people from 1, in the order in which they are first reported.

    Args:
        resemblance: The log odds (new, old), by appearance, that new labels are old ones.
    """

    def __init__(
        self, config: IdentityConfig, resemblance: Callable[[list[int], list[int]], Floats]
    ) -> None:
        self._config, self._resemblance = config, resemblance
        self._people: dict[int, _Person] = {}  # by their latest label
        self._last_id = 0
        self._reviewed: float | None = None
        self._watched = self._vanished = 0.0

    def turnover(self) -> float:
        """The rate at which people have been vanishing for good inside the area, per second."""
        return self._vanished / (self._watched + _WATCH[0])

    def labels(self) -> Collection[int]:
        """The labels that are remembered, the lost ones included."""
        return self._people.keys()

    def assign(self, time: float, present: Sequence[Presence]) -> dict[int, int]:
        """The id of each reported label."""
        people, here = self._people, []
        for each in present:
            if person := people.get(each.label):
                person.last_time, person.last = time, each
            elif each.reported:
                person = people[each.label] = _Person(0, time, each, time, each)
            else:
                continue
            here.append(person)
        # A new track may start a little before the old one ends, so it can be recalled late.
        young = [p for p in here if not p.id or time - p.first_time <= self._config.probation]
        if young and self._config.memory and (lost := [p for p in self._lost(here) if p.id]):
            self._recall(time, young, lost)
        if nameless := [person for person in young if not person.id]:
            fading = [p.last.state[:2].tolist() for p in here if p.id and p.last.is_fading]
            for person in nameless:
                if not self._may_be_recalled_soon(time, person, fading):
                    person.id = self._last_id = self._last_id + 1
                    fading += [person.last.state[:2].tolist()] * person.last.is_fading
        before = self._reviewed = time if self._reviewed is None else self._reviewed
        if time - before >= _REVIEW:
            self._reviewed, lost = time, self._lost(here)
            self._count_turnover(before, time, len(here), lost)
            self._forget(time, lost)
        return {
            person.last.label: person.id for person in here if person.last.reported and person.id
        }

    def _may_be_recalled_soon(self, time: float, new: _Person, fading: list[list[float]]) -> bool:
        """Whether to wait, since a track close by may be ending and this one going on for it."""
        if time - new.first_time >= _WAIT or not self._config.memory:
            return False
        place = new.last.state[:2].tolist()
        return any(math.dist(each, place) < _CLOSE_BY for each in fading)

    def _lost(self, here: list[_Person]) -> list[_Person]:
        labels = {person.last.label for person in here}
        return [person for label, person in self._people.items() if label not in labels]

    def _count_turnover(self, before: float, time: float, here: int, lost: list[_Person]) -> None:
        self._watched += (time - before) * here
        self._vanished += sum(
            before < person.last_time + self._config.patience <= time
            and person.last.depth > 0
            and person.last_time - person.first_time > _ESTABLISHED
            for person in lost
        )
        fading = _WATCH[1] / max(self._watched, _WATCH[1])
        self._watched, self._vanished = fading * self._watched, fading * self._vanished

    def _forget(self, time: float, lost: list[_Person]) -> None:
        """Someone who was lost while lying may lie there for hours, and is forgotten last."""
        memory = self._config.memory
        lost = sorted(lost, key=lambda person: (not person.last.lying, -person.last_time))
        for rank, person in enumerate(lost):
            limit = math.inf if person.last.lying and memory else memory
            if rank >= _MOST_LOST or time - person.last_time > limit:
                del self._people[person.last.label]

    def _recall(self, time: float, young: list[_Person], lost: list[_Person]) -> None:
        labels = ([person.last.label for person in side] for side in (young, lost))
        odds = np.logaddexp(self._odds_by_place(time, young, lost), _RETURN_ODDS)
        odds += self._resemblance(*labels)
        # Nobody takes the id of someone who came after them.
        born = np.array([[person.first_time] for person in young])
        odds[born <= [person.first_time for person in lost]] = 0.0
        for new, old in enumerate(heaviest_assignment(odds).tolist()):
            if old != UNASSIGNED:
                young[new].id, young[new].first_time = lost[old].id, lost[old].first_time
                del self._people[lost[old].last.label]

    def _odds_by_place(self, time: float, young: list[_Person], lost: list[_Person]) -> Floats:
        """The log odds (young, lost) of the lost person being there, against an arrival."""
        lying = np.array([person.last.lying for person in lost])
        gone = time - np.array([person.last_time for person in lost])
        moving = np.where(lying, np.minimum(gone, 1.0), gone)
        lived = np.array([person.last_time - person.first_time for person in lost])
        states = np.array([person.last.state for person in lost])
        places = states[:, [X, Y]] + np.minimum(moving, _MOMENTUM)[:, None] * states[:, [VX, VY]]
        variances = (_DRIFT[0] + _DRIFT[1] * moving) ** 2
        variances[lying] = _LYING_DRIFT**2
        now = _squared_gaps([each.last for each in young], places)
        first = _squared_gaps([each.first for each in young], places)
        # Whoever walks up to someone who lies there did not come from there.
        gaps = np.where(lying, first, now)
        stayed = np.array([person.last.depth > _BORDER_ZONE for person in lost]) | lying
        prior = np.where(stayed, 0.0, _LEAVING_ODDS - moving) - moving / self._config.patience
        prior += np.log(np.minimum(0.05 + lived / 2, 1))  # A brief track was probably a ghost.
        inner, border = _STRANGER_DENSITY
        at_border = [[person.first.depth < _BORDER_ZONE] for person in young]
        strangers = np.where(at_border, border, inner + _STRANGERS_PER_TURNOVER * self.turnover())
        return prior - gaps / (2 * variances) - np.log(2 * np.pi * variances * strangers)


def _squared_gaps(people: list[Presence], places: Floats) -> Floats:
    return ((np.array([[each.state[:2]] for each in people]) - places) ** 2).sum(axis=2)
