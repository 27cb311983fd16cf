"""All the scores of one run."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy.interpolate import make_interp_spline

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.comparison import compare
from mv_tracker.evaluation.distances import CentroidDistance, Distance, GiouDistance, has_extents
from mv_tracker.evaluation.falls import fall_episodes, fall_scores
from mv_tracker.evaluation.identity import association_scores
from mv_tracker.evaluation.matching import clear_scores
from mv_tracker.evaluation.ospa import ospa2, sliding_ospa2
from mv_tracker.evaluation.scores import FallScores, Scores
from mv_tracker.io.trajectories import Trajectories

Clock = Callable[[Ints], Floats]


def evaluate(
    tracks: Trajectories,
    truth: Trajectories,
    *,
    distance: Distance | None = None,
    giou: bool = True,
    window: float = 2.5,
    fps: float | None = None,
) -> Scores:
    """Score tracks against the truth, over every frame that is in either.

    Args:
        distance: What the scores are taken on; by default centroids, with a gate of 1 m.
        giou: Whether to repeat them on 3D GIoU, as `Scores.giou`, if both sides have extents.
        window: Seconds that the sliding OSPA(2) looks back.
        fps: Frames a second, for tables without times. With neither, the sliding window and the
            timing of fall alarms cannot be scored and are None.
    """
    for name, value in (("window", window), ("frame rate", fps)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be a positive number, not {value}")
    clock = frame_clock(tracks, truth, fps)
    scores = _score(tracks, truth, distance or CentroidDistance(), clock, window)
    if giou and len(truth) and has_extents(truth) and has_extents(tracks):
        on_giou = _score(tracks, truth, GiouDistance(), clock, window)
        scores = dataclasses.replace(scores, giou=on_giou)
    return dataclasses.replace(scores, falls=_score_falls(tracks, truth, clock))


def _score(
    tracks: Trajectories,
    truth: Trajectories,
    distance: Distance,
    clock: Clock | None,
    window: float,
) -> Scores:
    comparison = compare(tracks, truth, distance)
    times = sliding = np.empty(0)
    if clock:
        times = clock(comparison.numbers)
        sliding = sliding_ospa2(comparison, distance.cutoff, times, window)
    return Scores(
        distance=distance.name,
        gate=distance.gate,
        smoothed=tracks.is_smoothed,
        frames=len(comparison.frames),
        people=len(comparison.person_ids),
        tracks=len(comparison.track_ids),
        **clear_scores(comparison, distance.gate),
        **association_scores(comparison, distance.gate),
        ospa2=ospa2(comparison, distance.cutoff),
        window=window,
        ospa2_window=float(sliding.mean()) if len(sliding) else None,
        ospa2_timeline=tuple(zip(times.tolist(), sliding.tolist(), strict=True)),
    )


def _score_falls(
    tracks: Trajectories, truth: Trajectories, clock: Clock | None
) -> FallScores | None:
    if truth.fallen is None or not truth.fallen.any():
        return None
    if clock:
        alarms = fall_episodes(tracks, clock(tracks.frame))
        return fall_scores(alarms, fall_episodes(truth, clock(truth.frame)))
    if tracks.fallen is not None and tracks.fallen.any():
        return None
    # With no alarm to time, every fall is missed whatever the frame rate.
    return fall_scores([], fall_episodes(truth, np.zeros(len(truth))))


def frame_clock(tracks: Trajectories, truth: Trajectories, fps: float | None) -> Clock | None:
    """Seconds from frame numbers. One clock serves both sides, whose stamps need not agree."""
    if fps:
        return lambda frames: (frames - 1) / fps
    for table in (truth, tracks):
        numbers, rows = np.unique(table.frame, return_index=True)
        if table.time is not None and len(numbers) > 1:
            return make_interp_spline(numbers, table.time[rows], k=1)
    return None
