"""Logs a pipeline's falls, and writes each change to the state file before it is announced."""

import dataclasses
import math
import time
from collections.abc import Callable, Collection
from pathlib import Path

from mv_tracker.alarms.log import Entry, Kind, Log, new_key
from mv_tracker.alarms.state_file import State, StateFile
from mv_tracker.core.errors import InputError
from mv_tracker.core.falls import FallEvent
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.people.falls.memory import Memory, Remembered
from mv_tracker.pipeline.pipeline import Pipeline

# These three keep writes few, since a small computer's card wears out.
_ID_BLOCK = 100  # ids that one write reserves
_MOVED = 0.3  # metres
_STALE = 30.0  # seconds by which the last sight of someone may be newer than the file says
_LONGEST_NAME = 100


class Keeper:
    """With a path, falls and ids outlast a restart, and a jump of the cameras' clocks.

    Args:
        announce: Given the log after each change.

    Attributes:
        outage: Seconds from the last write before this start, by the system's clock.
    """

    def __init__(
        self, pipeline: Pipeline, path: Path | None, announce: Callable[[Log], None]
    ) -> None:
        self._pipeline, self._announce = pipeline, announce
        self._file = StateFile(path) if path else None
        self._state = state = self._file.load() if self._file else State()
        self.outage = max(time.time() - state.saved_at, 0.0) if state.saved_at else 0.0
        pipeline.monitor.resume(state.memory)
        self._write(state.saved_at)
        announce(self.log)

    @property
    def log(self) -> Log:
        """The falls, and what became of them."""
        return self._state.log

    @property
    def is_durable(self) -> bool:
        """Whether the log is on a disk."""
        return bool(self._file and self._file.is_current)

    @property
    def problems(self) -> list[str]:
        """What is wrong with the state file."""
        return self._file.problems if self._file else []

    def record(self, events: Collection[FallEvent], stamp: int) -> None:
        """Take in a step of the pipeline."""
        for event in events:
            if not event.recovery:
                self.log.add(Kind.FALL, event, stamp)
            elif self.log.fall_of(event.id):  # Or it was dismissed, and logged then.
                self.log.add(Kind.LOST if event.unseen else Kind.RECOVERED, event, stamp)
        if events:
            self._commit()
        elif self.is_durable and _outdates(self._pipeline.monitor.memory(), self._state.memory):
            self._save()

    def acknowledge(self, key: str, by: str) -> None:
        """Note who has taken up an open fall. It stays open."""
        self.log.acknowledge(self._open_fall(key), by[:_LONGEST_NAME])
        self._commit()

    def dismiss(self, key: str, by: str) -> None:
        """Close an open fall, as a false alarm or as dealt with."""
        event = self._pipeline.monitor.dismiss(self._open_fall(key).person)
        self.log.add(Kind.DISMISSED, event, to_stamp(event.time), by[:_LONGEST_NAME])
        self._commit()

    def mark_relayed(self, keys: Collection[str]) -> None:
        """Note which entries have gone out on `fall_events`."""
        if any(entry.key in keys and not entry.relayed for entry in self.log.entries):
            self.log.mark_relayed(keys)
            self._commit()

    def forget(self) -> None:
        """Close the open falls as lost, and forget who is down, ahead of a reset."""
        monitor = self._pipeline.monitor
        for fall in self.log.open_falls.values():
            event = dataclasses.replace(monitor.dismiss(fall.person), unseen=True)
            self.log.add(Kind.LOST, event, to_stamp(event.time))
        monitor.forget()

    def reset(self) -> None:
        """Reset the pipeline. Without a state file, that ends its falls and its ids."""
        if not self._file:
            self.forget()
            self.log.epoch = new_key()
        memory = self._pipeline.monitor.memory()
        self._pipeline.reset()
        if self._file:
            self._pipeline.monitor.resume(memory)
        self._commit()

    def retry(self) -> None:
        """Write again if the last write failed."""
        if not self.is_durable:
            self._save()

    def close(self) -> None:
        """Give up the file."""
        if self._file:
            self._file.close()

    def _open_fall(self, key: str) -> Entry:
        falls = self.log.open_falls
        if key not in falls:
            raise InputError(
                f"no open fall has the key {key!r}; open: {', '.join(falls) or 'none'}"
            )
        return falls[key]

    def _commit(self) -> None:
        self._save()
        self._announce(self.log)

    def _save(self) -> None:
        memory = self._pipeline.monitor.memory()
        reserved = _ID_BLOCK * math.ceil(memory.last_id / _ID_BLOCK)
        self._state.memory = dataclasses.replace(memory, last_id=reserved)
        self._write(time.time())

    def _write(self, saved_at: float) -> None:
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
