"""The filter on simulated confidence maps."""

import crossings
import numpy as np
import pytest
from crossings import TIMES, noisy_map

from mv_tracker import InputError
from mv_tracker.config.tbd import TbdConfig
from mv_tracker.trackers.tbd.filter import TbdFilter


def follow(people_at, height=0.8, seed=0):
    rng, tracker = np.random.default_rng(0), TbdFilter(seed=seed)
    maps = (noisy_map(people, [height] * len(people), rng) for people in map(people_at, TIMES))
    return list(map(tracker.step, TIMES, maps))


def test_crossing_targets_keep_their_ids_better_with_the_random_field():
    def kept(config):
        return sum(crossings.keeps_ids(*crossings.run(seed, config)) for seed in range(12))

    with_field, without = kept(TbdConfig()), kept(TbdConfig(random_field=False))
    assert with_field >= 10
    assert without < with_field


def test_targets_are_born_anywhere_and_die():
    frames = follow(lambda time: [[1 + time, 1], [3, 4]][: 1 + (1 <= time < 2)])
    assert [[each.id for each in frames[n]] for n in (5, 15, 30)] == [[1], [1, 2], [1]]
    np.testing.assert_allclose(frames[30][0].position, [4, 1], atol=0.1)
    np.testing.assert_allclose(frames[30][0].velocity, [1, 0], atol=0.25)


def test_noise_is_no_target_but_a_faint_peak_becomes_one_in_time():
    assert not any(follow(lambda time: []))
    frames = follow(lambda time: [[2 + time / 2, 3]], height=0.4)
    assert not any(frames[:2])
    assert {tuple(each.id for each in frame) for frame in frames[25:]} == {(1,)}


def test_the_same_seed_gives_the_same_estimates():
    first, same, other = (repr(follow(lambda time: [[3, 3]], seed=seed)) for seed in (1, 1, 2))
    assert first == same != other


def test_time_may_stand_or_leap_but_not_go_back():
    tracker, peak = TbdFilter(), noisy_map([[3, 3]], [0.9], np.random.default_rng(0))
    frames = [tracker.step(time, peak) for time in (0, 0.1, 0.2, 0.2, 1e9, 1e9 + 0.1, 1e9 + 0.2)]
    assert [[each.id for each in frames[n]] for n in (3, 6)] == [[1], [2]]
    with pytest.raises(InputError, match="cannot follow"):
        tracker.step(5.0, peak)
