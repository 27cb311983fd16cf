"""What a bag's file holds, whatever its format; and the two formats that need little code.

rosbags refuses a whole ROS 2 file if one definition has an encoding that it does not know, and
rosbag2 writes such a definition for every action. So the containers are read here and in `mcap`,
and a definition is looked at only when one of its messages is wanted.
"""

import contextlib
import sqlite3
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rosbags import rosbag1


class Definition(NamedTuple):
    """A type's definition as it was recorded. Either part may be empty."""

    encoding: str = ""
    text: bytes = b""


class Channel(NamedTuple):
    """A topic in one file. Its serialisation is `cdr` in ROS 2, and `ros1` in ROS 1."""

    topic: str
    kind: str
    serialisation: str
    definition: Definition
    size: int


Stored = tuple[Channel, int, bytes]
"""A message's channel, its time of recording in nanoseconds, and its bytes."""


@dataclass(frozen=True)
class Storage:
    """An open file.

    Attributes:
        channels: Its topics, each with its number of messages as `size`.
        span: Nanoseconds at the first and the last message, if it has any.
        messages: Gives those of some topics, in the order of their recording.
    """

    channels: list[Channel]
    span: tuple[int, int]
    messages: Callable[[Collection[str]], Iterator[Stored]]


@contextlib.contextmanager
def open_ros1(file: Path) -> Iterator[Storage]:
    """A ROS 1 `.bag`."""
    with rosbag1.Reader(file) as reader:
        channels = {}
        for each in reader.connections:
            definition = Definition("ros1msg", each.msgdef.data.encode())
            channels[each.id] = Channel(each.topic, each.msgtype, "ros1", definition, each.msgcount)

        def messages(topics: Collection[str]) -> Iterator[Stored]:
            wanted = [each for each in reader.connections if each.topic in topics]
            for connection, time, data in reader.messages(wanted):
                yield channels[connection.id], time, data

        yield Storage(list(channels.values()), (reader.start_time, reader.end_time), messages)


@contextlib.contextmanager
def open_sqlite(file: Path) -> Iterator[Storage]:
    """A `.db3` file of any version of rosbag2."""
    _require_whole_pages(file)
    uri = f"{file.absolute().as_uri()}?mode=ro&immutable=1"
    with contextlib.closing(sqlite3.connect(uri, uri=True, check_same_thread=False)) as database:
        definitions = _definitions(database)
        counts = dict(database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        rows = database.execute("SELECT id, name, type, serialization_format FROM topics")
        channels = {
            key: Channel(
                str(name), str(kind), form, definitions.get(kind, Definition()), counts.get(key, 0)
            )
            for key, name, kind, form in rows
        }

        def messages(topics: Collection[str]) -> Iterator[Stored]:
            keys = ", ".join(f"{key:d}" for key, each in channels.items() if each.topic in topics)
            for key, time, data in database.execute(
                "SELECT topic_id, timestamp, CAST(data AS BLOB) FROM messages "
                f"WHERE topic_id IN ({keys}) ORDER BY timestamp"
            ):
                yield channels[key], time, data

        span = database.execute("SELECT min(timestamp), max(timestamp) FROM messages").fetchone()
        yield Storage(list(channels.values()), span, messages)


def _definitions(database: sqlite3.Connection) -> dict[str, Definition]:
    """Humble and earlier record none."""
    if not database.execute("PRAGMA table_info(message_definitions)").fetchall():
        return {}
    rows = database.execute(
        "SELECT topic_type, encoding, CAST(encoded_message_definition AS BLOB) "
        "FROM message_definitions ORDER BY id DESC"
    )
    return {kind: Definition(encoding, text or b"") for kind, encoding, text in rows}


def _require_whole_pages(file: Path) -> None:
    """SQLite would fill a last page that is cut short with zeros."""
    with file.open("rb") as database:
        page_size = int.from_bytes(database.read(18)[16:], "big")
    if not page_size or file.stat().st_size % page_size:
        raise EOFError("its last page is incomplete")
