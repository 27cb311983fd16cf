"""Tracks or truth as one table, and their CSV files."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.falls import Condition
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Mode, Track
from mv_tracker.io.limits import MAX_PEOPLE_PER_FRAME, MAX_SECONDS
from mv_tracker.io.numbering import first_frames
from mv_tracker.io.output import atomic_text, csv_lines
from mv_tracker.io.table import Table, read_table
from mv_tracker.io.text import FilePath

_HALVES = ("half_x", "half_y", "half_z")
_REQUIRED = ("frame", "id", "x", "y")
TRACK_COLUMNS = ("frame", "time", "id", "x", "y", "z", *_HALVES, "mode")
ESTIMATE_COLUMN, SMOOTHED = "estimate", "smoothed"
"""The column of a file that draws on later frames, and the word in it."""
_CONDITION = "condition"
_ZONE_MARGIN = 0.1  # metres

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trajectories:
    """People over time, with one row for each person in each frame.

    Attributes:
        frame: Frame numbers (n,).
        id: Who each row is (n,).
        position: Centroids (n, 3), or points on the floor (n, 2), in metres.
        time: Optional seconds (n,).
        half_lengths: Optional half-axes of the ellipsoids (n, 3), in metres.
        fallen: Optionally, whether each person is down (n,).
        resting: Optionally, which of those rest (n,), which is no fall and raises no alarm.
        is_smoothed: Whether the rows draw on later frames, unlike online estimates.
    """

    frame: Ints
    id: Ints
    position: Floats
    time: Floats | None = None
    half_lengths: Floats | None = None
    fallen: Bools | None = None
    resting: Bools | None = None
    is_smoothed: ClassVar[bool] = False

    def __post_init__(self) -> None:
        lengths = {name: len(column) for name, column in self._columns().items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"the columns of trajectories differ in length: {lengths}")

    @classmethod
    def from_tracks(cls, steps: Iterable[tuple[int, float, Sequence[Track]]]) -> "Trajectories":
        """Gather the frame number, time and tracks of each step of a run."""
        rows = [(frame, time, track) for frame, time, tracks in steps for track in tracks]
        return cls(
            frame=np.array([frame for frame, _, _ in rows], dtype=np.int64),
            id=np.array([track.id for _, _, track in rows], dtype=np.int64),
            position=np.array([track.position for _, _, track in rows]).reshape(-1, 3),
            time=np.array([time for _, time, _ in rows], dtype=np.float64),
            half_lengths=np.array([track.half_lengths for _, _, track in rows]).reshape(-1, 3),
            fallen=np.array([track.mode is Mode.FALLEN for _, _, track in rows], dtype=bool),
            resting=np.array([track.resting for _, _, track in rows], dtype=bool),
        )

    @staticmethod
    def joined(parts: Sequence["Trajectories"]) -> "Trajectories":
        """The rows of one or more tables that have the same columns."""
        tables = [part._columns() for part in parts]
        columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        return type(parts[0])(**columns)

    def as_smoothed(self) -> "Trajectories":
        """The same, marked as drawing on later frames."""
        return _SmoothedTrajectories(**vars(self))

    def resting_in(self, rig: Rig) -> "Trajectories":
        """The same, where lying in a rest zone is resting unless the table says who rests."""
        if self.fallen is None or self.resting is not None or not rig.rest_zones:
            return self
        depths = np.max([zone.depth(self.position) for zone in rig.rest_zones.values()], axis=0)
        return dataclasses.replace(self, resting=self.fallen & (depths > -_ZONE_MARGIN))

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, rows: Ints | Bools | slice) -> "Trajectories":
        """The rows that indices, a mask or a slice select."""
        return type(self)(**{name: column[rows] for name, column in self._columns().items()})

    def _columns(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if column is not None}


class _SmoothedTrajectories(Trajectories):
    is_smoothed = True


def read_trajectories(path: FilePath) -> Trajectories:
    """Read tracks or truth, in order of frame and id, with the file's own frame numbers."""
    table = _with_names(read_table(Path(path), TRACK_COLUMNS))
    if not len(table):
        _log.warning("%s: there are no rows under the header", path)
    names = table.names
    axes = ("x", "y", "z") if "z" in names else ("x", "y")
    people = Trajectories(
        frame=table.frames(MAX_PEOPLE_PER_FRAME),
        id=table.integers("id"),
        position=table.numbers(*axes),
        time=table.numbers("time", bound=MAX_SECONDS)[:, 0] if "time" in names else None,
        half_lengths=_half_lengths(table) if "half_x" in names else None,
        fallen=_fallen(table) if "mode" in names else None,
        resting=_resting(table) if "mode" in names and _CONDITION in names else None,
    )
    order = np.lexsort((people.id, people.frame))
    people = people[order]
    repeats = np.flatnonzero((np.diff(people.frame) == 0) & (np.diff(people.id) == 0))
    if len(repeats):
        first = repeats[0]
        raise table.error(
            order[first + 1],
            f"id {people.id[first]} is in frame {people.frame[first]} already, "
            f"on line {table.lines[order[first]][0]}",
        )
    return people.as_smoothed() if is_marked_smoothed(table) else people


def read_from_one(*paths: Path) -> list[Trajectories]:
    """Read files about one recording, with the frames of all counted from 1."""
    files = {path: read_trajectories(path) for path in paths}
    # A file with times and no frame 0 is as `track` writes it, which is from 1.
    numbers = {
        path: people.frame
        for path, people in files.items()
        if people.time is None or 0 in people.frame
    }
    for path, start in first_frames(numbers, "renumber the files to count from 1").items():
        files[path] = dataclasses.replace(files[path], frame=numbers[path] + 1 - start)
    return [files[path] for path in paths]


def _with_names(table: Table) -> Table:
    if not table.names:
        return dataclasses.replace(table, names=_names_by_width(table))
    required = _REQUIRED + (_HALVES if set(_HALVES) & set(table.names) else ())
    table.check_header(required, [name for name in TRACK_COLUMNS if name not in required])
    return table


def _names_by_width(table: Table) -> tuple[str, ...]:
    """The names of the columns of a file with no header, if their number settles them."""
    if not len(table):
        raise InputError(f"{table.path}: the file is empty; it needs at least a header")
    mode = ("mode",) if np.isnan(table.values[0, -1]) else ()
    layouts = [_REQUIRED + extra + mode for extra in ((), ("z",), ("z", *_HALVES))]
    written = _written_columns(smoothed=SMOOTHED in table.lines[0][1].lower())
    for names in [*layouts, written[:-1], written] if mode else layouts:
        if len(names) == table.width:
            return names
    raise table.error(
        0, f"cannot tell what these {table.width} columns are; add a header such as frame,id,x,y,z"
    )


def _half_lengths(table: Table) -> Floats:
    halves = table.numbers(*_HALVES)
    for name, column in zip(_HALVES, halves.T, strict=True):
        table.refuse(column <= 0, name, "must be positive")
    return halves


def _fallen(table: Table) -> Bools:
    modes = np.array([word.lower() for word in table.words("mode")], dtype=object)
    known = [mode.value for mode in Mode]
    table.refuse(~np.isin(modes, known), "mode", f"must be {' or '.join(known)}")
    return modes == Mode.FALLEN.value


def _resting(table: Table) -> Bools:
    return np.array([w.lower() == Condition.RESTING.value for w in table.words(_CONDITION)], bool)


def _written_columns(*, smoothed: bool) -> tuple[str, ...]:
    return (*TRACK_COLUMNS, *([ESTIMATE_COLUMN] if smoothed else []), _CONDITION)


def is_marked_smoothed(table: Table) -> bool:
    """Whether a file says that its rows draw on later frames."""
    words = table.words(ESTIMATE_COLUMN) if ESTIMATE_COLUMN in table.names else []
    return SMOOTHED in map(str.lower, words)


def write_trajectories(people: Trajectories, path: FilePath) -> None:
    """Write tracks or truth, with the columns that they have."""
    columns = _as_text(people)
    with atomic_text(path) as file:
        file.writelines(csv_lines([columns, *zip(*columns.values(), strict=True)]))


@contextlib.contextmanager
def tracks_writer(
    path: FilePath, *, smoothed: bool = False
) -> Iterator[Callable[[int, float, Sequence[Track]], None]]:
    """Stream a run to `tracks.csv`: call what this yields with each frame number, time and tracks.

    The file appears when the block ends without an error.
    """
    with atomic_text(path) as file:

        def write(frame: int, time: float, tracks: Sequence[Track]) -> None:
            people = Trajectories.from_tracks([(frame, time, tracks)])
            columns = _as_text(people.as_smoothed() if smoothed else people)
            file.writelines(csv_lines(zip(*columns.values(), strict=True)))

        file.writelines(csv_lines([_written_columns(smoothed=smoothed)]))
        yield write


def _as_text(people: Trajectories) -> dict[str, list[str]]:
    columns = {"frame": [str(frame) for frame in people.frame]}
    if people.time is not None:
        columns["time"] = [f"{time:.6f}" for time in people.time]
    columns["id"] = [str(person) for person in people.id]
    for names, lengths in (("xyz", people.position), (_HALVES, people.half_lengths)):
        if lengths is not None:
            for name, column in zip(names, lengths.T, strict=False):
                columns[name] = [f"{length:.4f}" for length in column]
    if people.fallen is not None:
        columns["mode"] = [(Mode.FALLEN if down else Mode.UPRIGHT).value for down in people.fallen]
    if people.is_smoothed:
        columns[ESTIMATE_COLUMN] = [SMOOTHED] * len(people)
    if people.fallen is not None and people.resting is not None:
        rows = zip(people.resting, columns["mode"], strict=True)
        columns[_CONDITION] = [Condition.RESTING.value if rests else mode for rests, mode in rows]
    return columns
