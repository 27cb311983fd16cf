"""Which values of a camera's 16-bit images become black and white in 8 bits."""

from typing import NamedTuple

import cv2
import numpy as np

from mv_tracker.core.arrays import Image

_BIT_DEPTHS = (8, 10, 12, 14, 16)
_SAMPLED_ROWS = 120
_OUTLIERS = 0.001  # of the pixels, at either end
_NARROW_BAND = 1 / 8  # of the bit depth's range
_FEW_VALUES = 4
_HEADROOM = 1.1  # A window's width over that of the band in it.
_PATIENCE = 50  # images. Their stamps may be zero, so this is not a time.
# A window is poor if it clips more than outliers, or is some times wider than need be.
_POOR_WIDTH = 3
_USELESS_CLIPPING, _USELESS_WIDTH = 0.25, 16


class _Range(NamedTuple):
    black: float
    width: float


class Levels:
    """One camera's linear map to 8 bits, since a message does not say how many bits it uses.

    The map is held from image to image, or a still scene would seem to change. It is fitted again
    when it has been poor for a while, and at once when it would lose the picture.
    """

    def __init__(self) -> None:
        self._window: _Range | None = None
        self._poor_for = 0

    def to_8_bits(self, image: Image) -> Image:
        """Map the camera's next image, which is uint16 in the machine's byte order."""
        black, width = self._follow(_sample(image))
        gain = 255 / width
        return cv2.addWeighted(image, gain, image, 0, -black * gain, dtype=cv2.CV_8U)

    def _follow(self, values: Image) -> _Range:
        fitted, held = _fit(values), self._window
        if values[0] == values[-1]:  # A blank image says nothing about the camera.
            return held or fitted
        if held:
            clipped = np.mean((values < held.black) | (values > held.black + held.width))
            excess = held.width / fitted.width
            self._poor_for = self._poor_for + 1 if clipped or excess > _POOR_WIDTH else 0
            is_useless = clipped > _USELESS_CLIPPING or round(excess) > _USELESS_WIDTH
            if self._poor_for < _PATIENCE and not is_useless:
                return held
        self._window, self._poor_for = fitted, 0
        return fitted


def _sample(image: Image) -> Image:
    """Some of the values in order, without hot or dead pixels and lines."""
    stride = max(min(image.shape[:2]) // _SAMPLED_ROWS, 1)
    sample = np.ascontiguousarray(image[stride // 2 :: stride, stride // 2 :: stride])
    values = np.sort(cv2.medianBlur(sample, 3), axis=None, kind="stable")
    outliers = int(_OUTLIERS * len(values))
    return values[outliers : len(values) - outliers]


def _fit(values: Image) -> _Range:
    """The least bit depth that holds the values; or the band, if they fill little of that."""
    low, high = int(values[0]), int(values[-1])
    # More than a grey level for each step of the sensor would show only its noise.
    least = 255 * _step(values)
    white = next(2**bits - 1 for bits in _BIT_DEPTHS if max(high, least) < 2**bits)
    if not 0 < high - low < _NARROW_BAND * white:
        return _Range(0, white)
    width = max(_HEADROOM * (high - low), least)
    return _Range(min(max((low + high - width) / 2, 0), white - width), width)


def _step(values: Image) -> int:
    """The lowest bit in use, unless there are so few values that this may be chance."""
    used = int(np.bitwise_or.reduce(values)) | 256
    return used & -used if np.count_nonzero(np.diff(values)) >= _FEW_VALUES else 1
