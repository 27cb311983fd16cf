"""The predicted density, equation 19: those who survive, their events, and the births."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.models.birth.model import Births
from mv_tracker.trackers.models.learning.parameters import DetectorParameters
from mv_tracker.trackers.models.measurement.projection import PROJECTION, linearise
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.motion.transitions import Transitions
from mv_tracker.trackers.models.state import copy_state
from mv_tracker.trackers.recursion.components import blank_components, copy_component
from mv_tracker.trackers.recursion.gating import MISSING, STEADY, Gating, gate_greedily
from mv_tracker.trackers.recursion.prediction import Prediction, predict
from mv_tracker.trackers.recursion.update import Survivors


class Dynamics(NamedTuple):
    """What may happen to the last frame's K components before this one."""

    survival: Floats  # (K,) P_S
    transitions: Transitions  # f_S
    least_rates: Floats  # (K,) of the rarest event that is worth following
    steady_rate: float  # the same, at the least, for someone who fits well


@kernel
def gate_survivors(
    prior: Survivors, dynamics: Dynamics, scan: Scan, detectors: DetectorParameters
) -> tuple[Gating, np.ndarray]:
    """Project and gate everyone as if they had gone on with no event."""
    survival, transitions, _, _ = dynamics
    never = np.full(len(survival), np.inf)
    steady = predict(prior.components, prior.is_best, survival, transitions, never, np.empty(0))
    projections = _project(steady, np.empty((0, 0), PROJECTION), scan, detectors.coordinates)
    return gate_greedily(scan, detectors, steady, projections), projections


@kernel
def predict_with_births(
    prior: Survivors,
    dynamics: Dynamics,
    gated: tuple[Gating, np.ndarray],
    births: Births,
    first_label: int,
    time: float,
    scan: Scan,
    coordinates: int,
) -> tuple[Prediction, np.ndarray]:
    """Every candidate, and its `PROJECTION` in each camera. `gated` is from `gate_survivors`."""
    (survival, transitions, least_rates, steady_rate), (gating, known) = dynamics, gated
    everyone, rates = blank_components(len(survival) + len(births.mode)), least_rates.copy()
    for k, fit in enumerate(gating.fits):
        copy_component(prior.components, k, everyone, k)
        if fit == STEADY:
            rates[k] = max(rates[k], steady_rate)
        elif fit == MISSING:
            rates[k] = 0.0
    for n in range(len(births.mode)):
        k = len(survival) + n
        everyone.label[k], everyone.born[k], everyone.last_seen[k] = first_label + n, time, time
        everyone.mode[k], everyone.scale[k] = births.mode[n], births.scale[n]
        copy_state(births.mean[n], births.covariance[n], everyone.mean[k], everyone.covariance[k])
    prediction = predict(everyone, prior.is_best, survival, transitions, rates, births.probability)
    return prediction, _project(prediction, known, scan, coordinates)


@kernel
def _project(prediction: Prediction, known: np.ndarray, scan: Scan, coordinates: int) -> np.ndarray:
    """The first components' projections with no event are `known` already."""
    candidates = prediction.candidates
    projections = np.empty((len(candidates.mode), len(scan.cameras)), PROJECTION)
    for n, k in enumerate(candidates.component):
        if k < len(known) and n == prediction.first_candidate[k]:
            for camera in range(len(scan.cameras)):
                projections[n, camera] = known[k, camera]
        else:
            linearise(candidates.mean[n], candidates.root[n], scan, coordinates, projections[n])
    return projections
