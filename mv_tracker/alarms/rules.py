"""Rules, which turn people into events. A new one follows `Rule`, and joins `rules_for`."""

from typing import Protocol

import numpy as np

from mv_tracker.core.falls import FallEvent
from mv_tracker.people.reporting import UNSEEN_AFTER
from mv_tracker.people.table import FALLEN, Reported
from mv_tracker.trackers.models.state import POSITION


class Rule(Protocol):
    """Opens an alarm when something has come to hold of a person, and closes it when that ends.

    Its events are logged and published as falls, of which each person has one open at most.
    """

    def step(self, people: Reported) -> list[FallEvent]:
        """The events that this frame's people raise."""


def rules_for(held: Reported) -> list[Rule]:
    """A pipeline's rules, made anew at each reset, given those who are remembered as down.

    A rule's own state is not saved. What must outlast a restart belongs in `Remembered`.
    """
    return [FallRule(held)]


class FallRule:
    """A fall is open for as long as a person's condition is fallen."""

    def __init__(self, held: Reported) -> None:
        self._open = _fallen(held)

    def step(self, people: Reported) -> list[FallEvent]:
        """See `Rule`. The fall of someone who is no longer known ends as unseen."""
        before, self._open, time, events = self._open, _fallen(people), people.time, []
        for number in sorted(before.keys() - self._open.keys()):
            now = people.records[people.records["id"] == number]
            person = now[0] if len(now) else before[number]
            time_down = person["lasted"] if len(now) else time - person["since"]
            unseen = not len(now) or time - person["last_seen"] >= UNSEEN_AFTER
            events.append(_event(person, time, time_down, recovery=True, unseen=unseen))
        for number in sorted(self._open.keys() - before.keys()):
            person = self._open[number]
            unseen = time - person["last_seen"] >= UNSEEN_AFTER
            events.append(
                _event(person, time, time - person["since"], recovery=False, unseen=unseen)
            )
        return events


def _fallen(people: Reported) -> dict[int, np.void]:
    rows = (people.records["condition"] == FALLEN).nonzero()[0]
    return {int(people.records["id"][row]): people.records[row] for row in rows}


def _event(
    person: np.void, time: float, time_down: float, *, recovery: bool, unseen: bool
) -> FallEvent:
    return FallEvent(
        recovery=recovery,
        id=int(person["id"]),
        position=person["mean"][POSITION].copy(),
        time=time,
        fell_at=float(person["fell_at"]),
        time_down=float(time_down),
        unseen=bool(unseen),
    )
