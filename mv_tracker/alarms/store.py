"""The alarm log, written to the state file before any sink hears of a change."""

import math
import time
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Protocol

from mv_tracker.alarms.log import Entry, Kind, Log, new_key
from mv_tracker.alarms.state_file import State, StateFile
from mv_tracker.core.errors import InputError
from mv_tracker.core.falls import FallEvent, FallState
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.people.memory import Memory, Remembered

# These two keep writes few, since a small computer's card wears out.
_MOVED = 0.3  # metres
_STALE = 30.0  # seconds by which the last sight of someone may be newer than the file says
_LONGEST_NAME = 100


class Sink(Protocol):
    """Takes alarms somewhere, at its own pace.

    It gets what is new to it from `Log.unread`, and reports delivery to `AlarmStore.mark_read`.
    """

    def notify(self, log: Log) -> None:
        """The log has changed. This must not block."""


class AlarmStore:
    """Keeps the log and, with a path, the registry's memory, which has to change with it.

    Attributes:
        outage: Seconds from the last write before this start, by the system's clock.
    """

    def __init__(self, path: Path | None = None, sinks: Sequence[Sink] = ()) -> None:
        self._file, self._sinks = StateFile(path) if path else None, sinks
        self._state = state = self._file.load() if self._file else State()
        self.outage = max(time.time() - state.saved_at, 0.0) if state.saved_at else 0.0
        self._commit(saved_at=state.saved_at)

    @property
    def log(self) -> Log:
        """The falls, and what became of them."""
        return self._state.log

    @property
    def memory(self) -> Memory | None:
        """As last saved; None if there is no file to outlast a restart."""
        return self._state.memory if self._file else None

    @property
    def is_durable(self) -> bool:
        """Whether the log is on a disk."""
        return bool(self._file and self._file.is_current)

    @property
    def problems(self) -> list[str]:
        """What is wrong with the state file."""
        return self._file.problems if self._file else []

    def record(
        self, events: Collection[FallEvent], stamp: int, memory: Callable[[], Memory]
    ) -> None:
        """Take in a frame's events, and the people as they now are."""
        for event in events:
            if not event.recovery:
                self.log.add(Kind.FALL, event, stamp)
            elif self.log.fall_of(event.id):  # Or it was dismissed, and logged then.
                self.log.add(Kind.LOST if event.unseen else Kind.RECOVERED, event, stamp)
        if events:
            self._commit(memory())
        elif self._file and _outdates(latest := memory(), self._state.memory):
            self._state.memory = latest
            if self.is_durable:
                self._save(time.time())

    def open_fall(self, key: str) -> Entry:
        """The open fall with a key, or else `InputError`."""
        falls = self.log.open_falls
        if key not in falls:
            raise InputError(
                f"no open fall has the key {key!r}; open: {', '.join(falls) or 'none'}"
            )
        return falls[key]

    def acknowledge(self, key: str, by: str) -> None:
        """Note who has taken up an open fall. It stays open."""
        self.log.acknowledge(self.open_fall(key), by[:_LONGEST_NAME])
        self._commit()

    def close_falls(
        self, kind: Kind, states: Sequence[FallState], now: float, memory: Memory, by: str = ""
    ) -> None:
        """End these people's falls between frames, as `DISMISSED` or as `LOST`."""
        for state in states:
            if fall := self.log.fall_of(state.id):
                event = FallEvent(
                    recovery=True,
                    id=state.id,
                    position=state.position,
                    time=now,
                    fell_at=fall.fell_at,
                    time_down=state.time_down,
                    unseen=state.unseen or kind is Kind.LOST,
                )
                self.log.add(kind, event, to_stamp(now), by[:_LONGEST_NAME])
        self._commit(memory)

    def new_epoch(self) -> None:
        """Say that ids start again."""
        self.log.epoch = new_key()
        self._commit()

    def mark_read(self, sink: str, keys: Collection[str]) -> None:
        """Note that a sink has delivered these entries, and those before them."""
        if self.log.mark_read(sink, keys):
            self._commit()

    def retry(self) -> None:
        """Write again if the last write failed."""
        if not self.is_durable:
            self._save(time.time())

    def close(self) -> None:
        """Give up the file."""
        if self._file:
            self._file.close()

    def _commit(self, memory: Memory | None = None, saved_at: float | None = None) -> None:
        self._state.memory = memory or self._state.memory
        self._save(time.time() if saved_at is None else saved_at)
        for sink in self._sinks:
            sink.notify(self.log)

    def _save(self, saved_at: float) -> None:
        self._state.saved_at = saved_at
        if self._file:
            self._file.save(self._state)


def _outdates(memory: Memory, saved: Memory) -> bool:
    def differ(a: Remembered, b: Remembered) -> bool:
        has_moved = math.dist(a.position, b.position) > _MOVED
        is_stale = abs(a.last_seen - b.last_seen) > _STALE
        return (a.id, a.condition) != (b.id, b.condition) or has_moved or is_stale

    if memory.last_id > saved.last_id or len(memory.people) != len(saved.people):
        return True
    return any(map(differ, memory.people, saved.people))
