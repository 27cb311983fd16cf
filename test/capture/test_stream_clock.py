import numpy as np
import pytest

from mv_tracker.capture.stream_clock import StreamClock

PERIOD, DELAY, DECODING = 1 / 15, 0.02, 0.003


def play(available_at, timestamps, decoding=DECODING):
    """The time given to each frame, or NaN, by a reader that takes each as soon as it can."""
    clock, free_at, times = StreamClock(), 0.0, []
    for available, timestamp in zip(available_at, timestamps, strict=True):
        arrived_at = max(available, free_at)
        clock.on_packet(timestamp, arrived_at, arrived_at - free_at)
        times.append(clock.taken_at(timestamp) if clock.is_current else np.nan)
        free_at = arrived_at + decoding
    return np.array(times)


def test_the_backlog_at_the_start_is_passed_over():
    taken = np.arange(90) * PERIOD - 1.8
    times = play(taken + DELAY, taken + 1000)
    assert np.isnan(times[taken < 0]).all()
    assert times[taken > 0.3] == pytest.approx(taken[taken > 0.3] + DELAY)


def test_frames_that_a_stall_and_jitter_hold_up_keep_their_times():
    taken = np.arange(300) * PERIOD
    available = taken + DELAY + np.random.default_rng(0).exponential(0.01, 300)
    available[100:145] = available[145]
    assert play(available, taken)[20:] == pytest.approx(taken[20:] + DELAY, abs=0.01)


@pytest.mark.parametrize("rate", [0.999, 1.001])
def test_a_camera_whose_clock_drifts_is_followed(rate):
    taken = np.arange(9000) * PERIOD
    assert play(taken + DELAY, rate * taken)[20:] == pytest.approx(taken[20:] + DELAY, abs=0.003)


def test_a_reader_that_falls_behind_does_not_take_old_frames_for_new():
    taken = np.arange(200) * PERIOD
    available = np.where(taken < 2, taken, 2 + (taken - 2) * 1.5)
    clock, times = StreamClock(), []
    for timestamp, arrived_at in zip(taken, available, strict=True):
        clock.on_packet(timestamp, arrived_at, PERIOD if timestamp < 2 else 0.0)
        times.append(clock.taken_at(timestamp))
    assert times == pytest.approx(taken)


@pytest.mark.parametrize("error", [10_000, 2, -2, -10_000])
@pytest.mark.parametrize("wrong", [slice(0, 1), slice(40, 41), slice(40, 44), slice(40, None)])
def test_strays_and_steps_leave_other_frames_their_times(error, wrong):
    taken = np.arange(90) * PERIOD
    timestamps = taken.copy()
    timestamps[wrong] += error
    others = np.r_[15:40, 45:90]
    assert play(taken + DELAY, timestamps)[others] == pytest.approx(taken[others] + DELAY)
