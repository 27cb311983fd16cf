"""IDF1 and HOTA against motrics, a port of TrackEval."""

import numpy as np
import pytest

from mv_tracker import Trajectories
from mv_tracker.evaluation.comparison import compare
from mv_tracker.evaluation.distances import CentroidDistance
from mv_tracker.evaluation.identity import association_scores

motrics = pytest.importorskip("motrics")


@pytest.mark.parametrize("seed", range(5))
def test_the_scores_are_trackevals(seed):
    rng = np.random.default_rng(seed)
    frame, person = (each.ravel() for each in np.mgrid[1:41, 1:7])
    places = rng.uniform(0, 5, (7, 2))[person] + rng.normal(0, 0.2, (len(frame), 2))
    truth = Trajectories(frame, person, places)[rng.random(len(frame)) < 0.9]
    ids = person + 10 * (frame // rng.integers(5, 30, 7)[person])
    tracks = Trajectories(frame, ids, places + rng.normal(0, 0.5, places.shape))
    comparison = compare(tracks[rng.random(len(frame)) < 0.8], truth, CentroidDistance())
    sides = [
        [each.tolist() for each in side] for side in list(zip(*comparison.frames, strict=True))[:2]
    ]
    similarity = [np.maximum(1 - each.distances / 2, 0) for each in comparison.frames]
    identity = motrics.compute_identity_from_similarity(*sides, similarity, threshold=0.5)
    hota = motrics.compute_hota_from_similarity(*sides, similarity)
    for name, score in association_scores(comparison, 1.0).items():
        assert score == pytest.approx(getattr(identity if name.startswith("id") else hota, name))
