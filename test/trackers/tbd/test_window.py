"""Pruning, fusion and the delay."""

import numpy as np
import pytest

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.trackers.tbd.window import TargetState, Window

RED, BLUE = np.eye(2, dtype=np.float32)


def walker(frame, row=0.0, **details):
    box = np.array([0, 0, 20, 50.0]) + (3 * frame, row) * 2
    return TargetState(box, np.array([30.0, 0]), 30.0, 1.0, **details)


def mended(*fragments):
    """Each frame's output, for fragments of (first frame, last frame, details) at 10 frames/s."""
    window, frames = Window(TbdConfig(delay=2)), []
    for n in range(80):
        seen = {k: walker(n, **d) for k, (a, b, d) in enumerate(fragments) if a <= n <= b}
        frames += window.push(n / 10, seen)
        assert len(frames) == max(n - 19, 0)
    frames += window.flush()
    assert [time for time, _ in frames] == [n / 10 for n in range(80)]
    return [states for _, states in frames]


def test_fragments_are_fused_again_and_again_and_their_gaps_filled():
    frames = mended((0, 20, {}), (30, 35, {}), (45, 79, {}))
    assert all(list(frame) == [1] for frame in frames)
    np.testing.assert_allclose([f[1].box for f in frames], [walker(n).box for n in range(80)])


@pytest.mark.parametrize(
    "later", [(30, 79, {"row": 90}), (30, 79, {"colours": BLUE}), (45, 79, {})], ids=str
)
def test_a_track_that_starts_too_far_off_unlike_or_late_is_someone_else(later):
    frames = mended((0, 20, {"colours": RED}), later)
    assert [list(frames[n]) for n in (10, 25, 60)] == [[1], [], [2]]


def test_colours_decide_between_two_who_vanish_together():
    red, blue = np.array([[3, 1], [1, 3]], np.float32)
    before = (0, 20, {"colours": red}), (0, 20, {"colours": blue, "row": 4})
    last = mended(*before, (30, 79, {"colours": blue}), (30, 79, {"colours": red, "row": 4}))[-1]
    assert (last[1].box[1], last[2].box[1]) == (4, 0)


@pytest.mark.parametrize("fragment", [(30, 30, {}), (0, 79, {"counts": False})], ids=str)
def test_tracks_with_a_low_score_are_pruned(fragment):
    assert not any(mended(fragment))
