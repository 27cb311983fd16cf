"""The topics and the messages of a bag, one storage file at a time."""

import contextlib
import errno
import logging
import shutil
import struct
import tempfile
from collections.abc import Collection, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.bag_files import COMPRESSED, is_ros1, storage_files
from mv_tracker.io.bags.definitions import recorded_stores
from mv_tracker.io.bags.mcap import open_mcap, zstd
from mv_tracker.io.bags.storage import Channel, Storage, open_ros1, open_sqlite
from mv_tracker.io.messages.decoding import Message

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_REMEDIES = {
    ".bag": "; `rosbag reindex` can save what is left",
    ".active": "; `rosbag reindex` can save what is left",
    ".mcap": "; `mcap recover` can save what is left",
    ".db3": "; sqlite3's `.recover` can save what is left",
}
_FORMATS = {".mcap": open_mcap, ".db3": open_sqlite}
_MOST_TOPICS_SHOWN = 50

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Topic:
    """A topic's name, the full name of its type, and its number of messages."""

    name: str
    kind: str
    count: int

    @property
    def tokens(self) -> tuple[str, ...]:
        """The parts of the name."""
        return tuple(self.name.strip("/").split("/"))


@dataclass(frozen=True)
class Record:
    """One message as it is stored, and when it was recorded, in seconds."""

    time: float
    data: bytes
    _channel: Channel

    @property
    def topic(self) -> str:
        """The topic's name."""
        return self._channel.topic

    @property
    def stamp(self) -> float:
        """Seconds in the header with which the message starts, read by itself; or 0."""
        # It follows ROS 2's note of the byte order, or ROS 1's sequence number.
        with contextlib.suppress(struct.error, zstd.ZstdError, IndexError):
            data = self._plain()
            order = "<" if self._is_ros1 or data[1] else ">"
            seconds, nanoseconds = struct.unpack_from(f"{order}iI", data, 4)
            return seconds + nanoseconds / NANOSECONDS
        return 0.0

    def message(self) -> Message:
        """Deserialise it, by its recorded definition or else as the standard type."""
        kind, faults = self._channel.kind, []
        try:
            data = self._plain()
            for store in recorded_stores(self._channel):
                read = store.deserialize_ros1 if self._is_ros1 else store.deserialize_cdr
                try:
                    return read(data, kind)
                except Exception as error:
                    faults.append(error)
        except Exception as error:  # Bad bytes fail in many ways.
            faults.append(error)
        raise InputError(
            f"{self.topic}: cannot read the {kind} at {self.time:.3f} s: {faults[0]}"
        ) from faults[0]

    @property
    def _is_ros1(self) -> bool:
        return self._channel.serialisation == "ros1"

    def _plain(self) -> bytes:
        return zstd.decompress(self.data) if self.data[:4] == _ZSTD_MAGIC else self.data


class Bag:
    """A bag that `open_bag` has opened.

    Attributes:
        path: The folder or file, as it was named.
        topics: Every topic, by name.
        end: When the last message was recorded, in seconds.
        duration: Seconds from the first message to the last.
    """

    def __init__(self, path: Path, files: dict[Path, Path]) -> None:
        self.path = path
        self.topics: dict[str, Topic] = {}
        self._files = files
        self._contents: dict[Path, set[str]] = {}
        spans: list[int] = []
        for file in files:
            with self._storage(file) as storage:
                self._take_stock(file, storage.channels)
                spans += [int(time) for time in storage.span] if self._contents[file] else []
        self.topics = dict(sorted(self.topics.items()))
        self.end = max(spans, default=0) / NANOSECONDS
        self.duration = (max(spans) - min(spans)) / NANOSECONDS if spans else 0.0

    def of_kind(self, *kinds: str) -> list[Topic]:
        """The topics of these types that have messages."""
        return [topic for topic in self.topics.values() if topic.kind in kinds and topic.count]

    def records(self, topics: Collection[str]) -> Generator[Record, None, None]:
        """The messages of some topics, in the order of their recording."""
        for file, present in self._contents.items():
            if present.isdisjoint(topics):
                continue
            with self._storage(file) as storage:
                for channel, time, data in storage.messages(topics):
                    yield Record(time / NANOSECONDS, data, channel)

    def first_messages(self, topics: Collection[str]) -> dict[str, Message]:
        """The first readable message of each topic that has one."""
        found: dict[str, Message] = {}
        remaining = {name: self.topics[name].count for name in topics}
        for record in self.records(topics):
            if remaining.get(record.topic):
                remaining[record.topic] -= 1
                with contextlib.suppress(InputError):
                    found[record.topic] = record.message()
                    del remaining[record.topic]
            if not any(remaining.values()):
                break
        return found

    def refusal(self, cause: str) -> InputError:
        """An error that also lists what the bag does hold."""
        lines = [f"  {t.name} ({t.kind}, {t.count} messages)" for t in self.topics.values()]
        if len(lines) > _MOST_TOPICS_SHOWN:
            lines[_MOST_TOPICS_SHOWN:] = [f"  and {len(lines) - _MOST_TOPICS_SHOWN} more"]
        listing = ["Its topics are:", *lines] if lines else ["It has no topics."]
        return InputError("\n".join([f"{self.path}: {cause}", *listing]))

    def _take_stock(self, file: Path, channels: list[Channel]) -> None:
        self._contents[file] = {each.topic for each in channels if each.size}
        for each in channels:
            known = self.topics.get(each.topic, Topic(each.topic, each.kind, 0))
            kind = known.kind if known.count else each.kind
            self.topics[each.topic] = Topic(each.topic, kind, known.count + each.size)

    @contextlib.contextmanager
    def _storage(self, file: Path) -> Iterator[Storage]:
        plain = self._files[file]
        opener = open_ros1 if is_ros1(file) else _FORMATS.get(plain.suffix)
        with _explained(file):
            if opener is None:
                raise ValueError("its name does not end in .mcap, .db3 or .bag")
            with opener(plain) as storage:
                yield storage


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """Open a bag's folder, or one of its files. Compressed files are unpacked meanwhile."""
    with tempfile.TemporaryDirectory(prefix="mv_tracker_") as scratch:
        yield Bag(path, {file: _readable(file, Path(scratch)) for file in storage_files(path)})


def _readable(file: Path, scratch: Path) -> Path:
    """The file, or its content if it is compressed."""
    journal = file.with_name(f"{file.name}-wal")
    if journal.is_file() and journal.stat().st_size:
        _log.warning("%s: the messages in it are skipped; run `ros2 bag reindex` first", journal)
    if file.suffix != COMPRESSED:
        return file
    plain = scratch / file.stem
    with _explained(file), zstd.open(file) as source, plain.open("wb") as target:
        shutil.copyfileobj(source, target)
    return plain


@contextlib.contextmanager
def _explained(file: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # A damaged file can fail anywhere in the libraries.
        if isinstance(error, OSError) and error.errno and error.errno != errno.EINVAL:
            raise InputError(f"{file}: cannot read it: {error.strerror}") from error
        cause = str(error).rstrip(".") or type(error).__name__
        raise InputError(
            f"{file}: the file is truncated, damaged or not a bag ({cause})"
            + _REMEDIES.get(file.suffix, "")
        ) from error
