"""The MV-GLMB-OC recursion. Numbers are those of the equations of Ong et al. (2022)."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.glmb.budget import Budget
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.estimate import estimate, in_best_hypotheses
from mv_tracker.trackers.glmb.hypotheses import cardinality_distribution, track_weights
from mv_tracker.trackers.glmb.sampler import GibbsSampler, Samples
from mv_tracker.trackers.glmb.update import Limits, reduce, update
from mv_tracker.trackers.models.room.sight_map import SightMap
from mv_tracker.trackers.recursion.components import Extracted
from mv_tracker.trackers.recursion.models import Models
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.update import Associations, Survivors
from mv_tracker.trackers.recursion.visibility import (
    NO_OCCLUSION,
    OCCLUSION_MODELS,
)


class GlmbFilter:
    """The multi-view GLMB filter. Without `occlusion` it is the standard one, Algorithm 1."""

    def __init__(self, rig: Rig, config: Config, *, occlusion: bool, seed: int) -> None:
        self._models = Models(rig, config)
        model = OCCLUSION_MODELS[config.detection.occlusion]
        self._occlusion = model if occlusion else NO_OCCLUSION
        self._sampler = GibbsSampler(config.crowding, seed)
        self._budget = Budget(config.hypotheses)
        self._density, self._best, self._weights = Density.empty(), np.empty(0, bool), np.empty(0)

    def step(self, frame: Frame, turnover: float = 0.0) -> Estimates:
        """One recursion of Algorithm 2, and the people in the density that it leaves."""
        models, prior = self._models, self._density
        with self._budget as limits:
            observation = models.detectors.observe(frame)
            outlook = models.predictor.look_ahead(
                prior.components, self._best, observation, turnover
            )
            gating, seconds = outlook.gating, models.predictor.seconds
            births = models.births.propose(
                observation, gating.unclaimed, gating.tracked, seconds, turnover
            )
            rates = limits.min_rate / self._weights
            weighed = models.weigh(outlook, rates, births, observation, self._occlusion)
            samples = self._sampler.sample_and_reweight(
                prior.hypotheses,
                weighed.prediction,
                weighed.visibility,
                weighed.likelihoods,
                limits,
            )
            associations, self._density, survivors, people, self._best = _conclude(
                weighed.prediction, samples, frame.time, Limits.of(limits)
            )
            self._weights = survivors.weight
            return models.conclude(outlook, observation, weighed, associations, survivors, people)

    @property
    def sight_map(self) -> SightMap:
        """What has been learnt of the room."""
        return self._models.sight_map

    def cardinality(self) -> Floats:
        """The probability of each number of people (11), those just outside the area included."""
        return cardinality_distribution(self._density.hypotheses)


@kernel
def _conclude(
    prediction: Prediction, samples: Samples, time: float, limits: Limits
) -> tuple[Associations, Density, Survivors, Extracted, Bools]:
    """Update (25), reduce, and extract the labelled estimates (11)."""
    posterior, associations = update(prediction, samples, time)
    density, origins = reduce(posterior, associations.weight, limits)
    weights = track_weights(density.hypotheses, len(origins))
    survivors = Survivors(density.components, origins, weights)
    return associations, density, survivors, estimate(density, weights), in_best_hypotheses(density)
