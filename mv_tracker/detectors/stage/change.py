"""What has changed in a fixed camera's image."""

import math
from collections import deque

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
_PAST = 4.0  # s, in which anyone who is new to a place has visibly come there
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_Window = tuple[slice, slice]


class Changes:
    """Compares each part of an image with how it was when it was last examined.

    Comparing with the image before would miss whoever moves slowly enough.

    Attributes:
        thumbnail: The latest image, small.
        past: Such a thumbnail of a few seconds ago; None at the first image.
    """

    def __init__(self, image_size: tuple[int, int]) -> None:
        shrink = min(_THUMBNAIL_SIDE / max(image_size), 1.0)
        width, height = (max(round(side * shrink), 1) for side in image_size)
        self._size = width, height
        self._scale = [width / image_size[0], height / image_size[1]] * 2
        self.thumbnail: Image = np.zeros((height, width, 3), np.uint8)
        self.past: Image | None = None
        self._history: deque[tuple[float, Image]] = deque()
        self._examined = self.thumbnail.copy()
        self._thresholds: Image = np.zeros((height, width), np.uint8)

    def take(self, image: Pyramid, now: float) -> list[Box]:
        """Take the next image, and give what has changed beyond noise, exposure and shimmer."""
        self.thumbnail = image.crop(image.whole, self._size)[0].copy()
        self._remember(now)
        change = self._difference(self._examined, (slice(None), slice(None)))
        noise = np.clip(_NOISE_FACTOR * np.median(change[::4, ::4]), _LEAST_CHANGE, _MOST_CHANGE)
        grey = cv2.cvtColor(self.thumbnail, cv2.COLOR_BGR2GRAY)
        contrast = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, _NEIGHBOURS)
        self._thresholds = cv2.convertScaleAbs(contrast, alpha=_SHIMMER, beta=float(noise))
        return self._patches((change > self._thresholds).view(np.uint8))

    def mark_examined(self, regions: list[Box]) -> None:
        """Measure further change in these regions from the latest image."""
        if regions:
            self._examined = cv2.transform(self._examined, self._gains(self._examined))
        for window in map(self._window, regions):
            self._examined[window] = self.thumbnail[window]

    def share_changed(self, box: Box, earlier: Image) -> float:
        """How much of a box differs from an earlier `thumbnail`."""
        return float(self._changed(earlier, self._window(box)).mean())

    def correlation(self, box: Box, earlier: Image) -> float:
        """The correlation of a box's pattern with an earlier one's, which light hardly affects."""
        window = self._window(box)
        now, then = (
            each[window] - cv2.mean(each[window])[:3] for each in (self.thumbnail, earlier)
        )
        return float((now * then).sum() / (math.sqrt((now**2).sum() * (then**2).sum()) + 1.0))

    def new_object(self, region: Box, earlier: tuple[Image, ...]) -> Box | None:
        """The largest thing in a region that none of some earlier thumbnails show."""
        window, changed = self._window(region), np.zeros_like(self._thresholds)
        changed[window] = np.all([self._changed(each, window) for each in earlier], axis=0)
        # Opening removes the outlines that a change of light leaves.
        patches = self._patches(cv2.morphologyEx(changed, cv2.MORPH_OPEN, _NEIGHBOURS))
        return patches[0] if patches else None

    def _remember(self, now: float) -> None:
        history = self._history
        while len(history) > 1 and history[1][0] <= now - _PAST:
            history.popleft()
        self.past = history[0][1] if history else None
        if not history or now >= history[-1][0] + _PAST / 2:
            history.append((now, self.thumbnail))

    def _changed(self, earlier: Image, window: _Window) -> Image:
        return self._difference(earlier, window) > self._thresholds[window]

    def _difference(self, earlier: Image, window: _Window) -> Image:
        """In the channel where it is largest."""
        exposed = cv2.transform(earlier[window], self._gains(earlier))
        blue, green, red = cv2.absdiff(self.thumbnail[window], exposed).transpose(2, 0, 1)
        return np.maximum(np.maximum(blue, green), red)

    def _gains(self, earlier: Image) -> Image:
        """Cameras adjust their exposure and white balance whenever someone moves."""
        ratios = (self.thumbnail[::8, ::8] + 1.0) / (earlier[::8, ::8] + 1.0)
        ranked = np.sort(ratios.reshape(-1, 3), axis=0)
        return np.diag(ranked[len(ranked) // 2].clip(1 / _LARGEST_GAIN, _LARGEST_GAIN))

    def _patches(self, changed: Image) -> list[Box]:
        """In the image's pixels, the largest first."""
        joined = cv2.morphologyEx(changed, cv2.MORPH_CLOSE, _NEIGHBOURS)
        patches = cv2.connectedComponentsWithStats(joined)[2][1:]
        patches = patches[np.argsort(-patches[:, cv2.CC_STAT_AREA])]
        patches = patches[patches[:, cv2.CC_STAT_AREA] >= _LEAST_PATCH]
        corners = np.hstack([patches[:, :2], patches[:, :2] + patches[:, 2:4]]) / self._scale
        return [Box(*each) for each in corners.tolist()]

    def _window(self, box: Box) -> _Window:
        left, top, right, bottom = (a * b for a, b in zip(box, self._scale, strict=True))
        return slice(int(top), math.ceil(bottom)), slice(int(left), math.ceil(right))
