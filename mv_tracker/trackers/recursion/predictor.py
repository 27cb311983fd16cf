"""A first look at a frame: who survives, and how well they fit its boxes with no event."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.core.errors import InputError
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.parameters import DetectorParameters, Observation
from mv_tracker.trackers.models.measurement.projection import linearise
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.motion.transitions import MotionModel, Transitions
from mv_tracker.trackers.models.survival import SurvivalModel
from mv_tracker.trackers.recursion.components import Components
from mv_tracker.trackers.recursion.gating import Gating, gate_greedily
from mv_tracker.trackers.recursion.prediction import predict


class Outlook(NamedTuple):
    """The last frame's K components, before births and events are added."""

    components: Components
    best: Bools  # (K,) those of the best hypothesis, which hide others and explain boxes
    survival: Floats  # (K,) P_S
    transitions: Transitions
    projections: np.ndarray  # (K, cameras) of PROJECTION, with no event
    gating: Gating


class Predictor:
    """Keeps the clock.

    Attributes:
        seconds: From the frame before to the last one; None at the first.
    """

    def __init__(self, motion: MotionModel, survival: SurvivalModel, floor: Floor) -> None:
        self._motion, self._survival, self._floor = motion, survival, floor
        self._time: float | None = None
        self.seconds: float | None = None

    def look_ahead(
        self, old: Components, best: Bools, observation: Observation, turnover: float
    ) -> Outlook:
        """Each component's P_S (29), given the rate at which people have been vanishing."""
        frame, scan, detectors = observation
        seconds = self._advance_clock(frame.time)
        self._floor.notice(frame)
        transitions = self._motion.over(seconds)
        ages, depths = frame.time - old.born, self._floor.depth(old.mean)
        survival = self._survival.over(seconds, depths, ages, old.covariance, turnover)
        matched = match_calmly(old, best, survival, transitions, scan, detectors)
        return Outlook(old, best, survival, transitions, *matched)

    def _advance_clock(self, time: float) -> float:
        if self._time is not None and time < self._time:
            raise InputError(f"the frame at {time} s is older than the last one, at {self._time} s")
        self.seconds = None if self._time is None else round(time - self._time, 6)
        self._time = time
        return self.seconds or 0.0


@kernel
def match_calmly(
    old: Components,
    best: Bools,
    survival: Floats,
    transitions: Transitions,
    scan: Scan,
    detectors: DetectorParameters,
) -> tuple[np.ndarray, Gating]:
    """Project and gate everyone as if they had gone on with no event."""
    calm = predict(old, best, survival, transitions, np.full(len(best), np.inf), np.empty(0))
    means, roots = calm.candidates.mean, calm.candidates.root
    projections = linearise(means, roots, scan.cameras, scan.delays, detectors.as_in_paper)
    return projections, gate_greedily(scan, detectors, calm, projections)
