"""The detection probability of a candidate, given who else is present: equations 16, 17 and 24.

    P_D(x; X) = factor(x) · exposure(x) · in_sight(x) · curve(the share of x's box that X hides)

As in equation 22, the others stand at their predicted means. With SHADOW the share is 0 or 1, by
whether the centroid is in someone's shadow, which gives the paper's P_D (M + β (1 − M)). Its
equation 30 tests a whole line, but only an occluder between the camera and the person counts here.
With GRADED, the default, it is the part of the box that nearer boxes cover, since real detectors
fail gradually. The exposure is ours: a camera says nothing of people outside its view.
So is `in_sight`, the chance that no wall or furniture is in the way. The factor is the
`DetectionModel`'s.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.core.geometry.ellipsoid import crosses_segment, vector_at
from mv_tracker.core.geometry.occlusion import EVERYTHING, NOTHING, count_cells, covered_cells
from mv_tracker.trackers.recursion.prediction import Predicted
from mv_tracker.trackers.recursion.sight import RoomState, Sight, predict_sight

NO_OCCLUSION, GRADED, SHADOW = range(3)
OCCLUSION_MODELS = {"none": NO_OCCLUSION, "graded": GRADED, "shadow": SHADOW}
_MOST_OCCLUDERS = 64  # of a candidate in a camera, which bounds the memory that a flood takes
_RANGE = 4  # follows the four edges
OCCLUDER = np.dtype([("component", np.int64), ("cells", np.uint64)])


class Visibility(NamedTuple):
    """For each candidate and camera, the other labels' components that would hide part of it.

    Worked out once for a frame, this makes occlusion in any one hypothesis a few ORs.
    """

    spans: Ints  # (candidates, cameras, 2) start and end in `occluders`
    occluders: np.ndarray
    hides: Ints  # (components, candidates) the `camera_bit`s in which the one hides the other
    exposure: Floats  # (candidates, cameras)
    curves: Floats  # (cameras, 65) detection rate by the number of covered cells


class DetectionProbabilities(NamedTuple):
    """What the room hides of each candidate, and what other people do."""

    sight: Sight
    visibility: Visibility


@kernel
def detection_probabilities(
    predicted: Predicted, factors: Floats, room: RoomState, model: int
) -> DetectionProbabilities:
    """Equation 24 for every candidate, in a form that serves every set of live labels."""
    prediction, projections, scan, detectors, _ = predicted
    sight = predict_sight(room, predicted)
    count, cameras, components = len(projections), len(scan.cameras), len(prediction.likely)
    spans, exposure = np.zeros((count, cameras, 2), np.int64), np.zeros((count, cameras))
    exposed = 0
    for n in range(count):
        for c in range(cameras):
            exposure[n, c] = factors[n, c] * projections[n, c]["exposure"] * sight.in_sight[n, c]
            exposed += exposure[n, c] > 0
    occluders = np.empty(exposed * min(components, _MOST_OCCLUDERS), OCCLUDER)
    hides = np.zeros((components, count), np.int64)
    visibility = Visibility(spans, occluders, hides, exposure, detectors.curves)
    in_view, near, used = np.empty(components, np.int64), np.empty(components, np.int64), 0
    sides = np.empty((components, _RANGE + 1))
    for camera in range(0 if model == NO_OCCLUSION else cameras):
        visible = _gather(predicted, camera, model, in_view, sides)
        used = _fill(visibility, used, predicted, camera, model, in_view[:visible], sides, near)
    return DetectionProbabilities(sight, visibility)


@inner_kernel
def _gather(predicted: Predicted, camera: int, model: int, in_view: Ints, sides: Floats) -> int:
    """List the components that may hide others, with their boxes and ranges side by side."""
    count = 0
    for k in range(len(in_view)):
        projection = predicted.projections[predicted.tracks.first_candidate[k], camera]
        # A shadow can fall from outside the image; a covering box cannot.
        if model == SHADOW or projection["exposure"] > 0:
            for edge in range(4):
                sides[count, edge] = projection["box"][edge]
            in_view[count], sides[count, _RANGE], count = k, projection["range"], count + 1
    return count


@inner_kernel
def _fill(
    visibility: Visibility,
    count: int,
    predicted: Predicted,
    camera: int,
    model: int,
    in_view: Ints,
    sides: Floats,
    near: Ints,
) -> int:
    """Compare each candidate with those, who stand where they are predicted to."""
    prediction, projections, scan, _, _ = predicted
    candidates, labels = prediction.candidates, prediction.components.label
    for n in range(len(projections)):
        if visibility.exposure[n, camera] == 0:
            continue
        box, reach, found = projections[n, camera]["box"], projections[n, camera]["range"], 0
        left, right, start = box[0], box[2], count
        for i in range(len(in_view)):  # Without a branch, which would often be mispredicted.
            near[found] = i
            is_before = (sides[i, 2] > left) & (sides[i, 0] < right) & (sides[i, _RANGE] < reach)
            found += is_before | (model == SHADOW)
        for i in near[:found]:
            other = in_view[i]
            if labels[other] == labels[candidates.component[n]] or count - start == _MOST_OCCLUDERS:
                continue
            if model == GRADED:
                cells = covered_cells(box, sides[i])
            else:
                steady = prediction.first_candidate[other]
                cells = _shadowed(scan.cameras[camera], candidates.mean, n, steady)
            if cells:
                visibility.occluders[count]["component"] = other
                visibility.occluders[count]["cells"], count = cells, count + 1
                visibility.hides[other, n] |= camera_bit(camera)
        visibility.spans[n, camera, 0], visibility.spans[n, camera, 1] = start, count
    return count


@inline_kernel
def camera_bit(camera: int) -> int:
    """A camera's bit in `hides`, which it shares if there are very many."""
    return 1 << (camera & 63)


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
        occluder = visibility.occluders[index]
        cells |= occluder["cells"] * np.uint64(present[occluder["component"]])
    return cells


@inline_kernel
def detection_probability(
    visibility: Visibility, candidate: int, camera: int, cells: np.uint64
) -> float:
    """Equation 16 of the paper, for a candidate of whose box `cells` are hidden."""
    return visibility.exposure[candidate, camera] * visibility.curves[camera, count_cells(cells)]
