"""Smoothing, against the batch solution and against the online result."""

import numpy as np
import pytest
from scenes import CAMERAS, RIG, frame_of
from scipy.linalg import block_diag

from mv_tracker import Config, InputError, Pipeline, Result
from mv_tracker.core.frame import StampedFrame
from mv_tracker.people.history import History
from mv_tracker.people.table import PERSON
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.recordings import hindsight
from mv_tracker.trackers.estimates import Ancestry, Estimates
from mv_tracker.trackers.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.trackers.models.motion.postures import postures
from mv_tracker.trackers.recursion.components import Components, Extracted, TrackStatus


def test_the_smoother_gives_the_posterior_of_the_whole_trajectory():
    random, count, noise = np.random.default_rng(0), 6, 0.1**2
    transitions, ways = JumpMarkovMotion(Config()).over(0.25), [-1, 0, 0, 1, 0, 0]
    start, seen = postures(Config().motion)[0].state(), np.eye(3, 9)
    measured = start[:3] + random.normal(0, 0.2, (count, 3))
    history, mean, covariance = History(RIG, 0.0), start, 0.1 * np.eye(9)
    person = np.zeros(1, PERSON)
    person["id"] = 1
    # The states are x = inverse(chain) (offsets + independent errors).
    chain, offsets, errors = np.eye(9 * count), [mean], [covariance]
    for n, way in enumerate(ways):
        if n:
            matrix, offset, spread = transitions.along(way)
            mean, covariance = matrix @ mean + offset, matrix @ covariance @ matrix.T + spread
            chain[9 * n : 9 * n + 9, 9 * n - 9 : 9 * n] = -matrix
            offsets, errors = [*offsets, offset], [*errors, spread]
        gain = covariance @ seen.T @ np.linalg.inv(seen @ covariance @ seen.T + noise * np.eye(3))
        mean, covariance = (
            mean + gain @ (measured[n] - seen @ mean),
            covariance - gain @ seen @ covariance,
        )
        one = np.zeros(1, int)
        components = Components.newborn(one, n / 4, one, mean[None], covariance[None])
        frame, extracted = (
            frame_of(n / 4, [[0, 0]], CAMERAS[:1]),
            Extracted(one, one + 1.0, 0.0 * one),
        )
        ancestry = Ancestry(components, one[None], one, np.array([way]), transitions)
        estimates = Estimates.of(frame, extracted, ancestry, TrackStatus.clear(1))
        history.add(frame, estimates, person, Result(frame.time, []))
    weighted, all_seen = chain.T @ np.linalg.inv(block_diag(*errors)), block_diag(*[seen] * count)
    joint = np.linalg.inv(weighted @ chain + all_seen.T @ all_seen / noise)
    means = joint @ (weighted @ np.concatenate(offsets) + all_seen.T @ measured.ravel() / noise)
    for n, (track,) in enumerate(result.tracks for result in history.smoothed()):
        position = slice(9 * n, 9 * n + 3)
        np.testing.assert_allclose(track.position, means[position], atol=1e-6)
        np.testing.assert_allclose(track.position_covariance, joint[position, position], atol=1e-6)


@pytest.mark.parametrize("method", ["glmb-oc", "fast"])
def test_hindsight_is_closer_fills_gaps_and_leaves_the_online_result_alone(method):
    times = np.arange(70) / 10
    path = np.column_stack([times / 2 - 2, np.sin(times / 2)])
    frames = [
        frame_of(t, [] if 4 <= t < 5 else [p], noise=6) for t, p in zip(times, path, strict=True)
    ]
    plain, keeping = Pipeline(RIG, method=method), Pipeline(RIG, method=method, hindsight=True)
    online = [keeping.step(frame) for frame in frames]
    assert repr(online) == repr([plain.step(frame) for frame in frames])
    smoothed = keeping.smoothed()
    assert not online[49].tracks
    assert [[track.id for track in result.tracks] for result in smoothed] == [[1]] * len(times)

    def error(results):
        return np.std([result.tracks[0].position[:2] for result in results[5:40]] - path[5:40])

    assert error(smoothed) < 0.8 * error(online)
    with pytest.raises(InputError, match="hindsight=True"):
        plain.smoothed()


def test_smoothing_part_by_part_gives_what_the_whole_does_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(hindsight, "_USUAL_LOAD", 50)
    monkeypatch.setattr(hindsight, "_HINDSIGHT", 3.0)
    times = np.arange(200) / 5
    path = 1.5 * np.column_stack([np.cos(times / 2), np.sin(times / 2)])
    frames = [
        frame_of(t, [] if t % 7 > 6.3 else [p], noise=6) for t, p in zip(times, path, strict=True)
    ]
    whole = Pipeline(RIG, hindsight=True)
    parts = hindsight.SmoothingPipeline(RIG, Config(), method="glmb-oc", seed=0)
    held = []

    def steps():
        for number, frame in enumerate(frames, start=1):
            whole.step(frame)
            yield Stepper(parts).step(StampedFrame(frame, 0, number=number))
            held.append(len(parts._history.times))

    found = [[t.position for t in step.result.tracks] for step in parts.smooth(steps())]
    expected = [[t.position for t in result.tracks] for result in whole.smoothed()]
    np.testing.assert_allclose(found, expected, atol=0.02)
    assert max(held) < 50
