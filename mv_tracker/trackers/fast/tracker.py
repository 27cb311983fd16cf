"""The fast tracker's recursion."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.track import Track
from mv_tracker.trackers.fast.assignment import assign
from mv_tracker.trackers.fast.pool import end_duplicates, estimate, fit_poorly, survivors
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.recursion.learning import learn
from mv_tracker.trackers.recursion.likelihoods import association_likelihoods
from mv_tracker.trackers.recursion.models import Models
from mv_tracker.trackers.recursion.sight_update import Kept
from mv_tracker.trackers.recursion.update import updated
from mv_tracker.trackers.recursion.visibility import OCCLUSION_MODELS, detection_probabilities
from mv_tracker.trackers.reporting.history import History


class FastTracker:
    """One hypothesis: a pool of tracks, each with one Gaussian and a probability of existence.

    A track below one half is tentative. It is not reported, but may be given boxes again.
    """

    def __init__(self, rig: Rig, config: Config, *, history: History | None = None) -> None:
        self._config = config.fast
        self._models = Models(rig, config, history)
        self._occlusion = OCCLUSION_MODELS[config.detection.occlusion]
        self._pool, self._existence = Components.empty(), np.empty(0)
        self._active, self._least_rates = np.empty(0, bool), np.empty(0)

    def step(self, frame: Frame) -> list[Track]:
        """Advance the pool to the frame's time and return the people in it."""
        config, models, turnover = self._config, self._models, self._models.reporter.turnover()
        observation = models.detectors.observe(frame)
        # Predict.
        wanted = self._active, self._least_rates
        old = models.predictor.predict(self._pool, *wanted, observation, turnover)
        scan, gating, seconds = observation.scan, old.gating, old.seconds
        births = models.births.propose(
            observation, gating.unexplained, gating.tracked, seconds, turnover
        )
        predicted = models.predictor.with_births(old, births, observation)
        # Weigh every miss and every box.
        prediction = predicted.prediction
        sight = models.room.predict(predicted, observation)
        visibility = detection_probabilities(predicted, observation, sight, self._occlusion)
        appearance = models.gallery.compare(observation, prediction.components.label)
        likelihoods = association_likelihoods(predicted, observation, sight, visibility, appearance)
        # Assign and update.
        mixtures = assign(scan, prediction, likelihoods, self._existence, config)
        associations, lying = survivors(mixtures, prediction, config.min_existence)
        self._pool = pool = updated(prediction, associations, frame.time)
        self._existence = existence = associations.weight
        end_duplicates(pool, existence, config.max_overlap)
        boxes = learn(models, observation, predicted, sight, visibility, likelihoods, associations)
        kept = Kept(pool, associations.candidate, boxes, existence)
        standing = models.room.update(sight, kept, predicted, observation, visibility)
        # Extract the estimates, and choose what to predict next.
        poor = fit_poorly(pool, associations, prediction.candidates.mean, likelihoods.gates)
        people, self._active, self._least_rates = estimate(
            pool, existence, lying, poor, config.min_rate
        )
        ancestry = predicted.ancestry(associations, slice(None))
        return models.reporter.report(frame, pool, boxes, people, ancestry, standing)
