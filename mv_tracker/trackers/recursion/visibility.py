"""The detection probability of a candidate, given who else is present: equations 16, 17 and 24.

    P_D(x; X) = exposure(x) · in_sight(x) · curve(the share of x's box that the others in X hide)

As in equation 22, the others stand at their predicted means. With SHADOW the share is 0 or 1, by
whether the centroid is in someone's shadow, which gives the paper's P_D (M + β (1 − M)). Its
equation 30 tests a whole line, but only an occluder between the camera and the person counts here.
With GRADED, the default, it is the part of the box that nearer boxes cover, since real detectors
fail gradually. The exposure is ours: a camera says nothing of people outside its view.
So is `in_sight`, the chance that no wall or furniture is in the way.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Bools, Floats, Ints
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.geometry.ellipsoid import crosses_segment, vector_at
from mv_tracker.geometry.occlusion import EVERYTHING, NOTHING, count_cells, covered_cells
from mv_tracker.models.learning.parameters import DetectorParameters, Observation
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.predictor import Predicted
from mv_tracker.trackers.recursion.sight import Sight

NO_OCCLUSION, GRADED, SHADOW = range(3)
OCCLUSION_MODELS = {"graded": GRADED, "shadow": SHADOW}
_OCCLUDERS_EACH = 16  # for which there is room at first, for each candidate and camera
OCCLUDER = np.dtype([("component", np.int64), ("cells", np.uint64)])


class Visibility(NamedTuple):
    """For each candidate and camera, the other labels' components that would hide part of it.

    Worked out once for a frame, this makes occlusion in any one hypothesis a few ORs.
    """

    spans: Ints  # (candidates, cameras, 2) start and end in `occluders`
    occluders: np.ndarray
    exposure: Floats  # (candidates, cameras)
    curves: Floats  # (cameras, 65) detection rate by the number of covered cells


def detection_probabilities(
    predicted: Predicted, observation: Observation, sight: Sight, model: int
) -> Visibility:
    """Equation 24 for every candidate, in a form that serves every set of live labels."""
    _, scan, detectors = observation
    prediction, projections = predicted.prediction, predicted.projections
    return _find_occluders(prediction, projections, sight.in_sight, scan.cameras, detectors, model)


@kernel
def _find_occluders(
    prediction: Prediction,
    projections: np.ndarray,
    in_sight: Floats,
    cameras: np.ndarray,
    detectors: DetectorParameters,
    model: int,
) -> Visibility:
    """Compare every candidate with every component, which stands where it is predicted to."""
    spans, exposure = np.zeros((*projections.shape, 2), np.int64), np.zeros(projections.shape)
    in_view = np.empty(len(prediction.likely), np.int64)
    room = _OCCLUDERS_EACH * projections.size + len(in_view)
    for n, mode in enumerate(prediction.candidates.mode):
        for camera in range(len(cameras)):
            exposure[n, camera] = (
                detectors.mode_detection[mode]
                * projections[n, camera]["exposure"]
                * in_sight[n, camera]
            )
    while True:
        visibility = Visibility(spans, np.empty(room, OCCLUDER), exposure, detectors.curves)
        if model == NO_OCCLUSION or _fill(
            visibility, prediction, projections, cameras, model, in_view
        ):
            return visibility
        room *= 2


@inner_kernel
def _fill(
    visibility: Visibility,
    prediction: Prediction,
    projections: np.ndarray,
    cameras: np.ndarray,
    model: int,
    in_view: Ints,
) -> bool:
    """Returns whether there was room for the occluders."""
    candidates, first = prediction.candidates, prediction.first_candidate
    labels, occluders, count = prediction.components.label, visibility.occluders, 0
    for camera in range(len(cameras)):
        visible = 0
        for k in range(len(labels)):
            # A shadow can fall from outside the image; a covering box cannot.
            if model == SHADOW or projections[first[k], camera]["exposure"] > 0:
                in_view[visible] = k
                visible += 1
        for n, own in enumerate(candidates.component):
            if visibility.exposure[n, camera] == 0:
                continue
            if count + visible > len(occluders):
                return False
            visibility.spans[n, camera, 0] = count
            for other in in_view[:visible]:
                if labels[other] == labels[own]:
                    continue
                if model == GRADED:
                    cells = _covered(projections[n, camera], projections[first[other], camera])
                else:
                    cells = _shadowed(cameras[camera], candidates.mean, n, first[other])
                if cells:
                    occluders[count]["component"], occluders[count]["cells"] = other, cells
                    count += 1
            visibility.spans[n, camera, 1] = count
    return True


@inline_kernel
def _covered(projection: np.void, other: np.void) -> np.uint64:
    box, other_box = projection["box"], other["box"]
    is_beside = other_box[2] <= box[0] or box[2] <= other_box[0]
    if is_beside or other["range"] >= projection["range"]:
        return NOTHING
    return covered_cells(box, other_box)


@inline_kernel
def _shadowed(camera: np.void, means: Floats, candidate: int, other: int) -> np.uint64:
    half = (math.exp(means[other, 3]), math.exp(means[other, 4]), math.exp(means[other, 5]))
    eye, target = vector_at(camera["position"], 0), vector_at(means[candidate], 0)
    return EVERYTHING if crosses_segment(vector_at(means[other], 0), half, eye, target) else NOTHING


@inline_kernel
def hidden_cells(visibility: Visibility, candidate: int, camera: int, present: Bools) -> np.uint64:
    """The cells of a candidate's box that the `present` components cover."""
    cells, spans = NOTHING, visibility.spans
    for index in range(spans[candidate, camera, 0], spans[candidate, camera, 1]):
        if present[visibility.occluders[index]["component"]]:
            cells |= visibility.occluders[index]["cells"]
    return cells


@inline_kernel
def detection_probability(
    visibility: Visibility, candidate: int, camera: int, cells: np.uint64
) -> float:
    """Equation 16 of the paper, for a candidate of whose box `cells` are hidden."""
    return visibility.exposure[candidate, camera] * visibility.curves[camera, count_cells(cells)]
