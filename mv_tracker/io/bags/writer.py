"""Writes messages to a bag, which appears only once it is complete."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rosbags import interfaces
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from mv_tracker import __version__
from mv_tracker.io.bag_files import STORAGES
from mv_tracker.io.bags.definitions import current_store
from mv_tracker.io.messages.decoding import Message
from mv_tracker.io.output import atomic_folder, atomic_text

_UNLIMITED = interfaces.QosTime(0, 0)
_VOLATILE = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    32,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.VOLATILE,
    _UNLIMITED,
    _UNLIMITED,
    interfaces.QosLiveliness.AUTOMATIC,
    _UNLIMITED,
    False,
)
_LATCHED = _VOLATILE._replace(durability=interfaces.QosDurability.TRANSIENT_LOCAL)


class BagWriter:
    """Adds each topic with its first message."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, interfaces.Connection] = {}

    def write(self, topic: str, time: int, message: Message, *, latched: bool = False) -> None:
        """Record one of `message_types` at a time in nanoseconds."""
        store, kind = current_store(), message.__msgtype__
        if topic not in self._connections:
            qos = [_LATCHED if latched else _VOLATILE]
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=store, offered_qos_profiles=qos
            )
        self._writer.write(self._connections[topic], time, store.serialize_cdr(message, kind))


@contextlib.contextmanager
def bag_writer(path: Path, storage: str = "mcap") -> Iterator[BagWriter]:
    """Write a folder that is new or empty, or a lone file if the name ends in .mcap or .db3."""
    # The library makes a folder of its own, and names the storage file after it.
    with tempfile.TemporaryDirectory(prefix="mv_tracker_") as scratch:
        made = Path(scratch, "bag_0")
        if path.suffix in STORAGES and not path.is_dir():
            with atomic_text(path) as target:
                with _writer(made, STORAGES[path.suffix]) as writer:
                    yield BagWriter(writer)
                with (made / (made.name + path.suffix)).open("rb") as source:
                    shutil.copyfileobj(source, target.buffer)
        else:
            with atomic_folder(path) as draft:
                with _writer(made, storage) as writer:
                    yield BagWriter(writer)
                for file in list(made.iterdir()):
                    shutil.move(file, draft)


def _writer(folder: Path, storage: str) -> Writer:
    # Later versions of rosbag2 read version 8 too, but earlier ones do not read version 9.
    writer = Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()])
    # Left empty, this is written as null, where rosbag2 insists on a map.
    writer.set_custom_data("mv_tracker", __version__)
    if storage == "mcap":
        writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    return writer
