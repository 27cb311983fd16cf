import dataclasses

import numpy as np
import pytest

from mv_tracker import InputError, Rig, Trajectories, evaluate
from mv_tracker.evaluation.online import OnlineConfig, OnlineScorer
from mv_tracker.io.bags.definitions import message_types
from mv_tracker.io.messages.trajectories import decode_rows, encode_truth, join_rows
from mv_tracker.io.sequence import Sequence

PERIOD = 10**8


def crowd(seed, axes=3):
    """Four people, some with negative ids, who come and go over 50 frames."""
    rng = np.random.default_rng(seed)
    frame, person = np.nonzero((rng.random((50, 4)) < 0.8) | (np.arange(4) == 0))
    position = person[:, None] + rng.normal(0, 0.3, (len(frame), axes))
    return Trajectories(frame + 1, person - 2, position, fallen=rng.random(len(frame)) < 0.5)


def frames(people):
    sequence = Sequence(Rig(), 10, 50, {}, people)
    return [decode_rows(message) for message in encode_truth(message_types(), sequence)]


@pytest.mark.parametrize("axes", [2, 3])
def test_truth_survives_as_messages(axes):
    people = crowd(0, axes)
    if axes == 3:
        people = dataclasses.replace(people, half_lengths=np.abs(people.position))
    np.testing.assert_equal(vars(join_rows(frames(people))), vars(people))


@pytest.mark.parametrize("truth_lag", [-3, 0, 7])
def test_scores_are_the_offline_ones_whichever_side_comes_first(truth_lag):
    tracks, truth, scorer = crowd(1), crowd(2), OnlineScorer(OnlineConfig(window=1.0))
    arrivals = [
        (index, scorer.add_tracks, index, rows) for index, rows in enumerate(frames(tracks))
    ]
    arrivals += [(i + truth_lag, scorer.add_truth, i, rows) for i, rows in enumerate(frames(truth))]
    scores = []
    for _, add, index, rows in sorted(arrivals, key=lambda each: each[0]):
        add(index * PERIOD, rows)
        scores += scorer.scores()
    timeline = evaluate(tracks, truth, window=1.0, fps=10).ospa2_timeline
    assert [score.ospa2 for score in scores] == pytest.approx([value for _, value in timeline])


def feed(scorer, stamp, rows, truth_stamp=None):
    scorer.add_tracks(stamp, rows)
    scorer.add_truth(truth_stamp or stamp, rows)
    return list(scorer.scores())


def test_a_jump_back_empties_the_window_and_distant_truth_is_not_used():
    scorer, rows = OnlineScorer(OnlineConfig()), frames(crowd(0))[0]
    counts = [feed(scorer, index * PERIOD, rows)[0].frames for index in (5, 6, 7, 1, 2)]
    assert counts == [1, 2, 3, 1, 2]
    assert feed(scorer, 3 * PERIOD, rows, 4 * PERIOD) == []


def test_a_bad_frame_does_not_spoil_the_next():
    scorer, rows = OnlineScorer(OnlineConfig()), frames(crowd(0))[0]
    with pytest.raises(InputError, match="appears twice"):
        feed(scorer, 0, rows[[0, 0]])
    assert feed(scorer, PERIOD, rows)[0].ospa2 == 0
