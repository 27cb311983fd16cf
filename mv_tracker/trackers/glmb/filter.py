"""The MV-GLMB-OC recursion. Numbers are those of the equations of Ong et al. (2022)."""

from mv_tracker.config import Config
from mv_tracker.config.filter import for_kernels
from mv_tracker.core.arrays import Floats
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.glmb.budget import TimeBudget
from mv_tracker.trackers.glmb.estimate import estimate
from mv_tracker.trackers.glmb.hypotheses import Hypotheses, cardinality_distribution
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import Limits, truncate, update
from mv_tracker.trackers.models.parts import Models
from mv_tracker.trackers.recursion.stages import Stages
from mv_tracker.trackers.recursion.update import Survivors


class GlmbFilter:
    """The multi-view GLMB filter with occlusion. Its density (9, 10) is

        π(X) = Δ(X) Σ over hypotheses (I, ξ) of w(I, ξ) δ_I(L(X)) ∏ over x in X of p_ξ(x)

    Attributes:
        hypotheses: Their members index `tracks`.
        tracks: Each p_ξ(·, label) is one Gaussian *component*, shared by all with that past.
    """

    keeps_history = takes_models = has_occlusion = True

    def __init__(
        self, rig: Rig, config: Config, models: Models | None = None, seed: int = 0
    ) -> None:
        occlusion = config.detection.occlusion if self.has_occlusion else "none"
        self.stages = Stages(rig, config, models, occlusion)
        self.hypotheses, self.tracks = Hypotheses.empty(), Survivors.empty()
        self._sampler = GibbsSampler(config.crowding, seed)
        self._budget = TimeBudget(config.hypotheses)

    def step(self, frame: Frame, death_rate: float = 0.0) -> Estimates:
        """One recursion of Algorithm 2, and the people in the density that it leaves."""
        stages, sampler, prior = self.stages, self._sampler, self.tracks
        with self._budget as limits:
            observation = stages.observe(frame, death_rate)
            # Predict, with births (19).
            predicted, gating = stages.predict(prior, limits.min_rate / prior.weight, observation)
            # The occlusion-based probability of detection (24), and the likelihoods ψ (5).
            detection = stages.detection_probabilities(predicted, frame)
            likelihoods = stages.likelihoods(predicted, frame, detection, gating)
            # Run the Gibbs sampler, then `reweight_for_occlusion` (24). In place of the loop over
            # (I, ξ), each group of labels has one chain, which also moves between parents.
            samples = sampler.sample_and_reweight(
                self.hypotheses, predicted.tracks, detection.visibility, likelihoods, limits
            )
            # Compute the posterior (25, 21), truncate it, and extract the estimates (11).
            posterior, associations = update(predicted.tracks, samples, frame.time)
            self.hypotheses, self.tracks = truncate(posterior, for_kernels(Limits, limits))
            people = estimate(self.hypotheses, self.tracks)
            # Not in the paper: learn the models, and hand the estimates on.
            return stages.learn(
                predicted, frame, detection, likelihoods, associations, self.tracks, people
            )

    def cardinality(self) -> Floats:
        """The probability of each number of people (11), those just outside the area included."""
        return cardinality_distribution(self.hypotheses)


class StandardGlmbFilter(GlmbFilter):
    """Algorithm 1, in which nobody hides anybody."""

    has_occlusion = False
