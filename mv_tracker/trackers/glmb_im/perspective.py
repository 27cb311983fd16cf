"""How tall people look at each row of the image, learnt from the boxes seen so far."""

import numpy as np

from mv_tracker.core.arrays import Floats

_REMEMBERED, _FEWEST = 1000, 30  # boxes
_SURE = 0.7  # score
_LEAST_SPREAD = 0.08  # relative; people differ so much
_FAR = 3.0  # spreads


class HeightByRow:
    """On a level floor, a box's height is linear in the row of its feet.

    Where that fails, as with a moving camera, the fit's errors are wide and few boxes seem odd.
    """

    def __init__(self) -> None:
        self._feet, self._heights = np.empty(0), np.empty(0)

    def oddness(self, boxes: Floats, scores: Floats) -> Floats:
        """Learn from the sure boxes, and say from 0 to 1 how badly each box fits."""
        feet, heights, sure = boxes[:, 3], boxes[:, 3] - boxes[:, 1], scores >= _SURE
        self._feet = np.concatenate([self._feet[-_REMEMBERED:], feet[sure]])
        self._heights = np.concatenate([self._heights[-_REMEMBERED:], heights[sure]])
        if len(self._feet) < _FEWEST:
            return np.zeros(len(boxes))
        middle, usual = self._feet.mean(), self._heights.mean()
        rows = self._feet - middle
        slope = rows @ self._heights / (rows @ rows + 1.0)
        errors = (usual + slope * rows) / self._heights - 1
        variance = errors.var() + _LEAST_SPREAD**2
        expected = np.maximum(usual + slope * (feet - middle), 1.0)
        # The line is less sure far from the rows that it was fitted to.
        leverage = 1 + (feet - middle) ** 2 / (rows.var() + 1.0) / _FEWEST
        return np.minimum(np.log(heights / expected) ** 2 / (variance * leverage * _FAR**2), 1.0)
