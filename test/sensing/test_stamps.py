import pytest

from mv_tracker.sensing.stamps import Stamps

WALL = 1_760_000_000


def given(messages):
    stamps = Stamps()
    return [stamps.of(name, round(stamp * 1e9), arrival) / 1e9 for name, stamp, arrival in messages]


def test_a_zero_now_and_then_is_the_arrival_less_the_usual_delay():
    messages = [("a", WALL, WALL + 0.25), ("a", 0, WALL + 0.75), ("b", 0, WALL + 0.75)]
    assert given(messages) == pytest.approx([WALL, WALL + 0.5, WALL + 0.5], abs=1e-5)


def test_stamps_that_stay_at_zero_are_the_arrivals():
    assert given([("a", 0, WALL + n) for n in range(3)]) == [0, WALL + 1, WALL + 2]


def test_a_replay_may_start_at_zero_and_go_back_there():
    times = [0, 0.5, 30, 0, 0.5]
    assert given([("a", time, WALL + 15 * n) for n, time in enumerate(times)]) == times
