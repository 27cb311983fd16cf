"""The fast tracker's recursion."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Estimates
from mv_tracker.trackers.fast.assignment import Settings, assign
from mv_tracker.trackers.fast.pool import end_duplicates, estimate, fit_poorly, survivors
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.recursion.components import Components, Extracted
from mv_tracker.trackers.recursion.gating import UNSURE
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.models import Models
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.update import Associations, Survivors, updated
from mv_tracker.trackers.recursion.visibility import OCCLUSION_MODELS


class FastTracker:
    """One hypothesis: a pool of tracks, each with one Gaussian and a probability of existence.

    A track below one half is tentative. It is not reported, but may be given boxes again.
    """

    def __init__(self, rig: Rig, config: Config) -> None:
        self._settings = Settings.of(config.fast)
        self._models = Models(rig, config)
        self._occlusion = OCCLUSION_MODELS[config.detection.occlusion]
        self._pool = Survivors(Components.empty(), np.empty(0, np.int64), np.empty(0))
        self._active, self._least_rates = np.empty(0, bool), np.empty(0)

    def step(self, frame: Frame, turnover: float = 0.0) -> Estimates:
        """Advance the pool to the frame's time and return the people in it."""
        models = self._models
        pool, observation = self._pool, models.detectors.observe(frame)
        outlook = models.predictor.look_ahead(pool.components, self._active, observation, turnover)
        gating, seconds = outlook.gating, models.predictor.seconds
        # With one hypothesis a wrong first match is never revised, so nobody counts as placed.
        np.minimum(gating.fits, UNSURE, out=gating.fits)
        births = models.births.propose(
            observation, gating.unexplained, gating.tracked, seconds, turnover
        )
        weighed = models.weigh(outlook, self._least_rates, births, observation, self._occlusion)
        associations, self._pool, people, self._active, self._least_rates = _assign_and_update(
            observation.scan,
            weighed.prediction,
            weighed.likelihoods,
            pool.weight,
            frame.time,
            self._settings,
        )
        return models.conclude(outlook, observation, weighed, associations, self._pool, people)


@kernel
def _assign_and_update(
    scan: Scan,
    prediction: Prediction,
    likelihoods: Likelihoods,
    existence: Floats,
    time: float,
    settings: Settings,
) -> tuple[Associations, Survivors, Extracted, Bools, Floats]:
    mixtures = assign(scan, prediction, likelihoods, existence, settings)
    associations, lying = survivors(mixtures, prediction, settings.min_existence)
    pool, existence = updated(prediction, associations, time), associations.weight
    end_duplicates(pool, existence, settings.max_overlap)
    poor = fit_poorly(pool, associations, prediction.candidates.mean, likelihoods.gates)
    people, active, least_rates = estimate(pool, existence, lying, poor, settings.min_rate)
    return (
        associations,
        Survivors(pool, np.arange(len(existence)), existence),
        people,
        active,
        least_rates,
    )
