"""An MCAP file's channels and messages: a run of records, each an opcode, a length and fields."""

import contextlib
import heapq
import io
import itertools
import math
import struct
import sys
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import lz4.frame

from mv_tracker.io.bags.storage import Channel, Definition, Storage, Stored

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MAGIC = b"\x89MCAP0\r\n"
_FOOTER_BYTES = 29
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 3, 4, 5, 6, 8, 11
_DECOMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "": bytes,
    "lz4": lz4.frame.decompress,
    "zstd": zstd.decompress,
}


class _Fields(io.BytesIO):
    """A record's content, read field by field."""

    def numbers(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(f"<{layout}", self.read(struct.calcsize(f"<{layout}")))

    def block(self, length_type: str = "I") -> bytes:
        (length,) = self.numbers(length_type)
        if len(data := self.read(length)) < length:
            raise EOFError("a field runs past the end of its record")
        return data

    def text(self) -> str:
        return self.block().decode()

    def by_channel(self) -> dict[int, int]:
        return dict(struct.iter_unpack("<HQ", self.block()))


class _Chunk(NamedTuple):
    """Its first time, its place in the file, and its channels if the index names them."""

    time: int
    start: int
    stop: int
    channels: set[int]


@contextlib.contextmanager
def open_mcap(file: Path) -> Iterator[Storage]:
    """An `.mcap` file, with or without chunks, indexes and a summary."""
    with file.open("rb") as stream:
        reader = _Reader(stream)
        yield Storage(list(reader.channels.values()), reader.span, reader.messages)


class _Reader:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        if stream.read(len(_MAGIC)) != _MAGIC:
            raise ValueError("it does not start as an MCAP file does")
        footer = stream.seek(max(stream.seek(0, io.SEEK_END) - _FOOTER_BYTES - len(_MAGIC), 0))
        ending = stream.read()
        if footer < len(_MAGIC) or not ending.endswith(_MAGIC):
            raise EOFError("its footer is missing")
        (summary,) = struct.unpack_from("<Q", ending, 9)
        if summary > footer:
            raise ValueError("its footer points past its end")
        self._data = len(_MAGIC), summary or footer
        self._schemas = {0: ("", Definition())}  # 0 stands for no schema.
        self._channels: dict[int, tuple[int, str, str]] = {}
        self._chunks: list[_Chunk] = []
        self._counts, self.span = Counter[int](), (0, 0)
        self._take_stock(_records(stream, summary or footer, footer))
        if not self._is_described():
            self._counts.clear()
            self._take_stock(_records(stream, *self._data))
        self.channels = {}
        for key, (schema, topic, serialisation) in self._channels.items():
            kind, definition = self._schemas.get(schema, self._schemas[0])
            self.channels[key] = Channel(topic, kind, serialisation, definition, self._counts[key])

    def messages(self, topics: Collection[str]) -> Iterator[Stored]:
        wanted = {key for key, channel in self.channels.items() if channel.topic in topics}
        if not self._chunks:
            yield from self._between(*self._data, wanted)
            return
        # Chunks may overlap in time, so a message waits until no chunk can have an earlier one.
        waiting: list[tuple[int, int, Stored]] = []
        order = itertools.count()
        for chunk in sorted(self._chunks):
            while waiting and waiting[0][0] <= chunk.time:
                yield heapq.heappop(waiting)[2]
            if not chunk.channels or chunk.channels & wanted:
                for stored in self._between(chunk.start, chunk.stop, wanted):
                    heapq.heappush(waiting, (stored[1], next(order), stored))
        yield from (stored for _, _, stored in sorted(waiting))

    def _between(self, start: int, stop: int, wanted: set[int]) -> Iterator[Stored]:
        for opcode, fields in _records(self._stream, start, stop):
            if opcode == _MESSAGE:
                key, _, time, _ = fields.numbers("HIQQ")
                if key in wanted:
                    yield self.channels[key], time, fields.read()

    def _is_described(self) -> bool:
        """Whether the summary was enough. Each part of it is optional."""
        return (
            bool(self._counts)
            and self._counts.keys() <= self._channels.keys()
            and all(schema in self._schemas for schema, _, _ in self._channels.values())
        )

    def _take_stock(self, records: Iterator[tuple[int, _Fields]]) -> None:
        first, last = math.inf, 0
        for opcode, fields in records:
            if opcode == _SCHEMA:
                (key,) = fields.numbers("H")
                self._schemas[key] = fields.text(), Definition(fields.text(), fields.block())
            elif opcode == _CHANNEL:
                key, schema = fields.numbers("HH")
                self._channels[key] = schema, fields.text(), fields.text()
            elif opcode == _MESSAGE:
                key, _, time = fields.numbers("HIQ")
                self._counts[key] += 1
                self.span = first, last = int(min(first, time)), max(last, time)
            elif opcode == _CHUNK_INDEX:
                time, _, start, length = fields.numbers("QQQQ")
                if start + length > self._data[1]:
                    raise ValueError("its index points past its data")
                self._chunks.append(_Chunk(time, start, start + length, set(fields.by_channel())))
            elif opcode == _STATISTICS:
                self.span = fields.numbers("QHIIIIQQ")[-2:]
                self._counts = Counter(fields.by_channel())


def _records(stream: BinaryIO, start: int, stop: int) -> Iterator[tuple[int, _Fields]]:
    """The records between two offsets, with each chunk's own in its place."""
    while start < stop:
        stream.seek(start)
        opcode, length = struct.unpack("<BQ", stream.read(9))
        start += 9 + length
        if not opcode or start > stop:
            raise ValueError("a record has no opcode, or runs past the end of its section")
        fields = _Fields(stream.read(length))
        if opcode == _CHUNK:
            content = _unpacked(fields)
            yield from _records(io.BytesIO(content), 0, len(content))
        else:
            yield opcode, fields


def _unpacked(chunk: _Fields) -> bytes:
    _, _, size, checksum = chunk.numbers("QQQI")
    compression = chunk.text()
    if compression not in _DECOMPRESSORS:
        raise ValueError(f"a chunk's compression is {compression[:20]!r}, not lz4 or zstd")
    content = _DECOMPRESSORS[compression](chunk.block("Q"))
    if len(content) != size or (checksum and checksum != zlib.crc32(content)):
        raise ValueError("a chunk does not match its size or its checksum")
    return content
