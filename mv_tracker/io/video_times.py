"""A video file's frame rate and the times of its frames, from timestamps that may be wrong."""

import itertools
import statistics
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

T = TypeVar("T")

MOST_STRAYS = 5
"""Frames in a row whose timestamps can be wrong. More are a gap or a step of the clock."""

_LONGEST_GAP = 600.0  # s. A longer one is taken for a step of the clock.
_LEAST_INTERVAL = 0.0015  # s. Muxers force timestamps to rise by adding one tick.
_NOTABLE_GAP = 5.0  # s
_RATE_TOLERANCE = 0.05  # Timestamps in milliseconds make 120 frames a second look like 125.


def frame_rate(stamps: Sequence[float], stated: Iterable[float]) -> float:
    """The first stated rate that the timestamps bear out, or else their own. 0 if there is none.

    A header may give the timestamps' resolution as the rate, or an average that includes gaps.
    """
    intervals, rates = np.diff(stamps), [rate for rate in stated if rate]
    if not (intervals > _LEAST_INTERVAL).any():
        return rates[0] if rates else 0.0
    median = float(np.median(intervals[intervals > _LEAST_INTERVAL]))
    mean = float(intervals[abs(intervals) <= _least_jump(median)].mean())
    for period in mean, median:
        for rate in rates:
            if abs(rate * period - 1) < _RATE_TOLERANCE:
                return rate
    return float(f"{1 / (mean if mean > 0 else median):.4g}")


def timed(
    frames: Iterable[tuple[float | None, T]],
    period: float,
    warn: Callable[[str], None] = lambda _: None,
) -> Iterator[tuple[float, T]]:
    """Frames with rising times from 0, in place of their timestamps.

    Timestamps are followed through a variable rate and through gaps. A frame whose timestamp is
    missing, or contradicted by those after it, comes one period after the frame before it.
    """
    time, origin = -period, None
    for number, ((stamp, frame), coming) in enumerate(_with_next(frames, MOST_STRAYS)):
        step = period
        if stamp is not None:
            origin = stamp - time - period if origin is None else origin
            step = stamp - origin - time
            later = [each - origin - time for each, _ in coming if each is not None]
            is_jump = step > _least_jump(period)
            if step <= _LEAST_INTERVAL:
                is_stray = any(each > 0 for each in later)
                is_step = not is_stray
            else:
                is_stray = any(-_least_jump(period) < each < step for each in later)
                # Near either end of the file, too few frames are left to confirm a jump.
                is_at_end = number <= MOST_STRAYS or len(coming) < MOST_STRAYS
                is_step = is_jump and not is_stray and (is_at_end or step > _LONGEST_GAP)
            if is_stray or is_step:
                if is_jump or step < -_least_jump(period):
                    warn(f"its timestamps jump by {step:+.0f} s at {time:.1f} s, which is ignored")
                step = _local_period(later, period)
                origin = stamp - time - step if is_step else origin
            elif is_jump and step > _NOTABLE_GAP:
                warn(f"it has no frame for {step:.0f} s from {time:.1f} s, so one is repeated")
        time += step
        yield time, frame


def _least_jump(period: float) -> float:
    """Seconds between frames beyond which jitter and a variable rate are no explanation."""
    return max(1.0, 5 * period)


def _local_period(stamps: list[float], period: float) -> float:
    """The average period would overtake the timestamps where the rate is above average."""
    intervals = [b - a for a, b in itertools.pairwise(stamps) if b - a > _LEAST_INTERVAL]
    return min(statistics.median(intervals), period) if intervals else period


def _with_next(items: Iterable[T], count: int) -> Iterator[tuple[T, deque[T]]]:
    """Each item, and up to so many that follow it."""
    window = deque[T]()
    for item in items:
        window.append(item)
        if len(window) > count:
            yield window.popleft(), window
    while window:
        yield window.popleft(), window
