"""A pose detector's keypoints: noisy, missing, far off, or with left and right swapped."""

import numpy as np
from scipy.special import expit, ndtr

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.skeleton import Layout, split
from mv_tracker.simulation.imaging import box_sizes
from mv_tracker.simulation.noise import LastingNoise
from mv_tracker.simulation.scenario import Scenario

_HIDDEN_MISSES = 0.6  # The chance of missing a joint that is behind someone, besides the usual.
_STRAY_SPREAD = 0.15  # σ of a stray keypoint over the box's longer side.
_LEG = ("hip", "knee", "ankle", "heel", "big_toe", "small_toe")
_DIFFICULTY, _MISS, _STRAY = range(2, 5)  # Of the noise, after x and y.


class SimulatedKeypoints:
    """One camera's keypoints. Call `of_people` once for each frame, in order."""

    def __init__(
        self, camera: Camera, scenario: Scenario, layout: Layout, rng: np.random.Generator
    ) -> None:
        self._camera, self._model, self._rng = camera, scenario.detector, rng
        self._mirror = np.array(layout.mirror)
        self._in_leg = np.array([split(name)[1] in _LEG for name in layout.joints])
        timing = self._model.memory, scenario.fps, rng
        self._noise = LastingNoise((scenario.people, len(layout), 5), *timing)
        self._confusion = LastingNoise((scenario.people, 2), *timing)

    def of_people(self, places: Ints, joints: Floats, boxes: Floats, hidden_rows: Floats) -> Floats:
        """The keypoints (n, joints, 3) of people with these true joints, whole boxes and cover."""
        model, noise = self._model, self._noise.draw()[places]
        pixels = self._camera.project(joints.reshape(-1, 3)).reshape(*joints.shape[:2], 2)
        hidden = _at_heights(hidden_rows, boxes, pixels)
        stray = ndtr(noise[..., _STRAY]) < model.keypoint_strays
        difficulty = noise[..., _DIFFICULTY] + 1.5 * hidden
        spread = np.where(stray, _STRAY_SPREAD, model.keypoint_noise * np.exp(0.3 * difficulty))
        pixels += (spread * box_sizes(boxes).max(axis=1)[:, None])[..., None] * noise[..., :2]
        rate = (1 - model.keypoint_misses) * (1 - _HIDDEN_MISSES * hidden)
        scores = expit(1.3 - 0.8 * difficulty - stray) * (ndtr(noise[..., _MISS]) < rate)
        return self._swapped(self._in_image(pixels, scores), places)

    def of_clutter(self, boxes: Floats) -> Floats:
        """Faint keypoints anywhere in false boxes."""
        draws = self._rng.random((len(boxes), len(self._mirror), 3))
        pixels = boxes[:, None, :2] + draws[..., :2] * box_sizes(boxes)[:, None]
        return self._in_image(pixels, np.maximum(draws[..., 2] - 0.5, 0))

    def _in_image(self, pixels: Floats, scores: Floats) -> Floats:
        found = ((pixels >= 0) & (pixels <= self._camera.image_size)).all(axis=2) & (scores > 0)
        return np.where(found[..., None], np.dstack([pixels, scores]), 0.0)

    def _swapped(self, keypoints: Floats, places: Ints) -> Floats:
        """Half of the swaps are of the whole body, and half of the legs alone."""
        chance, kind = ndtr(self._confusion.draw()[places]).T[..., None]
        swapped = (chance < self._model.swaps) & (self._in_leg | (kind < 0.5))
        return np.where(swapped[..., None], keypoints[:, self._mirror], keypoints)


def _at_heights(rows: Floats, boxes: Floats, pixels: Floats) -> Floats:
    """The value of the strip of its box (n, strips) in which each pixel (n, joints, 2) lies."""
    heights = np.nan_to_num((pixels[..., 1] - boxes[:, 1:2]) / box_sizes(boxes)[:, 1:])
    strips = np.clip(heights * rows.shape[1], 0, rows.shape[1] - 1).astype(int)
    return np.take_along_axis(rows, strips, axis=1)
