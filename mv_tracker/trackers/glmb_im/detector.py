"""What a detector's boxes say: their errors, and how likely each is to be clutter."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.config.view import ViewConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.trackers.glmb_im.boxes import LOG_HEIGHT, SHAPE, coordinates_of, covered_shares
from mv_tracker.trackers.glmb_im.perspective import HeightByRow
from mv_tracker.trackers.models.learning.score_scale import ScoreScale
from mv_tracker.trackers.view import ViewFrame

_SURE_SCORE = 0.8  # beyond which a score says no more
_LOW_SCORE_ERROR = 1.0  # a box with score 0 has this much more error, as a share
_SHAPE_SPREAD = np.array([0.3, 0.2])  # added to that of the boxes seen
_REMEMBERED = 1000  # boxes


class Measurements(NamedTuple):
    """The D detections of one frame."""

    boxes: Floats
    scores: Floats  # from 0 to 1
    coordinates: Floats  # (D, 4)
    variances: Floats  # (D, 4)
    log_odds: Floats  # by its score and height, of a person against clutter
    log_clutter: Floats  # the intensity of false boxes at the coordinates


class BoxModel:
    """Clutter is even over the image, but for second boxes on a person, and shaped like all boxes.

    Attributes:
        shape_mean, shape_variance: Of those boxes' log height and log aspect.
    """

    def __init__(self, config: ViewConfig, image_size: Floats) -> None:
        self._config, self._area, self._scale = config, image_size.prod(), ScoreScale()
        self._shapes, self._perspective = np.empty((0, 2)), HeightByRow()
        self.shape_mean, self.shape_variance = np.zeros(2), _SHAPE_SPREAD**2

    def measure(self, frame: ViewFrame) -> Measurements:
        """Learn from a frame's boxes, and describe them."""
        config, coordinates = self._config, coordinates_of(frame.boxes)
        scores, shapes = self._scale(frame.scores), coordinates[:, SHAPE]
        if len(shapes):
            self._shapes = np.concatenate([self._shapes[-_REMEMBERED:], shapes])
            self.shape_mean = self._shapes.mean(axis=0)
            self.shape_variance = self._shapes.var(axis=0) + _SHAPE_SPREAD**2
        errors = np.full(coordinates.shape, config.size_noise)
        errors[:, :2] = config.centre_noise * np.exp(coordinates[:, [LOG_HEIGHT]])
        errors *= 1 + _LOW_SCORE_ERROR * (1 - scores[:, None])
        log_odds = config.score_weight * (np.minimum(scores, _SURE_SCORE) - 0.5)
        log_odds -= config.perspective * self._perspective.oddness(frame.boxes, scores)
        areas = (frame.boxes[:, 2:] - frame.boxes[:, :2]).prod(axis=1)
        duplicates = config.duplicate_rate * _nesting(frame.boxes, frame.scores) ** 4 / areas
        log_clutter = np.log(config.clutter_rate / self._area + duplicates)
        log_shapes = log_gaussian(shapes - self.shape_mean, self.shape_variance)
        return Measurements(
            frame.boxes, scores, coordinates, errors**2, log_odds, log_clutter + log_shapes
        )


def _nesting(boxes: Floats, scores: Floats) -> Floats:
    """The most that each box lies within a surer one, or around one, from 0 to 1."""
    cover = covered_shares(boxes, boxes)
    return (np.maximum(cover, cover.T) * (scores > scores[:, None])).max(axis=1, initial=0)


def log_gaussian(errors: Floats, variances: Floats) -> Floats:
    """The log density of independent errors, which lie along the last axis."""
    return -(errors**2 / variances + np.log(math.tau * variances)).sum(axis=-1) / 2
