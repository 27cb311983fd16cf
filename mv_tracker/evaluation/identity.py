"""IDF1 (Ristani et al., 2016) and HOTA (Luiten et al., 2021), as TrackEval computes them.

TrackEval and its ports hold dense tables of every true id against every track's, which take
gigabytes for a day's ids. Here only the pairs that ever come near each other are held.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.evaluation.comparison import ComparedRun

_ALPHAS = np.arange(1, 20) / 20
_EPSILON = float(np.finfo(float).eps)


class _Near(NamedTuple):
    """The pairs of one frame whose similarity is above zero."""

    rows: Ints
    columns: Ints
    keys: Ints  # the same for two ids in every frame
    similarity: Floats
    share: Floats  # of all the similarity in its row and column


def association_scores(comparison: ComparedRun, gate: float) -> dict[str, Any]:
    """The identity and HOTA fields of `Scores`, on a similarity that is one half at the gate."""
    width, nothing = max(len(comparison.track_ids), 1), np.empty(0, np.int64)
    frames = [_near(*frame, gate, width) for frame in comparison.frames]
    keys, pair = np.unique(
        np.concatenate([nothing, *(f.keys for f in frames)]), return_inverse=True
    )
    similarity = np.concatenate([np.empty(0), *(each.similarity for each in frames)])
    person, track = np.divmod(keys, width)
    true_rows = np.bincount(np.concatenate([nothing, *(f.people for f in comparison.frames)]))
    track_rows = np.bincount(np.concatenate([nothing, *(f.tracks for f in comparison.frames)]))
    true, tracked, lives = true_rows.sum(), track_rows.sum(), true_rows[person] + track_rows[track]

    together = np.bincount(pair, similarity >= 0.5, len(keys))
    kept = together[_assigned(person, track, together.astype(float))].sum()

    # Each frame is matched by its similarities, weighted by how well two ids align overall.
    shares = np.concatenate([np.empty(0), *(each.share for each in frames)])
    potential = np.bincount(pair, shares, len(keys))
    weights, start, matches = (potential / (lives - potential))[pair] * similarity, 0, [nothing]
    for each in frames:
        own = weights[start : start + len(each.keys)]
        matches.append(start + _assigned(each.rows, each.columns, own))
        start += len(each.keys)
    matched, figures = np.concatenate(matches), []
    for alpha in _ALPHAS:
        hits = matched[similarity[matched] >= alpha - _EPSILON]
        counts = np.bincount(pair[hits], minlength=len(keys))
        detection = len(hits) / max(true + tracked - len(hits), 1)
        association = (counts**2 / (lives - counts)).sum() / max(len(hits), 1)
        place = similarity[hits].mean() if len(hits) else 1.0
        figures.append((np.sqrt(detection * association), detection, association, place))
    names = "hota", "deta", "assa", "loca"
    return dict(zip(names, np.mean(figures, axis=0).tolist(), strict=True)) | {
        "idf1": float(2 * kept / max(true + tracked, 1)),
        "idp": float(kept / max(tracked, 1)),
        "idr": float(kept / max(true, 1)),
    }


def _near(people: Ints, tracks: Ints, distances: Floats, gate: float, width: int) -> _Near:
    table = np.maximum(1 - distances / (2 * gate), 0)
    rows, columns = np.nonzero(table)
    own = table[rows, columns]
    share = own / (table.sum(axis=1)[rows] + table.sum(axis=0)[columns] - own)
    return _Near(rows, columns, people[rows] * width + tracks[columns], own, share)


def _assigned(rows: Ints, columns: Ints, weights: Floats) -> Ints:
    """Which of these entries make the heaviest one-to-one assignment."""
    costs = np.zeros((rows.max(initial=-1) + 1, columns.max(initial=-1) + 1))
    costs[rows, columns] = -weights
    partner = np.full(len(costs), -1)
    chosen, partners = linear_sum_assignment(costs)
    partner[chosen] = partners
    return np.flatnonzero(partner[rows] == columns)
