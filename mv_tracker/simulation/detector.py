"""A person detector's output, with the faults of Faster R-CNN on the Curtin Multi-Camera data."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.simulation import imaging
from mv_tracker.simulation.body import JointedBodies
from mv_tracker.simulation.clutter import Clutter
from mv_tracker.simulation.keypoints import SimulatedKeypoints
from mv_tracker.simulation.noise import LastingNoise
from mv_tracker.simulation.scenario import Scenario

# How much of the way from the covered rate to the clear rate is left at each covered share.
_COVER = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)
_RATE_LEFT = (1.0, 0.94, 0.81, 0.46, 0.09, 0.0)
_SHARE_IN_IMAGE = (0.15, 0.5)  # Detection fades in over this range,
_SHARE_IN_SIGHT = (0.1, 0.35)  # over this one, of the joints that no block hides,
_LONGER_SIDE = (10.0, 30.0)  # and over this one, in pixels.
_SHORTEST_PART = 0.4  # Of a body's box; less is not recognised on its own.
_SMALLEST_SIDE = 2.0
_LOWEST_SCORE = 0.3
_FEATURE_NOISE = 0.6  # Relative to the length of a person's own vector.


class Subjects(NamedTuple):
    """The n people in the room, as a detector needs them.

    Attributes:
        places: Their places in the crowd (n,), to which lasting errors are tied.
        bodies: Their bodies.
        lying: How far down each is (n,), from 0 to 1.
        appearances: Their true appearance vectors (n, length).
        landmarks: The true places of their keypoints (n, joints, 3), if the scenario has any.
        noticeable: A factor on each one's detection rate.
    """

    places: Ints
    bodies: JointedBodies
    lying: Floats
    appearances: Floats
    landmarks: Floats | None = None
    noticeable: Floats | float = 1.0


class _Found(NamedTuple):
    boxes: Floats
    logits: Floats  # of the scores
    appearances: Floats
    keypoints: Floats | None


class SimulatedDetector:
    """One camera's detector. Call `detect` once for each frame, in order."""

    def __init__(self, camera: Camera, scenario: Scenario, seed: np.random.SeedSequence) -> None:
        # Features and keypoints draw from streams of their own, so asking for them changes no box.
        self._rng, self._feature_rng, keypoint_rng = map(np.random.default_rng, seed.spawn(3))
        layout = scenario.layout
        self._keypoints = (
            SimulatedKeypoints(camera, scenario, layout, keypoint_rng) if layout else None
        )
        self._camera, self._blocks = camera, np.reshape(scenario.blocks, (-1, 5))
        self._model = scenario.detector
        self._clutter = Clutter(camera, scenario, self._rng)
        shape = (scenario.people, 6)  # Difficulty, the choice of a partial box, and four edges.
        self._noise = LastingNoise(shape, self._model.memory, scenario.fps, self._rng)

    def detect(self, subjects: Subjects) -> Detections:
        """The detections in the next frame, best score first."""
        boxes, logits, appearances, keypoints = self._detect_people(subjects)
        false = self._clutter.draw()
        boxes = imaging.cut_to_image(self._camera, np.vstack([boxes, false]))
        logits = np.concatenate([logits, np.full(len(false), -0.8)])
        scores = _LOWEST_SCORE + (1 - _LOWEST_SCORE) * expit(self._rng.normal(logits, 1.0))
        order = np.argsort(-scores)
        order = order[imaging.box_sizes(boxes[order]).min(axis=1) >= _SMALLEST_SIDE]
        features = self._features(appearances, len(false))[order] if self._model.features else None
        if self._keypoints and keypoints is not None:
            keypoints = np.vstack([keypoints, self._keypoints.of_clutter(false)])[order]
        return Detections(
            self._camera, boxes[order], scores[order], keypoints=keypoints, features=features
        )

    def _detect_people(self, subjects: Subjects) -> _Found:
        shown = imaging.in_sight(self._camera, subjects.bodies, self._blocks)
        boxes = imaging.body_boxes(self._camera, subjects.bodies, shown)
        in_image = imaging.share_in_image(self._camera, boxes)
        noticed = np.interp(shown.mean(axis=1), _SHARE_IN_SIGHT, (0, 1)) * subjects.noticeable
        seen = np.flatnonzero((in_image > 0) & (noticed > 0))
        boxes, lying, appearances = boxes[seen], subjects.lying[seen], subjects.appearances[seen]
        noise = self._noise.draw()[subjects.places[seen]]
        offsets = subjects.bodies.joints[seen, 0, :2] - self._camera.position[:2]
        cover = imaging.find_cover(boxes, np.linalg.norm(offsets, axis=1))
        covered = cover.rows.mean(axis=1)
        longer_side = imaging.box_sizes(imaging.cut_to_image(self._camera, boxes)).max(axis=1)

        rate = noticed[seen] * self._rate(covered, in_image[seen], longer_side, lying)
        found = ndtr(noise[:, 0]) < rate
        keypoints = None
        if self._keypoints and subjects.landmarks is not None:
            places, joints = subjects.places[seen], subjects.landmarks[seen]
            keypoints = self._keypoints.of_people(places, joints, boxes, cover.rows)[found]
        partial = ndtr(noise[:, 1]) < self._model.partial_share
        boxes[partial] = _without_hidden_bottom(boxes[partial], cover.rows[partial])
        boxes += self._model.edge_noise * longer_side[:, None] * noise[:, 2:]
        logits = 2.8 - 2.5 * covered - lying - 2 * (1 - in_image[seen]) - 0.7 * noise[:, 0]
        appearances = (
            appearances * (1 - 0.7 * covered[:, None]) + 0.7 * cover.by_person @ appearances
        )
        return _Found(boxes[found], logits[found], appearances[found], keypoints)

    def _rate(
        self, covered: Floats, in_image: Floats, longer_side: Floats, lying: Floats
    ) -> Floats:
        model = self._model
        left = np.interp(covered, _COVER, _RATE_LEFT)
        rate: np.ndarray = model.covered_rate + (model.clear_rate - model.covered_rate) * left
        return (
            rate
            * np.interp(in_image, _SHARE_IN_IMAGE, (0, 1))
            * np.interp(longer_side, _LONGER_SIDE, (0, 1))
            * (1 - (1 - model.lying_factor) * lying)
        )

    def _features(self, appearances: Floats, false_count: int) -> Floats:
        """Noisy unit vectors for the people, followed by random ones for the false boxes."""
        vectors = np.pad(appearances, ((0, false_count), (0, 0)))
        vectors += _FEATURE_NOISE * self._feature_rng.standard_normal(vectors.shape)
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _without_hidden_bottom(boxes: Floats, hidden_rows: Floats) -> Floats:
    """End each box at its lowest strip that is mostly visible."""
    hidden_below = np.cumprod(hidden_rows[:, ::-1] > 0.5, axis=1).mean(axis=1)
    lost = np.minimum(hidden_below, 1 - _SHORTEST_PART) * imaging.box_sizes(boxes)[:, 1]
    return boxes - lost[:, None] * [0, 0, 0, 1]
