import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml
from recordings import header, make, record, store_with, vision_detections

from mv_tracker import InputError
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.messages.decoding import decode_detections

TEXTS = [f"word {index}" for index in range(300)]
WORDS = [(index / 10, "/words", make("std_msgs/String", text)) for index, text in enumerate(TEXTS)]
FORMS = [
    *((storage, mode) for storage in ("mcap", "sqlite3") for mode in ("none", "file", "message")),
    ("mcap", "storage"),
]


def read(path, topic="/words"):
    with open_bag(path) as bag:
        return [each.message() for each in bag.records([topic])]


def words(path):
    return [message.data for message in read(path)]


def storage_file(folder):
    (file,) = folder.glob(f"{folder.name}.*")
    return file


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_every_form_reads_as_a_folder_and_as_a_lone_file(tmp_path, storage, compression):
    folder = record(tmp_path / "bag", WORDS, storage, compression)
    lone = tmp_path / f"50% #1?{storage_file(folder).name}"
    shutil.copy(storage_file(folder), lone)
    for path in (folder, folder / "metadata.yaml", lone):
        assert words(path) == TEXTS


@pytest.fixture
def split(tmp_path):
    folder = tmp_path / "split"
    folder.mkdir()
    for part in range(12):
        made = record(tmp_path / f"split_{part}", WORDS[25 * part : 25 * part + 25])
        shutil.move(storage_file(made), folder)
    files = {"relative_file_paths": [f"split/split_{part}.mcap" for part in range(12)]}
    (folder / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": files}))
    return folder


def test_a_split_bag_reads_in_order_with_or_without_its_metadata(split):
    listed = words(split)
    (split / "metadata.yaml").unlink()
    assert listed == words(split) == TEXTS


def test_a_missing_part_is_named(split):
    (split / "split_7.mcap").unlink()
    with pytest.raises(InputError, match=r"split_7\.mcap: this part of the bag is missing"):
        read(split)


@pytest.mark.parametrize("text", ["", "a: [", "rosbag2_bagfile_information: 3"])
def test_bad_metadata_is_named(split, text):
    (split / "metadata.yaml").write_text(text)
    with pytest.raises(InputError, match=r"metadata\.yaml: it does not list"):
        read(split)


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_a_truncated_file_is_refused(tmp_path, storage, compression):
    file = storage_file(record(tmp_path / "bag", WORDS, storage, compression))
    whole = file.read_bytes()
    for size in (0, 5, 20, len(whole) // 2, len(whole) - 100, len(whole) - 1):
        file.write_bytes(whole[:size])
        with pytest.raises(InputError, match=f"{file.name}: the file is truncated"):
            read(file.parent)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_damage_anywhere_is_bad_input_or_harmless(tmp_path, storage):
    file = storage_file(record(tmp_path / "bag", WORDS[:40], storage))
    whole, rng, refused = file.read_bytes(), np.random.default_rng(0), 0
    for _ in range(60):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[rng.choice(np.flatnonzero(damaged), 3)] = rng.integers(256, size=3)
        file.write_bytes(damaged.tobytes())
        try:
            read(file)
        except InputError:
            refused += 1
    assert refused > 5


def test_a_damaged_ros_1_bag_is_told_how_to_mend(tmp_path):
    (tmp_path / "old.bag").write_bytes(b"#ROSBAG V2.0\n")
    with pytest.raises(InputError, match="`rosbag reindex` can save"):
        read(tmp_path / "old.bag")


def test_vision_msgs_are_read_from_a_bag_without_definitions(tmp_path):
    message = vision_detections(0, "eye", [("person", 0.5, (1, 2, 5, 8))])
    file = storage_file(record(tmp_path / "bag", [(0, "/seen", message)], "sqlite3"))
    with closing(sqlite3.connect(file)) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    assert decode_detections("hall", read(file, "/seen")[0]).boxes == [(1, 2, 5, 8)]


def test_our_messages_are_read_from_before_they_gained_fields(tmp_path):
    texts = {
        "Detection": "float64 left\nfloat64 top\nfloat64 right\nfloat64 bottom",
        "DetectionArray": "std_msgs/Header header\nDetection[] detections\nbool rectified",
    }
    old = store_with("mv_tracker", texts)
    person = make("mv_tracker/Detection", 1, 2, 5, 8, store=old)
    message = make("mv_tracker/DetectionArray", header(0), [person], True, store=old)
    (read_back,) = read(record(tmp_path / "bag", [(0, "/seen", message)], store=old), "/seen")
    sighting = decode_detections("hall", read_back)
    assert (sighting.boxes, sighting.scores) == ([(1, 2, 5, 8)], [1.0])
    assert (sighting.rectified, sighting.skipped, sighting.keypoints) == (True, False, None)
