"""Detectors' scores as numbers from 0 to 1, whatever their own scale."""

from collections import deque

import numpy as np

from mv_tracker.core.arrays import Floats

_REMEMBERED = 500  # scores
_SURE = 0.8  # the quantile of recent scores that counts as 1


class ScoreScale:
    """Leaves probabilities as they are, and divides wider scores by a recent high one."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_REMEMBERED)

    def __call__(self, scores: Floats) -> Floats:
        """Take in one image's scores, and return them scaled."""
        self._recent.extend(scores.tolist())
        ranked = sorted(self._recent) or [1.0]
        return np.clip(scores / max(ranked[int(_SURE * len(ranked))], 1.0), 0, 1)
