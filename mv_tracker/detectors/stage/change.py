"""What has changed in a fixed camera's image."""

import math

import cv2
import numpy as np

from mv_tracker.core.arrays import Image
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.pyramid import Pyramid

_THUMBNAIL_SIDE = 192  # px. Shrinking averages noise away, and leaves a distant person a few px.
_LEAST_CHANGE, _MOST_CHANGE = 8, 32  # grey levels, between which the threshold follows the noise
_NOISE_FACTOR = 3.5  # times the median change: about 4.5 σ, for the largest of three channels
_SHIMMER = 0.15  # of an edge's contrast, by which compression and vibration move it
_LARGEST_GAIN = 1.3  # of exposure that is made up for. Beyond it, the model sees another scene.
_LEAST_PATCH = 6  # px of the thumbnail
NEIGHBOURS = np.ones((3, 3), np.uint8)
Window = tuple[slice, slice]
ALL = slice(None), slice(None)


class Changes:
    """Compares each part of an image with how it was when it was last examined.

    Comparing with the image before would miss whoever moves slowly enough.

    Attributes:
        thumbnail: The latest image, small.
        thresholds: The change of each of its pixels that noise and shimmer do not reach.
    """

    def __init__(self, image_size: tuple[int, int]) -> None:
        shrink = min(_THUMBNAIL_SIDE / max(image_size), 1.0)
        width, height = (max(round(side * shrink), 1) for side in image_size)
        self._size = width, height
        self._scale = width / image_size[0], height / image_size[1]
        self.thumbnail: Image = np.zeros((height, width, 3), np.uint8)
        self._examined = self.thumbnail.copy()
        self.thresholds: Image = np.zeros((height, width), np.uint8)

    def take(self, image: Pyramid, gain: float) -> list[Box]:
        """Take the next image, and give what has changed beyond noise, exposure and shimmer."""
        self.thumbnail = image.crop(image.whole, self._size)[0].copy()
        change = self._difference(self._examined, ALL)
        # After a gain, rounding alone makes steps of that size.
        noise = max(_NOISE_FACTOR * float(np.median(change[::4, ::4])), _LEAST_CHANGE, gain)
        grey = cv2.cvtColor(self.thumbnail, cv2.COLOR_BGR2GRAY)
        contrast = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, NEIGHBOURS)
        self.thresholds = cv2.convertScaleAbs(
            contrast, alpha=_SHIMMER, beta=min(noise, _MOST_CHANGE)
        )
        return self.patches((change > self.thresholds).view(np.uint8))

    def mark_examined(self, regions: list[Box]) -> None:
        """Measure further change in these regions from the latest image."""
        if regions:
            self._examined = cv2.transform(self._examined, self._gains(self._examined))
        for window in map(self.window, regions):
            self._examined[window] = self.thumbnail[window]

    def share_changed(self, box: Box, earlier: Image) -> float:
        """How much of a box differs from an earlier `thumbnail`."""
        return float(self.changed(earlier, self.window(box)).mean())

    def changed(self, earlier: Image, window: Window = ALL) -> Image:
        """Which pixels differ from an earlier `thumbnail`."""
        return self._difference(earlier, window) > self.thresholds[window]

    def _difference(self, earlier: Image, window: Window) -> Image:
        """In the channel where it is largest."""
        exposed = cv2.transform(earlier[window], self._gains(earlier))
        blue, green, red = cv2.absdiff(self.thumbnail[window], exposed).transpose(2, 0, 1)
        return np.maximum(np.maximum(blue, green), red)

    def _gains(self, earlier: Image) -> Image:
        """Cameras adjust their exposure and white balance whenever someone moves."""
        ratios = (self.thumbnail[::8, ::8] + 1.0) / (earlier[::8, ::8] + 1.0)
        ranked = np.sort(ratios.reshape(-1, 3), axis=0)
        return np.diag(ranked[len(ranked) // 2].clip(1 / _LARGEST_GAIN, _LARGEST_GAIN))

    def patches(self, changed: Image) -> list[Box]:
        """In the image's pixels, the largest first."""
        joined = cv2.morphologyEx(changed, cv2.MORPH_CLOSE, NEIGHBOURS)
        patches = cv2.connectedComponentsWithStats(joined)[2][1:]
        patches = patches[np.argsort(-patches[:, cv2.CC_STAT_AREA])]
        patches = patches[patches[:, cv2.CC_STAT_AREA] >= _LEAST_PATCH]
        return [self.box(*each) for each in patches[:, :4].tolist()]

    def box(self, left: int, top: int, width: int, height: int) -> Box:
        """A rectangle of the thumbnail, in the image's pixels."""
        x, y = self._scale
        return Box(left / x, top / y, (left + width) / x, (top + height) / y)

    def window(self, box: Box) -> Window:
        """The rows and columns of the thumbnail that a box covers."""
        x, y = self._scale
        rows = slice(max(int(box.top * y), 0), math.ceil(box.bottom * y))
        return rows, slice(max(int(box.left * x), 0), math.ceil(box.right * x))
