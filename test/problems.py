"""The filter's internal objects, built by their real constructors. No other test builds them."""

import numpy as np

from mv_tracker import Rig
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.estimate import in_best_hypotheses
from mv_tracker.trackers.glmb.hypotheses import ABSENT, Hypotheses, with_certain_labels
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import Limits, reduce, update
from mv_tracker.trackers.models.birth.model import DensityBirths
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.detector import DetectorModel
from mv_tracker.trackers.models.motion.jump_markov import JumpMarkovMotion
from mv_tracker.trackers.models.motion.postures import postures
from mv_tracker.trackers.models.room.sight_map import SightMap
from mv_tracker.trackers.recursion.components import MISSED, Components
from mv_tracker.trackers.recursion.gating import UNSURE
from mv_tracker.trackers.recursion.predictor import Outlook, match_calmly
from mv_tracker.trackers.recursion.room import RoomState
from mv_tracker.trackers.recursion.visibility import GRADED, NO_OCCLUSION, SHADOW
from mv_tracker.trackers.recursion.weighing import Terms, weigh

OCCLUSION_MODELS = {"graded": GRADED, "shadow": SHADOW, "none": NO_OCCLUSION}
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
    return Density(components_of(labels, means, covariances), hypotheses_of(*groups))


class Problem:
    """One step of the filter from time 0 to a frame, with a possible birth at each entrance."""

    def __init__(self, config, density, survival, entrances, frame, occlusion, min_rate=0.0):
        self.config, self.frame, self.occlusion = config, frame, occlusion
        observation = DetectorModel(Rig(), config, Floor(Rig())).observe(frame)
        _, self.scan, self.detectors = _, scan, detectors = observation
        transitions = JumpMarkovMotion(config).over(frame.time)
        self.parents, best = density.hypotheses, in_best_hypotheses(density)
        old = density.components, best, np.array(survival), transitions
        projections, gating = match_calmly(*old, scan, detectors)
        # With nobody judged to fit well, no event or box is left out on that account.
        gating.fits[:], gating.unexplained[:] = UNSURE, False
        births = DensityBirths(config, Floor(Rig()), np.reshape(entrances, (-1, 2))).propose(
            observation, np.zeros(len(scan.boxes), bool), np.empty((0, 2)), frame.time, 0.0
        )
        sight_map = SightMap(Rig(), learns=False)
        sight_map.notice(frame, detectors.numbers)
        labels = len(density.hypotheses.group)
        prediction, self.projections, _, self.visibility, self.likelihoods = weigh(
            Outlook(*old, projections, gating),
            np.full(len(best), min_rate),
            births,
            scan,
            detectors,
            RoomState.empty(sight_map.grid),
            np.empty((0, 0)),
            Terms(frame.time, frame.time, labels, OCCLUSION_MODELS[occlusion], 0.0),
        )
        self.prediction = prediction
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
        posterior, associations = self._update(seed)
        return reduce(posterior, associations.weight, Limits.of(self.config.hypotheses))[0]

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
