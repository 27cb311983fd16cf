"""CLEAR MOT, by py-motmetrics, which like the MOTChallenge devkit keeps a pairing across a gap."""

from typing import Any

import numpy as np

from mv_tracker.evaluation.comparison import Comparison
from mv_tracker.evaluation.scores import Pairs

_CLEAR_COUNTS = {
    "matches": "num_detections",
    "misses": "num_misses",
    "false_positives": "num_false_positives",
    "id_switches": "num_switches",
    "fragmentations": "num_fragmentations",
    "mostly_tracked": "mostly_tracked",
    "partly_tracked": "partially_tracked",
    "mostly_lost": "mostly_lost",
}


def clear_scores(comparison: Comparison, gate: float) -> dict[str, Any]:
    """The CLEAR MOT fields of `Scores`."""
    import motmetrics  # Late, since it loads pandas, which would slow every command's start.

    events = motmetrics.MOTAccumulator()
    for index, (people, tracks, distances) in enumerate(comparison.frames):
        events.update(people, tracks, np.where(distances <= gate, distances, np.nan), index)
    wanted = [*_CLEAR_COUNTS.values(), "motp"]
    found = motmetrics.metrics.create().compute(events, metrics=wanted, return_dataframe=False)
    counts = {ours: int(found[theirs]) for ours, theirs in _CLEAR_COUNTS.items()}
    matches, false_positives = counts["matches"], counts["false_positives"]
    # As in TrackEval, an empty side counts as one row, which keeps every share finite.
    true_rows = max(matches + counts["misses"], 1)
    return counts | {
        "mota": (matches - false_positives - counts["id_switches"]) / true_rows,
        "motp": float(found["motp"]) if matches else None,
        "recall": matches / true_rows,
        "precision": matches / max(matches + false_positives, 1),
        "pairs": _pairs(events.events, comparison),
    }


def _pairs(events: Any, comparison: Comparison) -> Pairs:
    """The matches in py-motmetrics' table of events."""
    matches = events[events.Type.isin(["MATCH", "SWITCH"])]
    return Pairs(
        comparison.numbers[matches.index.get_level_values(0).to_numpy(np.int64)],
        comparison.person_ids[matches.OId.to_numpy(np.int64)],
        comparison.track_ids[matches.HId.to_numpy(np.int64)],
        (matches.Type == "SWITCH").to_numpy(bool),
    )
