"""The fast tracker's recursion."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.config.filter import for_kernels
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.fast.assignment import FastSettings, assign
from mv_tracker.trackers.fast.pool import estimate, update
from mv_tracker.trackers.models.parts import Models
from mv_tracker.trackers.recursion.stages import Stages
from mv_tracker.trackers.recursion.update import Survivors


class FastTracker:
    """One hypothesis: a pool of tracks, each with one Gaussian and a probability of existence.

    A track below one half is tentative. It is not reported, but may be given boxes again.
    """

    keeps_history = takes_models = True

    def __init__(self, rig: Rig, config: Config, models: Models | None, seed: int) -> None:
        self.stages = Stages(rig, config, models, config.detection.occlusion)
        self._settings = for_kernels(FastSettings, config.fast)
        self._pool, self._least_rates = Survivors.empty(), np.empty(0)

    def step(self, frame: Frame, death_rate: float = 0.0) -> Estimates:
        """One recursion. Numbers are those of the equations of Ong et al. (2022)."""
        stages, settings, prior = self.stages, self._settings, self._pool
        observation = stages.observe(frame, death_rate)
        # Predict, with births (19).
        predicted, gating = stages.predict(prior, self._least_rates, observation, greedy=True)
        # The occlusion-based probability of detection (24), and the likelihoods ψ (5).
        detection = stages.detection_probabilities(predicted, frame)
        likelihoods = stages.likelihoods(predicted, frame, detection, gating)
        # One linear assignment for each camera takes the place of the Gibbs sampler.
        mixtures = assign(observation.scan, predicted.tracks, likelihoods, prior.weight, settings)
        # Update (21) and prune, and extract the active tracks.
        associations, self._pool, lying, self._least_rates = update(
            mixtures, predicted.tracks, likelihoods.gates, frame.time, settings
        )
        people = estimate(self._pool, lying)
        return stages.learn(
            predicted, frame, detection, likelihoods, associations, self._pool, people
        )
