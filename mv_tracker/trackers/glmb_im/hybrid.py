"""The image's part of the hybrid likelihood: what it says of a track that has no detection."""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.config.view import TemplateConfig
from mv_tracker.core.arrays import Bools, Floats, Image, Ints, take_rows
from mv_tracker.trackers.glmb_im.boxes import CENTRE, Gaussians, boxes_of, covered_shares
from mv_tracker.trackers.glmb_im.detector import Measurements
from mv_tracker.trackers.glmb_im.labels import Labels
from mv_tracker.trackers.glmb_im.templates import TemplateStore
from mv_tracker.trackers.recursion.components import Components

_CERTAIN = 0.8  # probability that a box is a label's, for its template to learn from it
_LEVEL = 0.05  # box heights by which an occluder's feet may seem further away


class Misses(NamedTuple):
    """K tracks if they are missed: equations 24 and 26 of the paper, less the factor 1 − P_D."""

    log_ratio: Floats
    mean: Floats
    covariance: Floats


class _Windows(NamedTuple):
    """The detections that are sure enough to train a template or to hide someone."""

    detection: Ints
    boxes: Floats
    centres: Floats
    spectra: np.ndarray


class ImageModel:
    """Searches the image around each track that has a template."""

    _seen: _Windows

    def __init__(self, config: TemplateConfig) -> None:
        self._config, self._store = config, TemplateStore(config)

    def search(
        self, image: Image, tracks: Components, weights: Floats, boxes: Measurements
    ) -> Misses:
        """Update every track as if it were missed. The old ones come first, with `weights`."""
        sure = np.flatnonzero(boxes.scores >= self._config.min_score)
        places = boxes.coordinates[sure]
        spectra = self._store.windows_at(image, places)
        self._seen = _Windows(sure, boxes.boxes[sure], places[:, CENTRE], spectra)
        misses = Misses(np.zeros(len(tracks.label)), tracks.mean.copy(), tracks.covariance.copy())
        rows = np.flatnonzero(self._store.knows(tracks.label))
        if len(rows):
            states = Gaussians(tracks.mean[rows], tracks.covariance[rows])
            ratio, *centres = self._evaluate(image, tracks.label[rows], weights[rows], states)
            misses.log_ratio[rows] = np.log(ratio)
            misses.mean[rows], misses.covariance[rows] = with_centres(states, *centres)
        return misses

    def learn(self, time: float, labels: Ints, claims: Floats) -> None:
        """Train on the frame last searched. `claims` (L, D) say whose each box probably is."""
        seen = self._seen
        cover = covered_shares(seen.boxes, seen.boxes)
        np.fill_diagonal(cover, 0)
        clear = cover.max(axis=1, initial=0) <= self._config.occlusion
        rows, boxes = np.nonzero((claims[:, seen.detection] > _CERTAIN) & clear)
        self._store.keep(labels)
        self._store.learn(time, labels[rows], seen.spectra[boxes])

    def _evaluate(
        self, image: Image, labels: Ints, weights: Floats, states: Gaussians
    ) -> tuple[Floats, Floats, Floats]:
        """Each track's ratio, and the mean and variance of its centre."""
        config, ratio = self._config, np.ones(len(labels))
        centres, variances = states.mean[:, CENTRE].copy(), states.variances[:, CENTRE].copy()
        own, occluders = self._boxes_over(Labels.of(labels, weights), boxes_of(states.mean))
        # A track's own box accounts for the pixels there, which must not count a second time.
        hidden = np.flatnonzero(~own & (occluders >= 0))
        free = np.flatnonzero(~own & (occluders < 0))
        noise = (config.shared_noise * states.heights[hidden, None]) ** 2
        gain = variances[hidden] / (variances[hidden] + noise)
        centres[hidden] += gain * (self._seen.centres[occluders[hidden]] - centres[hidden])
        variances[hidden], ratio[hidden] = gain * noise, config.shared_ratio
        if len(free):
            ratio[free], centres[free], variances[free] = self._correlate(
                image, Labels.of(labels[free], weights[free]), take_rows(states, free)
            )
        return ratio, centres, variances

    def _boxes_over(self, labels: Labels, boxes: Floats) -> tuple[Bools, Ints]:
        """Whether each track lies under a box of its own; and which other box hides it, or −1.

        A box is another's if it looks more like that person, and hides those who stand behind it.
        """
        seen = self._seen
        if not len(seen.boxes):
            return np.zeros(len(boxes), bool), np.full(len(boxes), -1)
        cover = covered_shares(boxes, seen.boxes)
        over = cover > self._config.occlusion
        fits = over[labels.leader] & (labels.existence[:, None] > 0.5)
        contested = np.flatnonzero(fits.sum(axis=0) > 1)
        label_of = fits.argmax(axis=0)
        if len(contested):
            likeness = self._store.likeness(labels.label, seen.spectra[contested])
            label_of[contested] = np.where(fits[:, contested], likeness, -1).argmax(axis=0)
        foreign = fits.any(axis=0) & (label_of != labels.row[:, None])
        tops, feet = boxes[:, [1]], boxes[:, [3]]
        hiding = over & foreign & (seen.boxes[:, 3] > feet - _LEVEL * (feet - tops))
        occluders = np.where(hiding.any(axis=1), (cover * hiding).argmax(axis=1), -1)
        return (over & ~foreign).any(axis=1), occluders

    def _correlate(
        self, image: Image, labels: Labels, states: Gaussians
    ) -> tuple[Floats, Floats, Floats]:
        """The same as `_evaluate`, by each label's correlation filter."""
        config, row = self._config, labels.row
        response, *grid = self._store.respond(image, labels.label, states.mean[labels.leader])
        excess = np.exp(config.sharpness * (response - config.neutral_response))
        excess /= np.maximum(excess.max(axis=(1, 2), keepdims=True) / config.max_ratio, 1)
        return integrate(states, config.min_ratio, excess[row], grid[0][row], grid[1][row])


def integrate(
    states: Gaussians, floor: float, excess: Floats, across: Floats, down: Floats
) -> tuple[Floats, Floats, Floats]:
    """Bayes's rule for centres whose likelihood is `floor`, plus `excess` on a grid."""
    means, variances = states.mean[:, CENTRE], states.variances[:, CENTRE]
    offsets, masses = [], []
    for axis, grid in enumerate((across, down)):
        step, offset = np.abs(grid[:, 1:2] - grid[:, :1]), grid - means[:, [axis]]
        spread = np.maximum(variances[:, [axis]], step**2 / 4)
        offsets.append(offset)
        masses.append(np.exp(-(offset**2) / (2 * spread)) * step / np.sqrt(math.tau * spread))
    joint = excess * masses[0][:, None, :] * masses[1][:, :, None]
    total = floor + joint.sum(axis=(1, 2))
    shifts, squares = np.empty(means.shape), floor * variances
    for axis, offset in enumerate(offsets):
        marginal = joint.sum(axis=axis + 1)
        shifts[:, axis] = (marginal * offset).sum(axis=1) / total
        squares[:, axis] += (marginal * offset**2).sum(axis=1)
    return total, means + shifts, squares / total[:, None] - shifts**2


def with_centres(states: Gaussians, centres: Floats, variances: Floats) -> Gaussians:
    """The states whose centres have these new moments (n, 2), and whose velocities follow."""
    old = states.covariance[:, CENTRE, CENTRE]
    scales = np.sqrt(variances / states.variances[:, CENTRE])
    new = old * scales[:, :, None] * scales[:, None, :]
    gains = states.covariance[:, :, CENTRE] @ np.linalg.inv(old)
    mean = states.mean + (gains * (centres - states.mean[:, CENTRE])[:, None]).sum(axis=2)
    return Gaussians(mean, states.covariance + gains @ (new - old) @ gains.transpose(0, 2, 1))
