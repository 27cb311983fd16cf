"""A time budget for each frame, met by searching less and keeping fewer hypotheses."""

import math
import time
from collections.abc import Callable

from mv_tracker.config.filter import HypothesesConfig

_LEAST_EFFORT = 0.01
_SLACK = 0.8  # share of the budget below which effort grows again
_REGROWTH = 1.1


class TimeBudget:
    """Scales the limits on the search by how long the last frames took.

    Each frame is a `with` block, which gives the limits to use in it.
    """

    def __init__(
        self, config: HypothesesConfig, clock: Callable[[], float] = time.perf_counter
    ) -> None:
        self._limits = self._full = config
        self._clock, self._start, self._effort = clock, 0.0, 1.0

    def __enter__(self) -> HypothesesConfig:
        self._start = self._clock()
        return self._limits

    def __exit__(self, *_: object) -> None:
        if self._full.time_budget:
            self._adapt((self._clock() - self._start) / self._full.time_budget)

    def _adapt(self, used: float) -> None:
        if used > 1:  # One stall, such as a garbage collection, must not cost everything.
            self._effort = max(self._effort / min(used**2, 2.0), _LEAST_EFFORT)
        elif used < _SLACK:
            self._effort = min(self._effort * _REGROWTH, 1.0)
        full = self._full
        scaled = {
            name: min(max(math.ceil(self._effort * getattr(full, name)), 2), getattr(full, name))
            for name in ("sweeps", "max_samples", "max_hypotheses")
        }
        self._limits = full.model_copy(update=scaled | {"min_rate": full.min_rate / self._effort})
