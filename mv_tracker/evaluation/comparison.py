"""The truth and the tracks side by side, frame by frame: all that the scores need of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.distances import Distance
from mv_tracker.io.limits import MAX_SCORED_IDS
from mv_tracker.io.trajectories import Trajectories


class ComparedFrame(NamedTuple):
    """Who is in one frame, as indices among each side's ids, and their distances (n, m)."""

    people: Ints
    tracks: Ints
    distances: Floats


@dataclass(frozen=True, eq=False)
class ComparedRun:
    """Every frame in which either side has anybody.

    Attributes:
        numbers: The frames' numbers, rising.
        frames: Their contents.
        person_ids: The truth's distinct ids.
        track_ids: The tracks' distinct ids.
    """

    numbers: Ints
    frames: list[ComparedFrame]
    person_ids: Ints
    track_ids: Ints


def compare(tracks: Trajectories, truth: Trajectories, distance: Distance) -> ComparedRun:
    """Measure from each true person to each track of the same frame."""
    numbers = np.union1d(truth.frame, tracks.frame)
    person_ids, person_of_row = np.unique(truth.id, return_inverse=True)
    track_ids, track_of_row = np.unique(tracks.id, return_inverse=True)
    if len(person_ids) + len(track_ids) > MAX_SCORED_IDS:
        raise InputError(
            f"the truth has {len(person_ids):,} ids and the tracks have {len(track_ids):,}, "
            f"together more than the limit of {MAX_SCORED_IDS:,}; score the run in parts"
        )
    true_states, tracked_states = distance.states(truth, tracks)
    true_rows = _rows(truth, numbers, "truth")
    tracked_rows = _rows(tracks, numbers, "tracks")
    frames = [
        ComparedFrame(
            person_of_row[true],
            track_of_row[tracked],
            distance.between(true_states[true], tracked_states[tracked]),
        )
        for true, tracked in zip(true_rows, tracked_rows, strict=True)
    ]
    return ComparedRun(numbers, frames, person_ids, track_ids)


def _rows(table: Trajectories, numbers: Ints, what: str) -> Iterator[Ints]:
    """Each frame's rows, by id, since CLEAR's matching depends on their order."""
    order = np.lexsort((table.id, table.frame))
    table = table[order]
    _refuse_bad_rows(table, what)
    starts = np.searchsorted(table.frame, numbers, side="left")
    ends = np.searchsorted(table.frame, numbers, side="right")
    return (order[start:end] for start, end in zip(starts, ends, strict=True))


def _refuse_bad_rows(table: Trajectories, what: str) -> None:
    """Check a sorted table, which need not have come through the file reader."""
    faults = {
        "appears twice": (np.diff(table.frame) == 0) & (np.diff(table.id) == 0),
        "has a position that is not finite": ~np.isfinite(table.position).all(axis=1),
    }
    for fault, rows in faults.items():
        if rows.any():
            row = rows.argmax()
            raise InputError(f"the {what}, frame {table.frame[row]}: id {table.id[row]} {fault}")
