"""The log of alarms: each fall, and what became of it."""

import dataclasses
import enum
import secrets
import time
from collections.abc import Collection
from dataclasses import dataclass, field

from mv_tracker.core.falls import FallEvent

RECENT = 200
"""Entries that are kept besides those of open falls."""

RELAY = "fall_events"
"""The sink that sends falls and their ends on that topic."""


def new_key() -> str:
    """Random, since a counter would repeat itself after a write that failed."""
    return secrets.token_hex(6)


class Kind(enum.Enum):
    """The names are those in `msg/Alarm.msg`."""

    FALL = "fall"
    ACKNOWLEDGED = "acknowledged"
    RECOVERED = "recovered"
    DISMISSED = "dismissed"
    LOST = "lost"

    @property
    def closes(self) -> bool:
        """Whether it ends a fall."""
        return self not in (Kind.FALL, Kind.ACKNOWLEDGED)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One line of the log, as in `msg/Alarm.msg`, with the fields of its `FallEvent`."""

    number: int = 0  # rises through the log
    key: str
    fall: str
    kind: Kind
    logged_at: float
    by: str
    stamp: int
    person: int
    position: tuple[float, float, float]
    fell_at: float
    time_down: float
    unseen: bool


@dataclass
class Log:
    """The latest entries and all those of open falls, oldest first.

    Attributes:
        epoch: Changes whenever people's ids start again.
        places: For each sink, the number of the last entry that it has delivered.
    """

    epoch: str = field(default_factory=new_key)
    entries: list[Entry] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)

    @property
    def open_falls(self) -> dict[str, Entry]:
        """By their keys."""
        closed = {entry.fall for entry in self.entries if entry.kind.closes}
        falls = (entry for entry in self.entries if entry.kind is Kind.FALL)
        return {fall.key: fall for fall in falls if fall.key not in closed}

    def fall_of(self, person: int) -> Entry | None:
        """A person's open fall."""
        return next((fall for fall in self.open_falls.values() if fall.person == person), None)

    def add(self, kind: Kind, event: FallEvent, stamp: int, by: str = "") -> None:
        """Open a fall, or close the person's."""
        key, fall = new_key(), None if kind is Kind.FALL else self.fall_of(event.id)
        entry = Entry(
            key=key,
            fall=fall.key if fall else key,
            kind=kind,
            logged_at=time.time(),
            by=by,
            stamp=stamp,
            person=int(event.id),
            position=tuple(event.position.tolist()),
            fell_at=float(event.fell_at),
            time_down=float(event.time_down),
            unseen=bool(event.unseen),
        )
        self._append(entry)

    def acknowledge(self, fall: Entry, by: str) -> None:
        """Note that somebody has taken up an open fall, unless somebody has already."""
        if not any(e.fall == fall.key and e.kind is Kind.ACKNOWLEDGED for e in self.entries):
            entry = dataclasses.replace(fall, key=new_key(), logged_at=time.time())
            self._append(dataclasses.replace(entry, kind=Kind.ACKNOWLEDGED, by=by))

    def unread(self, sink: str) -> list[Entry]:
        """The entries that a sink has yet to deliver."""
        return [entry for entry in self.entries if entry.number > self.places.get(sink, -1)]

    def mark_read(self, sink: str, keys: Collection[str]) -> bool:
        """Move a sink's place past these entries, and say whether that is further."""
        numbers = [entry.number for entry in self.unread(sink) if entry.key in keys]
        if numbers:
            self.places[sink] = max(numbers)
        return bool(numbers)

    def is_relayed(self, entry: Entry) -> bool:
        """Whether `RELAY` has nothing more to do with an entry."""
        return entry.kind is Kind.ACKNOWLEDGED or entry.number <= self.places.get(RELAY, -1)

    def _append(self, entry: Entry) -> None:
        # Before the entry counts, so that an old fall is still there beside its end.
        still_open = self.open_falls
        old = [each for each in self.entries[:-RECENT] if each.fall in still_open]
        number = self.entries[-1].number + 1 if self.entries else 0
        self.entries = [*old, *self.entries[-RECENT:], dataclasses.replace(entry, number=number)]
