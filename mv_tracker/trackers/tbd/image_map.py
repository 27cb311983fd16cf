"""Confidence maps in one camera's image, and the size of the people in it."""

import logging
import math

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.trackers.tbd.confidence import ConfidenceMap
from mv_tracker.trackers.view import ViewFrame

_CELLS_IN_A_SPREAD = 1.5
_MAX_CELLS = 250_000
_PEAK_RADIUS = 3  # Spreads.
_MEMORY = 10.0  # Seconds over which the typical height and the best score are averaged.
_FAR_TOO_HIGH = 2.0

_log = logging.getLogger(__name__)


class ImageMapper:
    """Puts maps into pixels. A peak marks the centre of a person's box."""

    def __init__(self, image_size: tuple[int, int], config: Config) -> None:
        self._size, self._config = image_size, config.tbd
        self._stature = 2 * config.motion.half_height
        self._sums, self._time = np.zeros(3), -math.inf
        self._has_warned = False

    def map(self, frame: ViewFrame) -> ConfidenceMap:
        """The frame's own map if it has one, or else a map of its boxes."""
        self._notice(frame.time, frame.boxes, frame.scores)
        if frame.confidence is None:
            return self._from_boxes(frame.boxes, frame.scores)
        return self._from_array(frame.confidence)

    def _notice(self, time: float, boxes: Floats, scores: Floats) -> None:
        """Learn how tall people are in this view, and how high the detector's scores run."""
        if len(boxes) and time >= self._time:
            self._sums *= math.exp((self._time - time) / _MEMORY)
            self._sums += np.array([1.0, np.mean(boxes[:, 3] - boxes[:, 1]), scores.max()])
            self._time = time

    @property
    def metre(self) -> float:
        """Pixels in a metre, at a typical person."""
        return max(self.typical_size(self._size[1] / 2)[1] / self._stature, 1e-3)

    def typical_size(self, row: float) -> Floats:
        """The width and height of a person centred on a row, where no box gives them."""
        config, (count, heights, _) = self._config, self._sums
        height = config.box_height * self._size[1] + config.box_slope * (row - self._size[1] / 2)
        height = heights / count if count else max(height, 1.0)
        return np.array([config.box_aspect * height, height])

    def _from_boxes(self, boxes: Floats, scores: Floats) -> ConfidenceMap:
        """A peak for each box, as high as its score, or as its share of the usual best score."""
        count, _, best_scores = self._sums
        heights = np.clip(scores / max(best_scores / count if count else 1.0, 1.0), 0, 1)
        spread = self._config.spread * self.metre
        cell = max(spread / _CELLS_IN_A_SPREAD, math.sqrt(math.prod(self._size) / _MAX_CELLS))
        values = np.zeros((math.ceil(self._size[1] / cell), math.ceil(self._size[0] / cell)))
        confidence = ConfidenceMap(values, max(spread, cell), (cell, cell), metre=self.metre)
        centres = confidence.in_cells((boxes[:, :2] + boxes[:, 2:]) / 2)
        for (x, y), height in zip(centres.tolist(), heights, strict=True):
            add_peak(values, x, y, height, confidence.spread / cell)
        return confidence

    def _from_array(self, values: Floats) -> ConfidenceMap:
        """A map of any resolution that covers the image."""
        if not values.size:
            raise InputError(f"the confidence map has no cells: its shape is {values.shape}")
        values = values / self._config.full_scale
        if not self._has_warned and values.max() > _FAR_TOO_HIGH:
            self._has_warned = True
            _log.warning("the confidence map goes far above tbd.full_scale, and is cut off there")
        values.clip(0, 1, out=values)
        cell = self._size[0] / values.shape[1], self._size[1] / values.shape[0]
        return ConfidenceMap(values, self._config.map_spread * max(cell), cell, metre=self.metre)


def add_peak(values: Floats, column: float, row: float, height: float, spread: float) -> None:
    """Raise a map to a Gaussian peak, whose place and spread are in cells."""
    windows, bells = [], []
    for centre, count in zip((row, column), values.shape, strict=True):
        first, last = (round(centre + side * _PEAK_RADIUS * spread) for side in (-1, 1))
        first, last = min(max(first, 0), count), min(max(last + 1, 0), count)
        windows.append(slice(first, last))
        bells.append(np.exp(-0.5 * ((np.arange(first, last) - centre) / spread) ** 2))
    patch = values[tuple(windows)]
    np.maximum(patch, height * bells[0][:, None] * bells[1], out=patch)
