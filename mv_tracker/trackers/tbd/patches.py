"""What the image says of a box: its colours, and whether anything stands in it."""

import cv2
import numpy as np

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats, Image

_BINS = 6
_SHRINK = 4


def upper_body_colours(image: Image, box: Floats) -> np.ndarray | None:
    """The colour histogram of the chest and belly; None if they are outside the image."""
    corner, size = box[:2], box[2:] - box[:2]
    patch = _patch(image, np.r_[corner + size * (0.25, 0.15), corner + size * (0.75, 0.55)])
    if not patch.size:
        return None
    if patch.ndim == 2:
        patch = cv2.cvtColor(patch, cv2.COLOR_GRAY2BGR)
    return cv2.calcHist([patch], [0, 1, 2], None, [_BINS] * 3, [0, 256] * 3).ravel()


def colour_distance(first: np.ndarray | None, second: np.ndarray | None) -> float:
    """The Bhattacharyya distance of two histograms, from 0 to 1; 0 if either is unknown."""
    if first is None or second is None:
        return 0.0
    return cv2.compareHist(first, second, cv2.HISTCMP_BHATTACHARYYA)


class MedianBackground:
    """A static camera's empty scene, as a running median of small grey images."""

    def __init__(self, config: TbdConfig) -> None:
        self._config, self._time = config, 0.0
        self._grey: Image = np.empty((0, 0))
        self._scene = self._difference = np.empty((0, 0), np.float32)

    def update(self, time: float, image: Image) -> None:
        """Take in the next image."""
        self._grey = image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        small = self._grey[::_SHRINK, ::_SHRINK].astype(np.float32)
        if small.shape != self._scene.shape:
            self._scene = small
        change, limit = small - self._scene, self._config.background_rate * (time - self._time)
        self._scene += change.clip(-limit, limit)
        self._difference, self._time = np.abs(change), time

    def shows_target(self, box: Floats) -> bool:
        """Whether a box differs from the background and is not flat (equations 31 and 32)."""
        difference, grey = _patch(self._difference, box / _SHRINK), _patch(self._grey, box)
        return bool(
            difference.size
            and grey.size
            and difference.mean() >= self._config.min_difference
            and grey.std() >= self._config.min_texture
        )


def _patch(image: Image, box: Floats) -> Image:
    left, top, right, bottom = (max(round(edge), 0) for edge in box.tolist())
    return image[top:bottom, left:right]
