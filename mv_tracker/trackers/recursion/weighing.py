"""The predicted density, equation 19, and the weight of every miss and every box under it."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.models.birth.model import Births
from mv_tracker.trackers.models.learning.parameters import DetectorParameters
from mv_tracker.trackers.models.measurement.projection import PROJECTION, linearise_one
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.recursion.components import (
    Components,
    blank_components,
    copy_component,
    copy_state,
)
from mv_tracker.trackers.recursion.gating import MISSING, STEADY
from mv_tracker.trackers.recursion.likelihoods import Likelihoods, association_likelihoods
from mv_tracker.trackers.recursion.prediction import Prediction, predict
from mv_tracker.trackers.recursion.predictor import Outlook
from mv_tracker.trackers.recursion.room import RoomState
from mv_tracker.trackers.recursion.sight import Sight, predict_sight
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probabilities


class Terms(NamedTuple):
    """The numbers that one frame's weighing goes by."""

    time: float
    seconds: float
    first_label: int  # for the births
    occlusion: int  # the model
    steady_rate: float  # of the rarest event to follow for someone who fits well


class Weighed(NamedTuple):
    """The association problem of one frame."""

    prediction: Prediction
    projections: np.ndarray  # (candidates, cameras) of PROJECTION
    sight: Sight
    visibility: Visibility
    likelihoods: Likelihoods


@kernel
def weigh(
    outlook: Outlook,
    least_rates: Floats,
    births: Births,
    scan: Scan,
    detectors: DetectorParameters,
    room: RoomState,
    appearance: Floats,
    terms: Terms,
) -> Weighed:
    """`least_rates` are of the rarest event that is worth following for each component."""
    gating, survival = outlook.gating, outlook.survival
    everyone, rates = _with_births(outlook.components, births, terms), least_rates.copy()
    for k in range(len(rates)):
        if gating.fits[k] == STEADY:
            rates[k] = max(rates[k], terms.steady_rate)
        elif gating.fits[k] == MISSING:
            rates[k] = 0.0
    prediction = predict(
        everyone, outlook.best, survival, outlook.transitions, rates, births.probability
    )
    projections = np.empty((len(prediction.candidates.mode), len(scan.cameras)), PROJECTION)
    _project(prediction, outlook.projections, scan, detectors.as_in_paper, projections)
    sight = predict_sight(room, prediction, projections, scan, detectors, terms.seconds)
    visibility = detection_probabilities(
        prediction, projections, sight, scan, detectors, terms.occlusion
    )
    likelihoods = association_likelihoods(
        scan, detectors, prediction, projections, sight, visibility, appearance, gating
    )
    return Weighed(prediction, projections, sight, visibility, likelihoods)


@kernel
def _with_births(old: Components, births: Births, terms: Terms) -> Components:
    count = len(old.label)
    new = blank_components(count + len(births.mode))
    for k in range(count):
        copy_component(old, k, new, k)
    for n in range(len(births.mode)):
        k = count + n
        new.label[k], new.born[k], new.last_seen[k] = terms.first_label + n, terms.time, terms.time
        new.mode[k], new.scale[k] = births.mode[n], births.scale[n]
        copy_state(births.mean[n], births.covariance[n], new.mean[k], new.covariance[k])
    return new


@inner_kernel
def _project(
    prediction: Prediction, calm: np.ndarray, scan: Scan, as_in_paper: bool, projections: np.ndarray
) -> None:
    """Those with no event have been projected already."""
    candidates = prediction.candidates
    for n in range(len(projections)):
        k = candidates.component[n]
        if k < len(calm) and n == prediction.first_candidate[k]:
            for camera in range(len(scan.cameras)):
                projections[n, camera] = calm[k, camera]
        else:
            mean, root = candidates.mean[n], candidates.root[n]
            linearise_one(mean, root, scan.cameras, scan.delays, as_in_paper, projections[n])
