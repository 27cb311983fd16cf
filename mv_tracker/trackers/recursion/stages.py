"""The stages that the GLMB filter and the fast tracker share, and what they hold between frames.

Numbers are those of the equations of Ong et al. (2022).
"""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, take_rows
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Ancestry, Estimates
from mv_tracker.trackers.models.appearance.gallery import Gallery
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.detector import DetectorEstimator
from mv_tracker.trackers.models.learning.parameters import Observation
from mv_tracker.trackers.models.measurement.scan import seconds_since
from mv_tracker.trackers.models.parts import Models, Parts
from mv_tracker.trackers.models.room.sight_map import SightMap
from mv_tracker.trackers.recursion.components import Extracted
from mv_tracker.trackers.recursion.gating import UNSURE, Gating
from mv_tracker.trackers.recursion.learning import learn
from mv_tracker.trackers.recursion.likelihoods import Likelihoods, association_likelihoods
from mv_tracker.trackers.recursion.prediction import Predicted
from mv_tracker.trackers.recursion.predictor import Dynamics, gate_survivors, predict_with_births
from mv_tracker.trackers.recursion.sight import RoomState
from mv_tracker.trackers.recursion.update import Associations, Survivors
from mv_tracker.trackers.recursion.visibility import (
    OCCLUSION_MODELS,
    DetectionProbabilities,
    detection_probabilities,
)

# Births stop at so many components, or projections of them, but never before the least.
_MOST_COMPONENTS, _MOST_PROJECTED, _LEAST_COMPONENTS = 800, 32_000, 400
_STEADY = 10.0  # times `min_rate`, below which events are not followed without a sign of one


class Stages:
    """All but the association. `occlusion` is a key of `OCCLUSION_MODELS`.

    Attributes:
        detectors: What has been learnt of each camera's detector.
        sight_map: What walls and furniture hide.
        label_count: How many births have been proposed.
    """

    def __init__(self, rig: Rig, config: Config, models: Models | None, occlusion: str) -> None:
        self._floor, self._occlusion = Floor(rig), OCCLUSION_MODELS[occlusion]
        self.parts = Parts(rig, config, self._floor, models)
        self.detectors = DetectorEstimator(config, self._floor, self.parts.measurement)
        self.sight_map = SightMap(rig, learns=config.learning.room)
        self._room = RoomState.empty(self.sight_map.grid)
        self._gallery = Gallery(enabled=config.learning.appearance)
        self._steady_rate = _STEADY * config.hypotheses.min_rate
        self._time: float | None = None
        self.label_count = 0

    def observe(self, frame: Frame, death_rate: float) -> Observation:
        """The measurements Z, with each camera's parameters. Takes in new or moved cameras."""
        seconds = seconds_since(self._time, frame.time)
        _, scan, detectors, *_ = self.detectors.observe(frame)
        self._floor.notice(frame)
        self.sight_map.notice(frame, detectors.numbers)
        self._room = RoomState(self.sight_map.grid, *self._room[1:])
        return Observation(frame, scan, detectors, seconds, death_rate)

    def predict(
        self,
        prior: Survivors,
        least_rates: Floats,
        observation: Observation,
        *,
        greedy: bool = False,
    ) -> tuple[Predicted, Gating]:
        """Equation 19, from f_S (26), P_S (29) and the births, each of which gets a new label.

        Events are followed down to each component's `least_rates`. A `greedy` association never
        revises a wrong first match, so then nobody counts as placed, or has a claim to an outlier.
        """
        frame, scan, detectors, seconds, death_rate = observation
        old, parts, seconds = prior.components, self.parts, seconds or 0.0
        depths, ages = self._floor.depth(old.mean), frame.time - old.born
        survival = parts.survival.over(seconds, depths, ages, old.covariance, death_rate)
        dynamics = Dynamics(survival, parts.motion.over(seconds), least_rates, self._steady_rate)
        gating, _ = gated = gate_survivors(prior, dynamics, scan, detectors)
        if greedy:
            np.minimum(gating.fits, UNSURE, out=gating.fits)
        unexplained = gating.unexplained if greedy else gating.unclaimed
        births = parts.birth.propose(observation, unexplained, gating.tracked)
        most = max(_MOST_PROJECTED // max(len(frame.views), 1), _LEAST_COMPONENTS)
        if len(births.mode) > (room := max(min(most, _MOST_COMPONENTS) - len(survival), 0)):
            births = take_rows(births, np.arange(room))
        first_label, self.label_count = self.label_count, self.label_count + len(births.mode)
        tracks, projections = predict_with_births(
            prior, dynamics, gated, births, first_label, frame.time, scan, detectors.coordinates
        )
        return Predicted(tracks, projections, scan, detectors, seconds), gating

    def detection_probabilities(self, predicted: Predicted, frame: Frame) -> DetectionProbabilities:
        """P_D of each candidate in each camera, for any set of others who may hide it (24)."""
        candidates = predicted.tracks.candidates
        factors = self.parts.detection.factors(frame, candidates.mean, candidates.mode)
        return detection_probabilities(predicted, factors, self._room, self._occlusion)

    def likelihoods(
        self, predicted: Predicted, frame: Frame, detection: DetectionProbabilities, gating: Gating
    ) -> Likelihoods:
        """ψ of each candidate with a miss, and with each box in its gate (5)."""
        appearance = self._gallery.compare(frame, predicted.scan, predicted.tracks.components.label)
        return association_likelihoods(predicted, detection, appearance, gating)

    def learn(
        self,
        predicted: Predicted,
        frame: Frame,
        detection: DetectionProbabilities,
        likelihoods: Likelihoods,
        associations: Associations,
        survivors: Survivors,
        people: Extracted,
    ) -> Estimates:
        """Learn of detectors, room and appearance, and give `people` with the evidence on each."""
        tracks, _, scan, _, seconds = predicted
        boxes, own_boxes, self._room, status = learn(
            self.detectors.learner,
            self._room,
            predicted,
            detection,
            likelihoods.pairs,
            associations,
            survivors,
        )
        self._time, candidates = frame.time, tracks.candidates
        transitions = self.parts.motion.over(seconds)
        if self._gallery.has_compared:
            labels = tracks.components.label[candidates.component[associations.candidate]]
            self._gallery.learn(scan, labels, boxes, associations.weight)
        chosen = associations.candidate[survivors.origin]
        origins = candidates.component[chosen], candidates.transition[chosen], transitions
        ancestry = Ancestry(survivors.components, own_boxes, *origins)
        return Estimates.of(frame, people, ancestry, status, self._gallery)
