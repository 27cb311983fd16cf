"""Skeletons over time as one table, and their CSV files."""

import contextlib
import dataclasses
import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.track import Track
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.limits import MAX_JOINTS, MAX_PEOPLE_PER_FRAME, MAX_TABLE_BYTES
from mv_tracker.io.output import atomic_text, csv_lines
from mv_tracker.io.table import Table, read_table
from mv_tracker.io.text import FilePath, plain_name, read_text
from mv_tracker.io.trajectories import ESTIMATE_COLUMN, SMOOTHED, Trajectories, is_marked_smoothed

JOINT_COLUMNS = ("frame", "id", "joint", "x", "y", "z")
_HEADER_REACH = 4096  # characters
_FLESH = 0.08  # metres by which a body reaches past its joints

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Poses:
    """People's joints over time, with one row for each person in each frame.

    Attributes:
        frame: Frame numbers (n,).
        id: Who each row is (n,).
        joints: The joints' names.
        position: (n, joints, 3), in metres; NaN for a joint that is absent.
        smoothed: Whether the rows draw on later frames, unlike online estimates.
    """

    frame: Ints
    id: Ints
    joints: tuple[str, ...]
    position: Floats
    smoothed: bool = False

    @classmethod
    def from_tracks(cls, steps: Iterable[tuple[int, Sequence[Track]]]) -> "Poses":
        """Gather the frame number and tracks of each step of a run."""
        rows = [(n, t.id, t.skeleton) for n, tracks in steps for t in tracks if t.skeleton]
        joints = rows[0][2].layout.joints if rows else ()
        positions = np.array([skeleton.positions for _, _, skeleton in rows])
        frames, ids = np.array([row[:2] for row in rows], np.int64).reshape(-1, 2).T
        return cls(frames, ids, joints, positions.reshape(len(rows), len(joints), 3))

    @classmethod
    def joined(cls, parts: Sequence["Poses"]) -> "Poses":
        """The rows of one or more tables that have the same joints, or no rows."""
        parts = [part for part in parts if len(part)] or parts[:1]
        frames, ids, positions = zip(*((p.frame, p.id, p.position) for p in parts), strict=True)
        joints = parts[0].joints
        return cls(np.concatenate(frames), np.concatenate(ids), joints, np.concatenate(positions))

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Poses":
        """The rows that indices, a mask or a slice select."""
        return dataclasses.replace(
            self, frame=self.frame[rows], id=self.id[rows], position=self.position[rows]
        )

    def of(self, joints: Sequence[str]) -> Floats:
        """The positions (n, joints, 3) of the joints with these names."""
        padded = np.pad(self.position, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        return padded[
            :, [self.joints.index(name) if name in self.joints else -1 for name in joints]
        ]

    def bodies(self) -> Trajectories:
        """The boxes around the people who have any joints, as tracks."""
        people = self[np.flatnonzero(~np.isnan(self.position).all(axis=(1, 2)))]
        low = np.nanmin(people.position, axis=1, initial=np.inf)
        high = np.nanmax(people.position, axis=1, initial=-np.inf)
        halves = (high - low) / 2 + _FLESH
        tracks = Trajectories(people.frame, people.id, (low + high) / 2, half_lengths=halves)
        return tracks.as_smoothed() if self.smoothed else tracks


def read_poses(path: FilePath) -> Poses:
    """Read estimated or true joints, in order of frame and id, with the file's frame numbers."""
    table = _with_names(read_table(Path(path), JOINT_COLUMNS))
    if not len(table):
        _log.warning("%s: there are no rows under the header", path)
    table.refuse(~np.isnan(table.values[:, table.names.index("joint")]), "joint", "must be a name")
    words = [plain_name(word) for word in table.words("joint")]
    table.refuse(np.array([not word for word in words], bool), "joint", "must be a name")
    numbers = {name: number for number, name in enumerate(dict.fromkeys(words))}
    if len(numbers) > MAX_JOINTS:
        raise InputError(f"{path}: {len(numbers):,} joints are more than the limit of {MAX_JOINTS}")
    frames, ids = table.frames(MAX_PEOPLE_PER_FRAME * len(numbers)), table.integers("id")
    people, rows = np.unique(np.column_stack([frames, ids]), axis=0, return_inverse=True)
    joints = np.array([numbers[word] for word in words], np.int64)
    cells = rows.ravel().astype(np.int64) * len(numbers) + joints
    _refuse_repeats(table, cells, words)
    position = np.full((len(people), len(numbers), 3), np.nan)
    position.reshape(-1, 3)[cells] = table.numbers("x", "y", "z")
    return Poses(people[:, 0], people[:, 1], tuple(numbers), position, is_marked_smoothed(table))


def _with_names(table: Table) -> Table:
    if table.names:
        table.check_header(JOINT_COLUMNS, ())
        return table
    if not len(table):
        raise InputError(f"{table.path}: the file is empty; it needs at least a header")
    if table.width != len(JOINT_COLUMNS):
        raise table.error(0, f"{table.width} columns, but expected {','.join(JOINT_COLUMNS)}")
    return dataclasses.replace(table, names=JOINT_COLUMNS)


def _refuse_repeats(table: Table, cells: Ints, words: Sequence[str]) -> None:
    _, firsts, which = np.unique(cells, return_index=True, return_inverse=True)
    for row in np.flatnonzero(firsts[which] != np.arange(len(cells))).tolist():
        line = table.lines[firsts[which[row]]][0]
        raise table.error(row, f"this id's {words[row]} is in this frame already, on line {line}")


def is_joints_file(path: Path) -> bool:
    """Whether a file's header has the columns `frame` and `joint`, unlike that of tracks."""
    if not path.is_file() or is_bag(path):  # A pipe could not be read again.
        return False
    text = read_text(path, MAX_TABLE_BYTES, any_code_page=True)
    lines = text[:_HEADER_REACH].lower().splitlines()
    return any({"frame", "id", "joint", "z"} <= set(re.split(r"\W+", line)) for line in lines)


def write_poses(poses: Poses, path: FilePath) -> None:
    """Write estimated or true joints."""
    with atomic_text(path) as file:
        file.writelines(csv_lines([_header(poses.smoothed)]))
        file.writelines(csv_lines(_rows(poses, poses.smoothed)))


@contextlib.contextmanager
def joints_writer(
    path: FilePath, *, smoothed: bool = False
) -> Iterator[Callable[[int, Sequence[Track]], None]]:
    """Stream a run's joints: call what this yields with each frame number and its tracks.

    The file appears when the block ends without an error.
    """
    with atomic_text(path) as file:

        def write(frame: int, tracks: Sequence[Track]) -> None:
            file.writelines(csv_lines(_rows(Poses.from_tracks([(frame, tracks)]), smoothed)))

        file.writelines(csv_lines([_header(smoothed)]))
        yield write


def _header(smoothed: bool) -> tuple[str, ...]:
    return (*JOINT_COLUMNS, ESTIMATE_COLUMN) if smoothed else JOINT_COLUMNS


def _rows(poses: Poses, smoothed: bool) -> Iterator[tuple[str, ...]]:
    mark = (SMOOTHED,) if smoothed else ()
    for frame, person, figure in zip(poses.frame, poses.id, poses.position, strict=True):
        for joint, (x, y, z) in zip(poses.joints, figure.tolist(), strict=True):
            if not math.isnan(x):
                yield str(frame), str(person), joint, f"{x:.4f}", f"{y:.4f}", f"{z:.4f}", *mark
