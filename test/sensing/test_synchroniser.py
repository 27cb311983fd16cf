import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from mv_tracker import InputError
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.sensing.synchroniser import Synchroniser

DEADLINE = SynchroniserConfig().deadline
TICK = 0.002


@dataclass(frozen=True)
class View:
    camera: str
    time: float


def stream(camera, fps, start=0.0, end=4.0, latency=0.0, offset=0.0):
    """Arrival times and views of a camera whose clock is ahead by `offset`."""
    times = start + np.arange(round((end - start) * fps)) / fps
    return [(time + latency, View(camera, round(time + offset, 9))) for time in times]


class Run:
    """Plays streams as a node would, with a timer between the messages."""

    def __init__(self, *streams, **settings):
        self.dropped, self.batches, self.released_at = [], [], []
        synchroniser = Synchroniser(
            SynchroniserConfig(**settings), lambda view, why: self.dropped.append((view, why))
        )
        self.sent = [event for events in streams for event in events]
        for _, view in self.sent:
            synchroniser.expect(view.camera, 0.0)
        ticks = np.arange(0, max(at for at, _ in self.sent) + 0.2, TICK)
        events = sorted([*self.sent, *((at, None) for at in ticks)], key=lambda event: event[0])
        for now, view in [*events, (math.inf, None)]:
            if view:
                synchroniser.add(view, now)
            while batch := synchroniser.pop(now):
                self.batches.append(batch)
                self.released_at.append(now)

    @property
    def fused(self):
        return [view for batch in self.batches for view in batch.views]

    @property
    def delays(self):
        return np.subtract(self.released_at, [batch.lead.time for batch in self.batches])

    @property
    def sizes(self):
        return Counter(len(batch.views) for batch in self.batches)

    @property
    def jumps(self):
        return sum(batch.jumped_back for batch in self.batches)


def test_a_frame_is_released_as_its_last_view_arrives():
    run = Run(stream("a", 10), stream("b", 10, latency=0.02), stream("c", 10, latency=0.01))
    assert run.sizes == {3: 40}
    assert run.delays == pytest.approx(0.02)


def test_a_dead_camera_costs_the_deadline_then_nothing_and_may_return():
    run = Run(stream("a", 10), stream("b", 10, end=1, latency=0.01), stream("b", 10, start=3))
    assert len(run.batches) == 40
    assert run.delays.max() <= DEADLINE + TICK + 1e-9
    assert run.delays[21:30] == pytest.approx(0)
    assert [len(batch.views) for batch in run.batches[31:]] == [2] * 9


def test_frames_stay_within_two_periods_of_each_other_when_a_camera_dies():
    run = Run(stream("a", 30), stream("b", 30), stream("c", 30), stream("d", 30, end=1))
    assert np.diff(run.released_at).max() < 2 / 30


def test_cameras_at_different_rates_and_phases_lose_nothing():
    run = Run(stream("a", 30), stream("b", 7, start=0.013), stream("c", 15, start=0.021))
    assert Counter(run.fused) == Counter(view for _, view in run.sent)
    assert np.median(run.delays) < 0.03  # Nobody waits for the slow camera between its frames.


def test_a_fast_camera_that_loses_a_view_does_not_run_ahead():
    patchy = stream("b", 60)
    del patchy[20]
    run = Run(stream("a", 60), patchy)
    assert all(view.time == batch.lead.time for batch in run.batches for view in batch.views)


def test_views_of_a_slow_detector_join_the_next_frame_with_their_own_time():
    run = Run(stream("a", 10), stream("b", 10, latency=0.08))
    ages = [batch.lead.time - batch.views[1].time for batch in run.batches[1:]]
    assert ages == pytest.approx([0.1] * 39)


def test_views_that_are_too_late_are_dropped():
    run = Run(stream("a", 10), stream("b", 10, end=3, latency=0.62))
    assert {view.camera for view in run.fused} == {"a"}
    assert {why for _, why in run.dropped} == {"late"}


def test_a_loop_is_one_jump_and_loses_nothing():
    laps = [
        stream(camera, 10, start, start + 3, latency, offset=-start)
        for start in (0, 3)
        for camera, latency in zip("abcd", (0, 0.01, 0.02, 0.03), strict=True)
    ]
    run = Run(*laps)
    assert run.sizes == {4: 60}
    assert [index for index, batch in enumerate(run.batches) if batch.jumped_back] == [30]


def test_a_loop_is_followed_though_half_the_cameras_have_died():
    run = Run(stream("a", 10, end=3), stream("b", 10, end=3), stream("a", 10, 3, 6, offset=-3))
    assert run.jumps == 1
    assert len(run.batches) == 60


@pytest.mark.parametrize("offset", [-1000.0, 1000.0])
def test_a_lone_wrong_clock_is_left_out(offset):
    wrong = stream("c", 10, end=1) + stream("c", 10, start=1, offset=offset)
    run = Run(stream("a", 10), stream("b", 10), wrong)
    assert run.sizes == {3: 10, 2: 30}
    assert run.jumps == 0
    assert {why for _, why in run.dropped} == {"clock disagrees with the other cameras"}


def test_the_majority_wins_over_a_wrong_clock_that_spoke_first():
    run = Run(stream("c", 10, offset=-1000), stream("a", 10), stream("b", 10))
    assert Counter(view.camera for view in run.fused) == {"a": 40, "b": 40, "c": 1}


def test_a_slow_sequence_played_fast_keeps_its_frames_whole():
    cameras = [
        [(0.01 * step + 0.001 * index, View(name, 5.0 * step)) for step in range(20)]
        for index, name in enumerate("abc")
    ]
    run = Run(*cameras)
    assert run.sizes == {3: 20}
    assert run.jumps == 0


def test_repeats_are_dropped():
    run = Run(stream("a", 10), stream("a", 10, latency=0.01))
    assert len(run.fused) == len(run.dropped) == 40


def test_queues_and_cameras_are_bounded():
    dropped = []
    config = SynchroniserConfig(queue_length=3, max_cameras=1)
    synchroniser = Synchroniser(config, lambda view, why: dropped.append((view.time, why)))
    for time in (0.1, 0.2, 0.3, 0.4):
        synchroniser.add(View("a", time), 0.0)
    assert dropped == [(0.1, "queue full")]
    with pytest.raises(InputError, match="camera b"):
        synchroniser.add(View("b", 0.4), 0.0)


@pytest.mark.parametrize("seed", range(10))
def test_whatever_arrives_time_advances_and_no_view_is_used_twice(seed):
    rng = np.random.default_rng(seed)
    streams = [
        [
            (at + rng.exponential(0.03), view)
            for at, view in stream(name, rng.uniform(2, 60), offset=rng.choice([0, 0, 0.4, -9]))
            if rng.random() > 0.2
        ]
        for name in "abcde"
    ]
    run = Run(*streams)
    for before, after in zip(run.batches, run.batches[1:], strict=False):
        assert after.jumped_back or after.lead.time > before.lead.time
        assert len({view.camera for view in after.views}) == len(after.views)
    handled = run.fused + [view for view, _ in run.dropped]
    assert len(set(handled)) == len(handled) > 0.7 * len(run.sent)


def test_a_camera_that_is_too_fast_is_thinned_and_the_others_lose_nothing():
    run = Run(stream("a", 10), stream("b", 1000))
    assert {(view.camera, why) for view, why in run.dropped} == {("b", "too fast")}
    assert len(run.batches) == pytest.approx(4 * SynchroniserConfig().max_rate, abs=45)
    assert sum(view.camera == "a" for view in run.fused) == 40


def test_jittery_stamps_at_the_highest_rate_are_all_kept():
    jitter = np.random.default_rng(0).uniform(-0.004, 0.004, 240)
    views = zip(stream("a", 60), jitter, strict=True)
    assert not Run([(at, View("a", view.time + by)) for (at, view), by in views]).dropped


def test_the_last_camera_alive_does_not_count_as_running_ahead():
    run = Run(stream("a", 10), *(stream(name, 10, end=1) for name in "bcd"))
    assert len(run.batches) == 40
    assert not run.dropped


def test_a_jump_forwards_is_followed_without_a_reset():
    run = Run(*(stream(name, 10, end=2) + stream(name, 10, 2, offset=60) for name in "abcd"))
    assert (len(run.batches), run.jumps) == (40, 0)


def test_catching_up_skips_whole_frames_and_keeps_the_newest():
    dropped = []
    synchroniser = Synchroniser(SynchroniserConfig(), lambda view, why: dropped.append(why))
    for time in np.arange(20) / 10:
        for name in "abc":
            synchroniser.add(View(name, time), 2.0)
    synchroniser.catch_up()
    batches = list(iter(lambda: synchroniser.pop(2.0), None))
    assert [(batch.lead.time, len(batch.views)) for batch in batches] == [
        (time, 3) for time in (1.6, 1.7, 1.8, 1.9)
    ]
    assert dropped == ["the tracker is behind"] * 48
    assert not synchroniser.is_waiting


def test_cameras_that_return_together_after_a_pause_make_a_whole_frame():
    run = Run(*(stream(name, 10, end=1) + stream(name, 10, start=3) for name in "abc"))
    assert run.sizes == {3: 20}
