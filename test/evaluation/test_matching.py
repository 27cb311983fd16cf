"""CLEAR MOT against py-motmetrics, which shares no code with it."""

import motmetrics
import numpy as np
import pytest

from mv_tracker import Trajectories, evaluate

THEIR_NAMES = {
    "mota": "mota",
    "motp": "motp",
    "recall": "recall",
    "precision": "precision",
    "matches": "num_detections",
    "misses": "num_misses",
    "false_positives": "num_false_positives",
    "id_switches": "num_switches",
    "fragmentations": "num_fragmentations",
    "mostly_tracked": "mostly_tracked",
    "partly_tracked": "partially_tracked",
    "mostly_lost": "mostly_lost",
}


def crowd(rng, paths):
    """Rows near the paths (frames, people, 2), each person missing at a rate of their own."""
    frames, ids = np.nonzero(rng.random(paths.shape[:2]) < rng.uniform(0.1, 1.2, paths.shape[1]))
    return Trajectories(frames + 1, 10 * ids, rng.normal(paths[frames, ids], 0.3))


@pytest.mark.parametrize("seed", range(12))
def test_scores_and_pairs_are_those_of_py_motmetrics(seed):
    rng = np.random.default_rng(seed)
    paths = rng.uniform(0, 1 + seed, (1, 9, 2)) + rng.normal(0, 0.3, (40, 9, 2)).cumsum(axis=0)
    truth, tracks = crowd(rng, paths[:, :7]), crowd(rng, paths[:, 1:])
    theirs = motmetrics.MOTAccumulator()
    for frame in range(1, 41):
        true, found = truth[truth.frame == frame], tracks[tracks.frame == frame]
        distances = np.linalg.norm(true.position[:, None] - found.position, axis=2)
        theirs.update(true.id, found.id, np.where(distances <= 1, distances, np.nan), frame)
    expected = motmetrics.metrics.create().compute(theirs, metrics=[*THEIR_NAMES.values()]).iloc[0]
    events = theirs.events[theirs.events.Type.isin(["MATCH", "SWITCH"])].reset_index()

    scores = evaluate(tracks, truth)
    assert {name: getattr(scores, name) for name in THEIR_NAMES} == pytest.approx(
        {ours: expected[name] for ours, name in THEIR_NAMES.items()}
    )
    assert sorted(zip(*scores.pairs, strict=True)) == sorted(
        zip(events.FrameId, events.OId, events.HId, events.Type == "SWITCH", strict=True)
    )
