"""The state file: an SQLite database, which a kill or a power cut leaves whole."""

import contextlib
import dataclasses
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import TypeAdapter

from mv_tracker.alarms.log import RELAY, Entry, Kind, Log
from mv_tracker.people.memory import Memory

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"mvtr", "big")
_LOCK_WAIT = 3.0  # seconds, for a predecessor that is still shutting down
_TABLES = (
    "CREATE TABLE IF NOT EXISTS state (epoch TEXT, saved_at REAL, memory TEXT)",
    "CREATE TABLE IF NOT EXISTS entries (place INTEGER PRIMARY KEY, entry TEXT)",
    "CREATE TABLE IF NOT EXISTS sinks (name TEXT PRIMARY KEY, place INTEGER)",
)
_MEMORY, _ENTRIES = TypeAdapter(Memory), TypeAdapter(Entry)


@dataclass
class State:
    """All that is kept. `saved_at` is by the system's clock."""

    log: Log = field(default_factory=Log)
    memory: Memory = field(default_factory=Memory)
    saved_at: float = 0.0


class _UnavailableError(Exception):
    """The file may be sound, but cannot be used just now."""


class _UnreadableError(Exception):
    """The file is damaged, or is not ours."""


class StateFile:
    """Never raises for the file's sake. One that cannot be read is left as it is, for a spare."""

    def __init__(self, path: Path) -> None:
        self._path, self._spare = path, path.with_name(f"{path.name}.spare")
        self._in_use: Path | None = path
        self._connection: sqlite3.Connection | None = None
        self._epoch: str | None = None  # of what the file is known to hold
        self._damage: list[str] = []
        self._failure: str | None = None

    @property
    def is_current(self) -> bool:
        """Whether the last write went through."""
        return self._in_use is not None and self._failure is None

    @property
    def problems(self) -> list[str]:
        """What is wrong with the file, and what follows from that."""
        if self.is_current:
            return [f"{text}; alarms are kept in {self._in_use}" for text in self._damage]
        causes = "; ".join(filter(None, [*self._damage, self._failure]))
        return [f"{causes}; a restart would lose or repeat alarms"]

    def load(self) -> State:
        """What was last saved, or else a new state."""
        with contextlib.suppress(OSError):
            if self._spare.is_file() and not self._path.exists():  # The bad one has been removed.
                self._spare.rename(self._path)
        for path in (self._path, self._spare):
            self._in_use = path
            try:
                with self._database(self._in_use, _LOCK_WAIT) as database:
                    state = _read(database)
            except _UnreadableError as error:
                self._damage.append(f"{self._in_use} cannot be read, and is left as it is: {error}")
            except _UnavailableError as error:
                self._failure = f"{self._in_use} cannot be opened: {error}"
                return State()
            else:
                self._epoch = state.log.epoch if state else None
                return state or State()
        self._in_use = None
        return State()

    def save(self, state: State) -> None:
        """Return once the state is on the disk, or the failure among `problems`."""
        if self._in_use is None:
            return
        try:
            with self._database(self._in_use, 0.0) as database:
                _write(database, state, self._epoch)
            self._epoch, self._failure = state.log.epoch, None
        except (_UnavailableError, _UnreadableError) as error:
            self._failure = f"{self._in_use} cannot be written: {error}"

    def close(self) -> None:
        """Give up the file."""
        if self._connection:
            self._connection.close()
        self._connection = None

    @contextlib.contextmanager
    def _database(self, path: Path, wait: float) -> Iterator[sqlite3.Connection]:
        try:
            try:
                if not path.exists():  # Writes to a file that has been deleted would be lost.
                    self.close()
                self._connection = self._connection or _connect(path, wait)
                with self._connection:
                    yield self._connection
            except (OSError, sqlite3.OperationalError) as error:
                is_taken = "locked" in str(error)
                raise _UnavailableError("another node uses it" if is_taken else error) from error
            except (sqlite3.DatabaseError, ValueError, TypeError) as error:
                raise _UnreadableError(str(error).splitlines()[0]) from error
        except BaseException:
            self.close()
            raise


def _connect(path: Path, wait: float) -> sqlite3.Connection:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists():
        path.touch(0o600)  # It says who fell, and when.
    if not path.is_file():
        raise OSError("it is no regular file")
    database = sqlite3.connect(path, wait, isolation_level=None)
    database.execute("PRAGMA locking_mode = EXCLUSIVE")  # Two nodes must not share one log.
    return database


def _read(database: sqlite3.Connection) -> State | None:
    if not _holds_a_state(database):
        return None
    (verdict,) = database.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise _UnreadableError("it is damaged")
    ((epoch, saved_at, memory),) = database.execute("SELECT epoch, saved_at, memory FROM state")
    log = Log(str(epoch))
    if database.execute("PRAGMA table_info(sinks)").fetchall():  # A file need not have this table.
        log.places = dict(database.execute("SELECT name, place FROM sinks"))
    for place, text in database.execute("SELECT place, entry FROM entries ORDER BY place"):
        log.entries.append(entry := dataclasses.replace(_ENTRIES.validate_json(text), number=place))
        if json.loads(text).get("relayed") and entry.kind is not Kind.ACKNOWLEDGED:
            log.places[RELAY] = place
    return State(log, _MEMORY.validate_json(memory), float(saved_at))


def _write(database: sqlite3.Connection, state: State, epoch: str | None) -> None:
    database.execute("PRAGMA synchronous = EXTRA")
    database.execute("BEGIN EXCLUSIVE")
    # As when a disk is mounted late: what it holds is for the next start to take up.
    if _holds_a_state(database) and (epoch,) not in database.execute("SELECT epoch FROM state"):
        raise _UnavailableError("it holds alarms that could not be read at the start")
    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for statement in (*_TABLES, "DELETE FROM state", "DELETE FROM entries", "DELETE FROM sinks"):
        database.execute(statement)
    row = state.log.epoch, state.saved_at, _MEMORY.dump_json(state.memory).decode()
    database.execute("INSERT INTO state VALUES (?, ?, ?)", row)
    for entry in state.log.entries:
        fields = _ENTRIES.dump_python(entry, mode="json") | {"relayed": state.log.is_relayed(entry)}
        database.execute(
            "INSERT INTO entries VALUES (?, ?)", (fields.pop("number"), json.dumps(fields))
        )
    database.executemany("INSERT INTO sinks VALUES (?, ?)", state.log.places.items())


def _holds_a_state(database: sqlite3.Connection) -> bool:
    """False if it is empty."""
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    (owner,) = database.execute("PRAGMA application_id").fetchone()
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if not (tables or owner):
        return False
    if owner != _APPLICATION_ID:
        raise _UnreadableError("it is another program's database")
    if version > FORMAT_VERSION:
        raise _UnreadableError(f"it has format version {version}, of a newer release")
    if not tables >= {"state", "entries"}:
        raise _UnreadableError("it is damaged")
    return True
