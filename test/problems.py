"""The filter's internal objects, built by their real constructors. No other test builds them."""

import numpy as np

from mv_tracker import Rig
from mv_tracker.config.filter import for_kernels
from mv_tracker.trackers.glmb.hypotheses import (
    ABSENT,
    Hypotheses,
    track_weights,
    with_certain_labels,
)
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import Density, Limits, truncate, update
from mv_tracker.trackers.models.motion.postures import postures
from mv_tracker.trackers.recursion.components import MISSED, Components
from mv_tracker.trackers.recursion.gating import UNSURE
from mv_tracker.trackers.recursion.predictor import Dynamics, gate_survivors, predict_with_births
from mv_tracker.trackers.recursion.stages import Predicted, Stages
from mv_tracker.trackers.recursion.update import Survivors

SPREAD = np.array([0.12, 0.12, 0.03, 0.1, 0.1, 0.04, 0.3, 0.3, 0.02])


def components_of(labels, means, covariances):
    modes = np.zeros(len(labels), np.int64)
    return Components.newborn(np.array(labels), 0.0, modes, np.array(means), np.array(covariances))


def hypotheses_of(*groups):
    """Groups of consecutive labels, each a dict from the labels' tracks to a weight."""
    width = max(map(len, groups))
    numbers, members, weights = [], [], np.zeros((len(groups), width))
    for number, group in enumerate(groups):
        weights[number, : len(group)] = list(group.values())
        for tracks in zip(*group, strict=True):
            numbers.append(number)
            members.append([*tracks, *[ABSENT] * (width - len(group))])
    counts = np.array([len(group) for group in groups])
    return Hypotheses(np.array(numbers), np.array(members), weights, counts)


def standing_density(config, spots, *groups):
    """People who stand still: `spots` lists, for each label, the floor points of its tracks."""
    labels = [label for label, own in enumerate(spots) for _ in own]
    means = np.tile(postures(config.motion)[0].state(), (len(labels), 1))
    means[:, :2] = np.concatenate(spots)
    covariances = [np.diag(SPREAD**2)] * len(labels)
    components, hypotheses = components_of(labels, means, covariances), hypotheses_of(*groups)
    return Density(components, hypotheses, track_weights(hypotheses, len(labels)))


def learnt_by(tracker, frame):
    """The parameters with which a tracker would take a frame's boxes."""
    return tracker.filter.stages.detectors.observe(frame).detectors


class Problem:
    """One step of the filter from time 0 to a frame, with a possible birth at each entrance."""

    def __init__(self, config, density, survival, entrances, frame, occlusion, min_rate=0.0):
        self.config, self.frame, self.occlusion = config, frame, occlusion
        unlearnt = config.learning.model_copy(update={"room": False})
        rig = Rig(entrances=tuple(map(tuple, entrances)))
        stages = Stages(rig, config.model_copy(update={"learning": unlearnt}), None, occlusion)
        observation = stages.observe(frame, 0.0)._replace(seconds=frame.time)
        scan, detectors = self.scan, self.detectors = observation.scan, observation.detectors
        self.parents, rows = density.hypotheses, np.arange(len(survival))
        is_best = np.isin(rows, self.parents.members[:, 0])
        prior = Survivors(density.components, rows, density.weights, is_best)
        transitions = stages.parts.motion.over(frame.time)
        dynamics = Dynamics(np.array(survival), transitions, np.full(len(rows), min_rate), 0.0)
        gating, _ = gated = gate_survivors(prior, dynamics, scan, detectors)
        # With nobody judged to fit well, no event or box is left out on that account.
        gating.fits[:], gating.unexplained[:] = UNSURE, False
        births = stages.parts.birth.propose(observation, gating.unexplained, np.empty((0, 2)))
        labels, time = len(self.parents.group), float(frame.time)
        self.prediction, self.projections = prediction, _ = predict_with_births(
            prior, dynamics, gated, births, labels, time, scan, detectors.coordinates
        )
        predicted = Predicted(prediction, self.projections, scan, detectors, time)
        detection = stages.detection_probabilities(predicted, frame)
        self.visibility = detection.visibility
        self.likelihoods = stages.likelihoods(predicted, frame, detection, gating)
        newborn = np.arange(len(survival), len(prediction.log_death))
        self.hypotheses = with_certain_labels(self.parents, newborn)

    def readings(self, candidate, camera):
        """The boxes in a candidate's gate, each with whether its bottom edge is believed."""
        gate = self.likelihoods.gates[candidate, camera]
        return [self._reading(pair) for pair in range(gate["first"], gate["end"])]

    def posterior(self, seed=0):
        """The density before any merging, and each track's candidate and reading by camera."""
        posterior, associations = self._update(seed)
        fates = [
            (int(candidate), tuple(self._reading(pair) for pair in pairs))
            for candidate, pairs in zip(associations.candidate, associations.pairs, strict=True)
        ]
        return posterior, fates

    def reduced(self, seed=0):
        """The density that the next frame would start from."""
        limits = for_kernels(Limits, self.config.hypotheses)
        hypotheses, tracks = truncate(self._update(seed)[0], limits)
        return Density(tracks.components, hypotheses, tracks.weight)

    def _update(self, seed):
        sampler = GibbsSampler(self.config.crowding, seed)
        samples = sampler.sample_and_reweight(
            self.parents, self.prediction, self.visibility, self.likelihoods, self.config.hypotheses
        )
        return update(self.prediction, samples, self.frame.time)

    def _reading(self, pair):
        if pair == MISSED:
            return None
        return int(self.likelihoods.pairs[pair]["detection"]), bool(
            self.likelihoods.pairs[pair]["whole"]
        )
