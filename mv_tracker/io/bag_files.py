"""The files that make up a bag. Looking at them needs no bag library."""

import re
from pathlib import Path
from typing import Any

import yaml

from mv_tracker.core.errors import InputError
from mv_tracker.io.text import read_text

METADATA_FILE = "metadata.yaml"
STORAGES = {".mcap": "mcap", ".db3": "sqlite3"}
COMPRESSED = ".zstd"
_MAX_METADATA_BYTES = 100_000_000
_BAD_METADATA = (yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError)


def is_bag(path: Path) -> bool:
    """Whether a path is meant as a bag, sound or not."""
    if path.is_dir():
        is_sequence = (path / "detections").is_dir()
        return not is_sequence and ((path / METADATA_FILE).exists() or bool(_present(path)))
    return _is_storage(path) or is_ros1(path) or path.name == METADATA_FILE


def is_ros1(path: Path) -> bool:
    """Whether a file is named as a ROS 1 bag, which its recorder may not have closed."""
    return path.name.endswith((".bag", ".bag.active")) and not path.is_dir()


def bag_files(path: Path) -> list[Path]:
    """Whatever a bag at this path would consist of."""
    folder = path.parent if path.name == METADATA_FILE else path
    return [folder / METADATA_FILE, *_present(folder)] if folder.is_dir() else [path]


def storage_files(path: Path) -> list[Path]:
    """The files that hold a bag's messages, in order."""
    if not path.exists():
        raise InputError(f"{path}: no such bag")
    if path.name == METADATA_FILE:
        return _listed(path)
    if path.is_dir():
        # A recorder that was killed leaves no metadata, which the files can do without.
        metadata = path / METADATA_FILE
        files = _listed(metadata) if metadata.exists() else _present(path)
        if not files:
            raise InputError(f"{path}: not a bag, since it holds no .mcap or .db3 file")
        return files
    return [path]


def listed_topics(path: Path) -> list[str]:
    """The topics that a bag's metadata names, if it has any that can be read."""
    metadata = path / METADATA_FILE if path.is_dir() else path.with_name(METADATA_FILE)
    try:
        topics = _information(metadata)["topics_with_message_count"]
        return [str(topic["topic_metadata"]["name"]) for topic in topics]
    except _BAD_METADATA:
        return []


def _is_storage(path: Path) -> bool:
    return Path(path.name.removesuffix(COMPRESSED)).suffix in STORAGES


def _present(folder: Path) -> list[Path]:
    files = {path for path in folder.glob("[!.]*") if _is_storage(path) and path.is_file()}
    # Playing a compressed bag leaves each file's content beside it.
    files -= {path.with_name(path.name + COMPRESSED) for path in files}
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), path.name))


def _information(metadata: Path) -> Any:
    return yaml.safe_load(read_text(metadata, _MAX_METADATA_BYTES))["rosbag2_bagfile_information"]


def _listed(metadata: Path) -> list[Path]:
    try:
        names = _information(metadata)["relative_file_paths"]
        # Old versions put the folder's name first.
        files = [metadata.with_name(Path(name).name) for name in names]
    except InputError:
        raise
    except _BAD_METADATA as error:
        raise InputError(
            f"{metadata}: it does not list a bag's files; remove it to read those in the folder"
        ) from error
    for file in files:
        if not file.is_file():
            raise InputError(f"{file}: this part of the bag is missing; {METADATA_FILE} lists it")
    return files
