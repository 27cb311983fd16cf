"""Brings a dim or noisy picture to the exposure and noise of daylight, which models know."""

import math

import cv2
import numpy as np

from mv_tracker.core.arrays import Image

_SAMPLES = 32  # rows at which an image is measured
_NOISE_EVERY = 16  # images
_DIM, _BRIGHT = 40.0, 130.0  # mean grey levels: below the first, the gain makes it the second
_MOST_GAIN, _MOST_NOISE = 32.0, 48.0  # and the σ after it, since darkness has only noise to raise
_LIT = 200  # grey level
_COLOURLESS = 6.5  # gain from which colour is mostly noise and rounding
_STEADY = 1.3  # factor by which the light changes before the gain follows
_NOISY = 7.0  # σ in grey levels after the gain, from which noise is filtered
_LEAST_WEIGHT = 0.15  # of a new image in the running average, where nothing moves
_MOTION = 6.0  # times the median change, at which a pixel is taken from the new image alone


class NightFilter:
    """One camera's gain, and its motion-adaptive temporal filter. By day it does nothing.

    Attributes:
        gain: The grey levels that one of the camera's has become.
    """

    def __init__(self) -> None:
        self._level, self.gain, self._noise, self._black = math.inf, 1.0, 0.0, 0.0
        self._average: Image | None = None
        self._count = 0

    def apply(self, image: Image) -> Image:
        """The next image, normalised."""
        if min(image.shape[:2]) < _SAMPLES:
            return image
        self._measure(image)
        noisy = _NOISY if self._average is None else _NOISY / _STEADY
        if self.gain < _COLOURLESS and self.gain * self._noise < noisy:
            self._average = None
            return image if self.gain == 1 else cv2.LUT(image, self._toned(np.arange(256.0)))
        grey = self._averaged(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY).astype(np.float32))
        return cv2.cvtColor(self._toned(grey), cv2.COLOR_GRAY2BGR)

    def _toned(self, levels: Image) -> Image:
        """The curve leaves the highlights some detail."""
        light = (levels - self._black).clip(0) * (self.gain / 255)
        return cv2.convertScaleAbs(light / (1 + 0.5 * (1 - 1 / self.gain) * light), alpha=255)

    def _measure(self, image: Image) -> None:
        """The gain is held, since every step of it is a change all over the image."""
        step = min(image.shape[:2]) // _SAMPLES | 1
        samples = [image[y : y - 2 : step, x : x - 2 : step, 1] for y in (0, 1) for x in (0, 1)]
        level, self._count = cv2.mean(samples[0])[0] + 0.5, self._count + 1
        if not 1 / _STEADY < level / self._level < _STEADY:
            self._level, self._count, self._average = level, 0, None
            # A dark picture with a well lit part is exposed for that part.
            is_dim = level < _DIM and np.percentile(image[::step, ::step].max(axis=2), 95) < _LIT
            self._black = float(np.percentile(samples[0], 1)) / 2 if is_dim else 0.0
            self.gain = min(_BRIGHT / (level - self._black), _MOST_GAIN) if is_dim else 1.0
        if self._count % _NOISE_EVERY == 0:
            a, b, c, d = np.array(samples, np.float32)
            # Donoho's estimate, from the diagonal wavelet coefficients.
            noise = float(np.median(np.abs(a - b - c + d))) / 2 / 0.6745
            self._noise += (noise - self._noise) / (4 if self._count else 1)
        if not self._count and self.gain * self._noise > _MOST_NOISE:
            self.gain = max(_MOST_NOISE / self._noise, 1.0)

    def _averaged(self, image: Image) -> Image:
        """Blurring the change leaves motion and removes noise."""
        if self._average is None:
            self._average = image
        change = image - self._average
        motion = cv2.blur(np.abs(cv2.blur(change, (5, 5))), (5, 5))
        usual = max(float(np.median(motion[::8, ::8])), 0.1)
        weight = cv2.pow(motion / (_MOTION * usual), 2).clip(_LEAST_WEIGHT, 1)
        self._average = cv2.blendLinear(image, self._average, weight, 1 - weight)
        return self._average
