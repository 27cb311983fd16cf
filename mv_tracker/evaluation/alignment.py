"""Brings tracks and truth that have their own stamps and rates onto common frames."""

import dataclasses
import math

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.io.timed import Timed
from mv_tracker.io.trajectories import Trajectories

REACH = 0.75
"""The share of its own period for which a side's frame stands in for a nearby time."""

_SLOWER = 1.25  # The ratio of periods past which the tracks set the pace, and not the truth.
_LONE_PERIOD = 0.1  # Seconds; what is assumed if neither side has two frames.


def align(tracks: Timed, truth: Timed) -> tuple[Trajectories, Trajectories]:
    """Both tables at the times of the slower side, where each gives its nearest frame or nobody.

    Stretches that only the faster side covers are scored too, at the same pace.
    """
    _refuse_disjoint(tracks, truth)
    periods = [period_of(side.times) for side in (tracks, truth)]
    known = [period for period in periods if period] or [_LONE_PERIOD]
    track_period, true_period = (period or known[0] for period in periods)
    if track_period > _SLOWER * true_period:
        clock = _extended(tracks.times, truth.times, track_period)
    else:
        clock = _extended(truth.times, tracks.times, true_period)
    return _sampled(tracks, clock, track_period), _sampled(truth, clock, true_period)


def period_of(times: Floats) -> float | None:
    """The usual interval. The upper quartile holds even if cameras' lags split frames in two."""
    return float(np.percentile(np.diff(times), 75)) if len(times) > 1 else None


def nearest(times: Floats, wanted: Floats, period: float) -> Ints:
    """For each wanted time, the index of the nearest of rising `times`, or -1 if out of reach."""
    if not len(times):
        return np.full(len(wanted), -1)
    indices = np.searchsorted(times[:-1] + np.diff(times) / 2, wanted)
    return np.where(np.abs(times[indices] - wanted) <= REACH * period, indices, -1)


def _extended(clock: Floats, other: Floats, period: float) -> Floats:
    extra = [-math.inf]
    for time in other[nearest(clock, other, period) < 0]:
        if time - extra[-1] > REACH * period:
            extra.append(time)
    return np.union1d(clock, extra[1:])


def _sampled(side: Timed, clock: Floats, period: float) -> Trajectories:
    people = side.people[np.argsort(side.people.frame, kind="stable")]
    numbers = nearest(side.times, clock, period) + 1
    starts, ends = np.searchsorted(people.frame, [numbers, numbers + 1])
    ticks = np.repeat(np.arange(len(clock)), ends - starts)
    rows = np.concatenate([np.empty(0, np.int64), *map(np.arange, starts, ends)])
    return dataclasses.replace(people[rows], frame=ticks + 1, time=clock[ticks])


def _refuse_disjoint(tracks: Timed, truth: Timed) -> None:
    if not (len(tracks.times) and len(truth.times)):
        return
    slack = period_of(truth.times) or _LONE_PERIOD
    if tracks.times[0] > truth.times[-1] + slack or truth.times[0] > tracks.times[-1] + slack:
        spans = [
            f"{side.source} runs from {side.times[0]:.3f} s to {side.times[-1]:.3f} s"
            for side in (tracks, truth)
        ]
        raise InputError(
            f"{spans[0]}, but {spans[1]}; if they start together, add "
            f"--offset {truth.times[0] - tracks.times[0]:.6f}"
        )
