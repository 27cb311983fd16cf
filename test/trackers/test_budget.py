"""The time budget, on a clock that the test moves."""

from scenes import RIG, frame_of

from mv_tracker import Config, create_tracker
from mv_tracker.config.filter import HypothesesConfig
from mv_tracker.trackers.glmb.budget import TimeBudget


class Machine:
    """Takes a millisecond for each hypothesis, times `load`."""

    def __init__(self, config):
        self.time, self.budget = 0.0, TimeBudget(config, lambda: self.time)

    def frames(self, count, load):
        for _ in range(count):
            with self.budget as limits:
                self.time += load * limits.max_hypotheses / 1000
        return limits


def test_hypotheses_are_shed_to_fit_and_come_back_afterwards():
    config = HypothesesConfig(sweeps=4, max_hypotheses=20, time_budget=0.05)
    machine = Machine(config)
    assert machine.frames(5, load=1) == config
    assert 6 <= machine.frames(10, load=5).max_hypotheses <= 10
    assert machine.frames(20, load=1e6).max_hypotheses == 2
    assert machine.frames(60, load=1) == config


def test_without_a_budget_time_changes_nothing():
    assert Machine(HypothesesConfig()).frames(5, load=1e6) == HypothesesConfig()


def test_a_budget_that_cannot_be_met_still_tracks_every_frame():
    tracker = create_tracker(RIG, Config(hypotheses={"time_budget": 1e-9}))
    frames = [frame_of(n / 10, [[n / 10 - 1.5, -0.5], [1.5 - n / 10, 0.5]]) for n in range(30)]
    assert [[track.id for track in tracker.step(frame)] for frame in frames] == [[1, 2]] * 30
