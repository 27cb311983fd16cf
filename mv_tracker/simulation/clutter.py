"""False boxes: random ones, and decoys that linger and look like someone standing on the floor."""

import dataclasses
import math

import numpy as np
from scipy.special import ndtr

from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.simulation.body import BodyAngles, pose_bodies
from mv_tracker.simulation.crowd import WALKER
from mv_tracker.simulation.imaging import body_boxes, share_in_image
from mv_tracker.simulation.noise import LastingNoise
from mv_tracker.simulation.scenario import Scenario

_DECOY_SITES = 300
_DECOY_LIFETIME = 3.0  # Seconds, on average.


class Clutter:
    """One camera's false boxes. No other camera sees its decoys."""

    def __init__(self, camera: Camera, scenario: Scenario, rng: np.random.Generator) -> None:
        self._rng = rng
        self._model = model = scenario.detector
        self._image = np.array(camera.image_size)
        self._sites = _standing_boxes(camera, scenario, rng)
        count = math.ceil(2 * model.decoys) if len(self._sites) else 0
        self._decoys = rng.choice(self._sites, count)
        self._difficulty = LastingNoise((count,), model.memory, scenario.fps, rng)
        self._move_chance = -math.expm1(-1 / (_DECOY_LIFETIME * scenario.fps))

    def draw(self) -> Floats:
        """The false boxes (n, 4) of the next frame."""
        return np.vstack([self._random_boxes(), self._decoy_boxes()])

    def _random_boxes(self) -> Floats:
        count = self._rng.poisson(self._model.clutter)
        centres = self._rng.random((count, 2)) * self._image
        heights = self._image[1] * self._rng.uniform(0.08, 0.5, count)
        halves = np.column_stack([heights * self._rng.uniform(0.25, 1.2, count), heights]) / 2
        return np.hstack([centres - halves, centres + halves])

    def _decoy_boxes(self) -> Floats:
        count = len(self._decoys)
        for decoy in np.flatnonzero(self._rng.random(count) < self._move_chance):
            self._decoys[decoy] = self._rng.choice(self._sites)
        boxes = self._decoys[ndtr(self._difficulty.draw()) * count < self._model.decoys]
        spread = self._model.edge_noise * (boxes[:, 3:] - boxes[:, 1:2])
        return boxes + spread * self._rng.standard_normal(boxes.shape)


def _standing_boxes(camera: Camera, scenario: Scenario, rng: np.random.Generator) -> Floats:
    """The boxes of figures at random spots of the floor that the camera sees."""
    figures = np.zeros(_DECOY_SITES, WALKER)
    figures["position"] = rng.random((_DECOY_SITES, 2)) * [scenario.width, scenario.depth]
    figures["height"], figures["build"] = rng.uniform(1.2, 2.0, _DECOY_SITES), 1.2
    straight = BodyAngles(*np.zeros((len(dataclasses.fields(BodyAngles)), _DECOY_SITES)))
    boxes = body_boxes(camera, pose_bodies(figures, straight))
    return boxes[share_in_image(camera, boxes) > 0.5]
