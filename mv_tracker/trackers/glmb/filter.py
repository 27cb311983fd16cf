"""The MV-GLMB-OC recursion. Numbers are those of the equations of Ong et al. (2022)."""

from mv_tracker.arrays import Floats
from mv_tracker.config import Config
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.room.sight_map import SightMap
from mv_tracker.track import Track
from mv_tracker.trackers.glmb.budget import Budget
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.estimate import estimate, what_to_predict
from mv_tracker.trackers.glmb.hypotheses import cardinality_distribution, track_weights
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import reduce, update
from mv_tracker.trackers.recursion.learning import learn
from mv_tracker.trackers.recursion.likelihoods import association_likelihoods
from mv_tracker.trackers.recursion.models import Models
from mv_tracker.trackers.recursion.sight_update import Kept
from mv_tracker.trackers.recursion.visibility import (
    NO_OCCLUSION,
    OCCLUSION_MODELS,
    detection_probabilities,
)
from mv_tracker.trackers.reporting.history import History


class GlmbFilter:
    """The multi-view GLMB filter. Without `occlusion` it is the standard one, Algorithm 1."""

    def __init__(
        self,
        rig: Rig,
        config: Config,
        *,
        occlusion: bool,
        seed: int,
        history: History | None = None,
    ) -> None:
        self._models = Models(rig, config, history)
        model = OCCLUSION_MODELS[config.detection.occlusion]
        self._occlusion = model if occlusion else NO_OCCLUSION
        self._sampler = GibbsSampler(config.crowding, seed)
        self._budget = Budget(config.hypotheses)
        self._density = Density.empty()

    def step(self, frame: Frame) -> list[Track]:
        """One recursion of Algorithm 2, and the people in the density that it leaves."""
        models, prior, turnover = self._models, self._density, self._models.reporter.turnover()
        with self._budget as limits:
            observation = models.detectors.observe(frame)
            # Predict (19).
            wanted = what_to_predict(prior, limits.min_rate)
            survivors = models.predictor.predict(prior.components, *wanted, observation, turnover)
            gating, seconds = survivors.gating, survivors.seconds
            births = models.births.propose(
                observation, gating.unclaimed, gating.tracked, seconds, turnover
            )
            predicted = models.predictor.with_births(survivors, births, observation)
            # Weigh every miss and every box (24, 5).
            prediction = predicted.prediction
            sight = models.room.predict(predicted, observation)
            visibility = detection_probabilities(predicted, observation, sight, self._occlusion)
            appearance = models.gallery.compare(observation, prediction.components.label)
            likelihoods = association_likelihoods(
                predicted, observation, sight, visibility, appearance
            )
            # Truncate and update (25).
            samples = self._sampler.sample_and_reweight(
                prior.hypotheses, prediction, visibility, likelihoods, limits
            )
            posterior, associations = update(prediction, samples, frame.time)
            boxes = learn(
                models, observation, predicted, sight, visibility, likelihoods, associations
            )
            density, kept = reduce(posterior, associations.weight, limits)
            self._density, weights = density, track_weights(density.hypotheses, len(kept))
            tracks = Kept(density.components, associations.candidate[kept], boxes[kept], weights)
            standing = models.room.update(sight, tracks, predicted, observation, visibility)
            # Extract the labelled estimates (11).
            people, ancestry = estimate(density), predicted.ancestry(associations, kept)
            return models.reporter.report(
                frame, density.components, tracks.boxes, people, ancestry, standing
            )

    @property
    def sight_map(self) -> SightMap:
        """What has been learnt of the room."""
        return self._models.room.map

    def cardinality(self) -> Floats:
        """The probability of each number of people (11), those just outside the area included."""
        return cardinality_distribution(self._density.hypotheses)
