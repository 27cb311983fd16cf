"""The predicted density, equation 19, with each of its Gaussians projected into each camera."""

from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Bools, Floats, Ints, stack_records, stack_rows
from mv_tracker.errors import InputError
from mv_tracker.models.birth.model import Births
from mv_tracker.models.floor import Floor
from mv_tracker.models.learning.parameters import Observation
from mv_tracker.models.measurement.projection import linearise, observed_roots
from mv_tracker.models.motion.transitions import MotionModel, Transitions
from mv_tracker.models.survival import SurvivalModel
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.recursion.gating import Gating, gate_greedily
from mv_tracker.trackers.recursion.prediction import BIRTH, Candidates, Prediction, predict
from mv_tracker.trackers.recursion.update import Associations
from mv_tracker.trackers.reporting.history import Ancestry


class Predicted(NamedTuple):
    """Everyone who may be in a frame, before any box is given to anybody."""

    prediction: Prediction
    projections: np.ndarray  # (candidates, cameras) of PROJECTION
    transitions: Transitions
    gating: Gating
    seconds: float | None  # since the last frame; None at the first

    def ancestry(self, associations: Associations, kept: Ints | slice) -> Ancestry:
        """Where the tracks that are kept of a posterior came from."""
        candidates, chosen = self.prediction.candidates, associations.candidate[kept]
        return Ancestry(
            candidates.component[chosen], candidates.transition[chosen], self.transitions
        )


class Predictor:
    """Keeps the clock, and gives out the labels."""

    def __init__(self, motion: MotionModel, survival: SurvivalModel, floor: Floor) -> None:
        self._motion, self._survival, self._floor = motion, survival, floor
        self._time: float | None = None
        self._label_count = 0

    def predict(
        self,
        old: Components,
        best: Bools,
        least_rates: Floats,
        observation: Observation,
        turnover: float,
    ) -> Predicted:
        """Each component's survival P_S (29) and its predicted densities ∫ f_S p (3, 26).

        Args:
            best: The components of the best hypothesis, which hide others and explain boxes.
            least_rates: For each component, the rate of the rarest event to follow. Someone who
                then gets hardly a box is predicted again through every event.
            turnover: The rate at which people have been vanishing inside the area.
        """
        frame, scan, detectors = observation
        seconds = self._advance_clock(frame.time)
        self._floor.notice(frame)
        transitions = self._motion.over(seconds or 0.0)
        ages, depths = frame.time - old.born, self._floor.depth(old.mean)
        survival = self._survival.over(seconds or 0.0, depths, ages, old.covariance, turnover)
        prediction = predict(old, best, survival, transitions, least_rates)
        projections = _project(prediction.candidates, observation)
        gating = gate_greedily(scan, detectors, prediction, projections)
        if len(gating.missing) and least_rates[gating.missing].any():
            least_rates = least_rates.copy()
            least_rates[gating.missing] = 0.0
            prediction = predict(old, best, survival, transitions, least_rates)
            projections = _project(prediction.candidates, observation)
        return Predicted(prediction, projections, transitions, gating, seconds)

    def with_births(self, old: Predicted, births: Births, observation: Observation) -> Predicted:
        """Add a label for each birth. Being born is then that label's way of surviving."""
        probabilities, modes, means, covariances, scales = births
        if not len(probabilities):
            return old
        survivors, numbers = old.prediction, np.arange(len(probabilities))
        labels, self._label_count = self._label_count + numbers, self._label_count + len(numbers)
        newborn = Components.newborn(labels, observation.frame.time, modes, means, covariances)
        candidates = Candidates(
            component=len(survivors.log_death) + numbers,
            transition=np.full(len(numbers), BIRTH),
            log_prior=np.log(probabilities),
            mode=modes,
            mean=means,
            covariance=covariances,
            root=observed_roots(covariances),
        )
        starts = survivors.first_candidate
        prediction = Prediction(
            components=stack_rows(survivors.components, newborn._replace(scale=scales)),
            likely=np.concatenate([survivors.likely, np.zeros(len(numbers), bool)]),
            log_death=np.concatenate([survivors.log_death, np.log1p(-probabilities)]),
            candidates=stack_rows(survivors.candidates, candidates),
            first_candidate=np.concatenate([starts, starts[-1] + 1 + numbers]),
        )
        projections = stack_records(old.projections, _project(candidates, observation))
        return old._replace(prediction=prediction, projections=projections)

    def _advance_clock(self, time: float) -> float | None:
        if self._time is not None and time < self._time:
            raise InputError(f"the frame at {time} s is older than the last one, at {self._time} s")
        seconds = None if self._time is None else round(time - self._time, 6)
        self._time = time
        return seconds


def _project(candidates: Candidates, observation: Observation) -> np.ndarray:
    _, scan, detectors = observation
    means, roots = candidates.mean, candidates.root
    return linearise(means, roots, scan.cameras, scan.delays, detectors.as_in_paper)
