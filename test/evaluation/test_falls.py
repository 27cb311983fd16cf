import dataclasses

import numpy as np
import pytest

from mv_tracker.evaluation import evaluate
from mv_tracker.io.trajectories import Trajectories

FRAMES = np.arange(1, 201)


def people(*who):
    """People who stay for 20 s, each given as x and then spells of frames on the floor."""
    fallen = [any(a <= f <= b for a, b in spells) for _, *spells in who for f in FRAMES]
    position = np.repeat([[x, 0.0] for x, *_ in who], len(FRAMES), axis=0)
    ids = np.repeat(np.arange(len(who)), len(FRAMES))
    return Trajectories(np.tile(FRAMES, len(who)), ids, position, fallen=np.array(fallen))


@pytest.mark.parametrize(
    ("tracks", "precision", "recall", "delay"),
    [
        pytest.param([(0, (55, 105))], 1, 1, 0.5, id="late"),
        pytest.param([(0, (48, 90))], 1, 1, -0.2, id="while going down"),
        pytest.param([(0, (53, 60), (70, 100))], 0.5, 1, 0.3, id="repeated"),
        pytest.param([(0, (58, 99)), (0.2, (54, 99))], 0.5, 1, 0.4, id="two tracks"),
        pytest.param([(3, (50, 100))], 0, 0, None, id="elsewhere"),
        pytest.param([(0, (130, 150))], 0, 0, None, id="afterwards"),
        pytest.param([(0, (1, 200))], 0, 0, None, id="always on"),
        pytest.param([(0,)], 0, 0, None, id="silent"),
    ],
)
def test_alarms_against_one_fall(tracks, precision, recall, delay):
    falls = evaluate(people(*tracks), people((0, (50, 100))), fps=10).falls
    assert (falls.precision, falls.recall) == (precision, recall)
    assert falls.median_delay == pytest.approx(delay)


def test_one_alarm_serves_one_of_two_falls():
    falls = evaluate(people((0, (52, 99))), people((0, (50, 99)), (0.5, (50, 99))), fps=10).falls
    assert (falls.falls, falls.alarms, falls.detected) == (2, 1, 1)


@pytest.mark.parametrize(("gap", "alarms"), [(5, 1), (30, 2)])
def test_only_a_long_gap_in_a_track_ends_its_alarm(gap, alarms):
    truth = people((0, (50, 150)))
    tracks = truth[(truth.frame < 70) | (truth.frame >= 70 + gap)]
    assert evaluate(tracks, truth, fps=10).falls.alarms == alarms


def test_falls_are_scored_only_if_the_truth_has_any():
    assert evaluate(people((0, (5, 9))), people((0,)), fps=10).falls is None
    assert evaluate(people((0,))[:0], people((0, (5, 9)))).falls.recall == 0


def test_rest_is_no_alarm_and_no_fall_and_each_return_from_it_is_a_new_alarm():
    def resting(table, *spells):
        return dataclasses.replace(table, resting=people((0, *spells)).fallen)

    truth = resting(people((0, (20, 200))), (20, 149))
    tracks = resting(people((0, (22, 200))), (22, 50), (56, 90), (96, 154))
    falls = evaluate(tracks, truth, fps=10).falls
    assert (falls.falls, falls.alarms, falls.detected) == (1, 3, 1)
    assert falls.median_delay == pytest.approx(0.5)
