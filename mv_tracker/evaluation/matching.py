"""CLEAR MOT (Bernardin and Stiefelhagen, 2008), as py-motmetrics computes it.

Like the MOTChallenge devkit, and unlike TrackEval, it keeps a pairing across a gap.
"""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Ints
from mv_tracker.evaluation.comparison import ComparedFrame, ComparedRun
from mv_tracker.evaluation.scores import Pairs

_NONE = -1


def clear_scores(comparison: ComparedRun, gate: float) -> dict[str, Any]:
    """The CLEAR MOT fields of `Scores`."""
    last_track = np.full(len(comparison.person_ids), _NONE)
    present, tracked = np.zeros((2, len(last_track)), np.int64)
    was_missed = np.zeros(len(last_track), bool)
    pairs, distance, fragmentations = [np.empty((4, 0), np.int64)], 0.0, 0
    for number, frame in zip(comparison.numbers, comparison.frames, strict=True):
        rows, columns = _match(frame, last_track, gate)
        people, tracks = frame.people[rows], frame.tracks[columns]
        is_known = last_track[people] != _NONE
        switched = is_known & (last_track[people] != tracks)
        pairs.append(np.stack([np.full(len(rows), number), people, tracks, switched]))
        distance += float(frame.distances[rows, columns].sum())
        fragmentations += int((is_known & was_missed[people]).sum())
        was_missed[frame.people] = True
        was_missed[people], last_track[people] = False, tracks
        present[frame.people] += 1
        tracked[people] += 1
    numbers, people, tracks, switched = np.hstack(pairs)
    matches, switches, coverage = len(numbers), int(switched.sum()), tracked / present
    false_positives = sum(len(frame.tracks) for frame in comparison.frames) - matches
    # As in TrackEval, an empty side counts as one row, which keeps every share finite.
    true_rows = max(int(present.sum()), 1)
    return {
        "mota": (matches - false_positives - switches) / true_rows,
        "motp": distance / matches if matches else None,
        "recall": matches / true_rows,
        "precision": matches / max(matches + false_positives, 1),
        "matches": matches,
        "misses": int(present.sum()) - matches,
        "false_positives": false_positives,
        "id_switches": switches,
        "fragmentations": fragmentations,
        "mostly_tracked": int((coverage >= 0.8).sum()),
        "partly_tracked": int(((coverage >= 0.2) & (coverage < 0.8)).sum()),
        "mostly_lost": int((coverage < 0.2).sum()),
        "pairs": Pairs(
            numbers, comparison.person_ids[people], comparison.track_ids[tracks], switched > 0
        ),
    }


def _match(frame: ComparedFrame, last_track: Ints, gate: float) -> tuple[Ints, Ints]:
    """Rows and columns: the last pairings that still hold, and then as many more as can be."""
    allowed = frame.distances <= gate
    rows, columns = np.nonzero(allowed & (last_track[frame.people, None] == frame.tracks))
    columns, first = np.unique(columns, return_index=True)  # Two may last have had one track.
    rows = rows[first]
    allowed[rows] = allowed[:, columns] = False
    forbidden = 2 * min(allowed.shape) * (np.abs(frame.distances[allowed]).max(initial=0) + 1) + 1
    more = linear_sum_assignment(np.where(allowed, frame.distances, forbidden))
    return np.r_[rows, more[0][allowed[more]]], np.r_[columns, more[1][allowed[more]]]
