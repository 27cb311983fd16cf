"""A bag is read whatever its definitions are, and however its MCAP files are laid out."""

import logging
import sqlite3
import struct
import zlib
from contextlib import closing

import lz4.frame
import pytest
from recordings import STORE, make, record, vision_detections
from rosbags.rosbag2 import Reader

from mv_tracker import InputError
from mv_tracker.io.bags.discovery import find_feeds, source_topics
from mv_tracker.io.bags.reader import open_bag

STRING, FEEDBACK = "std_msgs/msg/String", "nav2_msgs/action/NavigateToPose_FeedbackMessage"
GOOD = "ros2msg", b"string data"
UNUSABLE = [
    (("unknown", b""), "has no definition"),  # An action's.
    (("", b""), "has no definition"),  # One whose package the recorder lacked.
    (("unknown", b"=" * 80 + b"\nSRV: a/srv/B\n---\nbool done"), "the encoding 'unknown'"),
    (("protobuf", b"\n\xff\xfe"), "the encoding 'protobuf'"),
    (("ros2msg", b"%% [ nonsense"), "cannot be parsed"),
    (("ros2idl", b"module {"), "cannot be parsed"),
    (("ros2msg", b"absent_msgs/Part[] data"), "incomplete"),
]


def cdr(text):
    return bytes(STORE.serialize_cdr(make("std_msgs/String", text), STRING))


def sized(data, length="I"):
    data = data.encode() if isinstance(data, str) else data
    return struct.pack(f"<{length}", len(data)) + data


def entry(opcode, layout, numbers, *blocks):
    return bytes([opcode]) + sized(struct.pack(f"<{layout}", *numbers) + b"".join(blocks), "Q")


def write_mcap(file, topics, groups, compression="lz4", parts=("heads", "index", "counts")):
    """Topics are a name, a type and a definition. Groups list a topic's number, a time and data."""
    heads = b"".join(
        entry(3, "H", [key], sized(kind), *map(sized, definition))
        + entry(4, "HH", [key, key], sized(name), sized("cdr"), sized(""))
        for key, (name, kind, definition) in enumerate(topics, 1)
    )
    data, index = b"\x89MCAP0\r\n" + entry(1, "", [], sized("ros2"), sized("")), b""
    for group in groups:
        chunk = heads + b"".join(entry(5, "HIQQ", [key, 0, t, t], raw) for key, t, raw in group)
        if compression is not None:
            span = min(t for _, t, _ in group), max(t for _, t, _ in group)
            packed = lz4.frame.compress(chunk) if compression else chunk
            numbers = [*span, len(chunk), zlib.crc32(chunk)]
            chunk = entry(6, "QQQI", numbers, sized(compression), sized(packed, "Q"))
            index += entry(8, "QQQQIQ", [*span, len(data), len(chunk), 0, 0], sized(compression))
        data += chunk
    data += entry(15, "I", [0])
    keys, times, _ = zip(*(message for group in groups for message in group), strict=True)
    counts = sized(b"".join(struct.pack("<HQ", key, keys.count(key)) for key in set(keys)))
    counts = entry(11, "QHIIIIQQ", [len(keys), 0, 0, 0, 0, 0, min(times), max(times)], counts)
    summary = b"".join({"heads": heads, "index": index, "counts": counts}[part] for part in parts)
    footer = entry(2, "QQI", [len(data) if summary else 0, 0, 0])
    file.write_bytes(data + summary + footer + data[:8])


def write_db3(file, topics, groups):
    with closing(sqlite3.connect(file)) as database, database:
        database.executescript(
            "CREATE TABLE topics(id, name, type, serialization_format);"
            "CREATE TABLE message_definitions"
            "(id, topic_type, encoding, encoded_message_definition);"
            "CREATE TABLE messages(topic_id, timestamp, data)"
        )
        for key, (name, kind, definition) in enumerate(topics, 1):
            database.execute("INSERT INTO topics VALUES (?, ?, ?, 'cdr')", (key, name, kind))
            row = key, kind, *definition
            database.execute("INSERT INTO message_definitions VALUES (?, ?, ?, ?)", row)
        for group in groups:
            database.executemany("INSERT INTO messages VALUES (?, ?, ?)", group)


WRITERS = {"mcap": write_mcap, "db3": write_db3}


def words(bag):
    return [each.message().data for each in bag.records(["/words"])]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("definition", "cause"), UNUSABLE)
def test_an_unusable_definition_costs_only_a_topic_of_no_standard_type(
    tmp_path, suffix, definition, cause
):
    topics = [("/feedback", FEEDBACK, definition), ("/words", STRING, definition)]
    for part, word in enumerate("ab"):
        messages = [(1, part, cdr("")), (2, part, cdr(word))]
        WRITERS[suffix](tmp_path / f"split_{part}.{suffix}", topics, [messages])
    with open_bag(tmp_path) as bag:
        assert words(bag) == ["a", "b"]
        assert (bag.topics["/feedback"].kind, bag.topics["/feedback"].count) == (FEEDBACK, 2)
        with pytest.raises(InputError, match=f"/feedback: .*{cause}.* not a standard type"):
            next(bag.records(["/feedback"])).message()


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_definition_in_idl_is_used(tmp_path, suffix):
    text = (
        "=" * 80
        + "\nIDL: own/msg/Word\nmodule own { module msg { struct Word { string data; }; }; };"
    )
    topics = [("/words", "own/msg/Word", ("ros2idl", text.encode()))]
    WRITERS[suffix](tmp_path / f"bag.{suffix}", topics, [[(1, 0, cdr("a"))]])
    with open_bag(tmp_path) as bag:
        assert words(bag) == ["a"]


def test_a_camera_that_is_skipped_for_want_of_a_definition_is_named(tmp_path, caplog):
    seen = vision_detections(0, "eye", [])
    topics = [
        ("/door/detections", seen.__msgtype__, ("unknown", b"")),
        ("/hall/detections", "yolo_msgs/msg/DetectionArray", ("unknown", b"")),
    ]
    data = bytes(STORE.serialize_cdr(seen, seen.__msgtype__))
    write_db3(tmp_path / "bag.db3", topics, [[(1, 0, data), (2, 0, data)]])
    with open_bag(tmp_path) as bag, caplog.at_level(logging.WARNING):
        assert list(find_feeds(bag, source_topics(bag, images=False), [])) == ["door"]
    assert "skipped: /hall/detections" in caplog.text
    assert "the bag has no definition of it" in caplog.text


@pytest.mark.parametrize("compression", [None, "", "lz4"])
@pytest.mark.parametrize(
    "parts", [(), ("heads",), ("index", "counts"), ("heads", "index"), ("heads", "index", "counts")]
)
def test_chunks_and_each_part_of_the_summary_are_optional(tmp_path, compression, parts):
    topics = [("/feedback", FEEDBACK, ("unknown", b"")), ("/words", STRING, GOOD)]
    groups = [[(2, 10**9, cdr("a")), (1, 2 * 10**9, b"")], [(2, 4 * 10**9, cdr("b"))]]
    write_mcap(tmp_path / "bag.mcap", topics, groups, compression, parts)
    with open_bag(tmp_path) as bag:
        assert words(bag) == ["a", "b"]
        assert ([each.count for each in bag.topics.values()], bag.duration) == ([1, 2], 3)


def test_chunks_that_overlap_in_time_are_merged(tmp_path):
    groups = [[(1, time, cdr(str(time))) for time in times] for times in ([5, 2], [1, 4], [6, 3])]
    write_mcap(tmp_path / "bag.mcap", [("/words", STRING, GOOD)], groups)
    with open_bag(tmp_path) as bag:
        assert words(bag) == list("123456")


def test_a_chunk_that_fails_its_checksum_is_refused(tmp_path):
    file = tmp_path / "bag.mcap"
    write_mcap(file, [("/words", STRING, GOOD)], [[(1, 0, cdr("right"))]], "")
    file.write_bytes(file.read_bytes().replace(b"right", b"wrong"))
    with open_bag(file) as bag, pytest.raises(InputError, match=r"damaged.*checksum"):
        words(bag)


@pytest.mark.parametrize(("storage", "compression"), [("mcap", "storage"), ("sqlite3", "none")])
def test_we_read_what_rosbags_reads(tmp_path, storage, compression):
    messages = [
        (n // 2, f"/topic{n % 3}", make("std_msgs/String", f"{n}" * 50_000)) for n in range(40)
    ]
    folder = record(tmp_path / "bag", messages, storage, compression)
    with Reader(folder) as theirs, open_bag(folder) as ours:
        expected = [(each.topic, time / 10**9, data) for each, time, data in theirs.messages()]
        assert [
            (each.topic, each.time, each.data) for each in ours.records(ours.topics)
        ] == expected
