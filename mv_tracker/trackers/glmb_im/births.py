"""New labels: static ones at the entrances, and those that unexplained boxes drive."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from mv_tracker.config.view import ViewConfig
from mv_tracker.core.arrays import Floats, stack_rows
from mv_tracker.trackers.glmb_im.boxes import CENTRE, LOG_HEIGHT, Gaussians
from mv_tracker.trackers.glmb_im.detector import BoxModel, Measurements, log_gaussian
from mv_tracker.trackers.glmb_im.motion import moved
from mv_tracker.trackers.glmb_im.scene import Entrances

_LEAST, _MOST = 1e-4, 0.5  # probability of a birth
_AT_FIRST = 0.03  # probability at every entrance in the first frame, when people are anywhere
_REACH = 4.0  # of an entrance, in its spreads


class ImageBirths(NamedTuple):
    """A labelled multi-Bernoulli density."""

    probability: Floats
    mean: Floats
    covariance: Floats


class ImageBirthModel:
    """Proposes both kinds of birth."""

    def __init__(self, config: ViewConfig, entrances: Entrances, detector: BoxModel) -> None:
        self._config, self._entrances, self._detector = config, entrances, detector
        self._waiting: ImageBirths | None = None

    def propose(self, boxes: Measurements, seconds: float) -> ImageBirths:
        """The births of a frame that comes `seconds` after the last."""
        if self._waiting is None:
            return self._static(boxes, np.full(len(self._entrances.share), _AT_FIRST))
        chances = self._config.entrance_rate * seconds * self._entrances.share
        states = moved(Gaussians(*self._waiting[1:]), seconds, self._config)
        return stack_rows(
            self._static(boxes, chances), ImageBirths(self._waiting.probability, *states)
        )

    def note(self, boxes: Measurements, taken: Floats) -> None:
        """Let each box seed a birth in the next frame, as far as no track has `taken` it."""
        chances = self._config.birth_probability * (1 - taken) * expit(boxes.log_odds)
        used = chances > _LEAST
        self._waiting = self._at_rest(chances[used], boxes.coordinates[used], boxes.variances[used])

    def _static(self, boxes: Measurements, chances: Floats) -> ImageBirths:
        """Only the likeliest entrance of each box. Any other birth would be pruned at once."""
        centres, spreads, _ = self._entrances
        errors = boxes.coordinates[:, None, CENTRE] - centres
        fits = log_gaussian(errors, spreads**2) + np.log(np.maximum(chances, 1e-300))
        fits[(np.abs(errors) > _REACH * spreads).any(axis=2) | (chances < _LEAST)] = -np.inf
        used = np.unique(fits.argmax(axis=1)[np.isfinite(fits.max(axis=1))])
        each, detector = (len(used), 1), self._detector
        coordinates = np.hstack([centres[used], np.tile(detector.shape_mean, each)])
        variances = np.hstack([spreads[used] ** 2, np.tile(detector.shape_variance, each)])
        return self._at_rest(np.minimum(chances[used], _MOST), coordinates, variances)

    def _at_rest(self, chances: Floats, coordinates: Floats, variances: Floats) -> ImageBirths:
        speeds = self._config.velocity_spread * np.exp(coordinates[:, [LOG_HEIGHT]])
        speeds = speeds * [1, self._config.vertical_share]
        return ImageBirths(chances, *Gaussians.at_rest(coordinates, variances, speeds))
