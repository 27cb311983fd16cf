"""Errors that persist from frame to frame, as a detector's do on nearly equal images."""

import math

import numpy as np

from mv_tracker.core.arrays import Floats

_LASTING_SHARE = 0.8  # Of the variance; the rest is new in every frame.


class LastingNoise:
    """Standard normal values: an Ornstein–Uhlenbeck process plus a little white noise."""

    def __init__(
        self, shape: tuple[int, ...], memory: float, fps: float, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        self._kept = math.exp(-1 / (memory * fps)) if memory else 0.0
        self._state = rng.standard_normal(shape)

    def draw(self) -> Floats:
        """The values for the next frame."""
        drift, flicker = self._rng.standard_normal((2, *self._state.shape))
        self._state = self._kept * self._state + math.sqrt(1 - self._kept**2) * drift
        return math.sqrt(_LASTING_SHARE) * self._state + math.sqrt(1 - _LASTING_SHARE) * flicker
