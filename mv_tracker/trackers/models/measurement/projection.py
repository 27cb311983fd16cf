"""The box Φ(x) that a camera should report for a person, linearised by the unscented transform.

Φ is the box around the ellipsoid's image, equations 35 to 38. Those need half-lengths where the
state has their logarithms. We also take it through the lens, and clip it to the image.

A state is written mean + root u, with u standard normal in six dimensions. Sigma points along
each axis of u give the regression z ≈ expected + slope u, and what the regression leaves
unexplained is added to the noise. All cameras are linearised about the same prior, so their
sequential updates commute and amount to adding information.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel, local_floats
from mv_tracker.core.geometry.ellipsoid import Box, project_batch, project_ellipsoid
from mv_tracker.trackers.models.measurement.detection import exposure
from mv_tracker.trackers.models.measurement.model import measure
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import (
    LOG_X,
    LOG_Y,
    LOG_Z,
    OBSERVED,
    SIZE,
    VX,
    VY,
    VZ,
    X,
    Y,
    Z,
)

_LEAST_EXPOSURE = 0.01  # of someone whose box is in the image at all
_POINTS = 2 * OBSERVED  # sigma points: one ahead along each axis, then one behind
_FLOOR_POINTS = 5  # over which exposure is averaged: the mean, and a pair along x and along y
_REACH = math.sqrt(3.0)  # this many deviations out, sigma points match a Gaussian's kurtosis

PROJECTION = np.dtype(
    [
        ("box", np.float64, 4),  # of the mean, clipped to the image
        ("size", np.float64),  # the longer side of the whole box, in pixels
        ("range", np.float64),  # from the camera, in metres
        ("exposure", np.float64),  # factor on P_D for being in the image; 0 if not at all
        ("expected", np.float64, 4),
        ("slope", np.float64, (4, OBSERVED)),
        ("unexplained", np.float64, 4),  # variance that the slope leaves out
    ]
)
"""How one camera would see one Gaussian state."""


@inline_kernel
def clip_to_image(box: Box, camera: np.void) -> Box:
    """The part of a box that a detector can see."""
    width, height = camera["size"][0], camera["size"][1]
    return (
        min(max(box[0], 0.0), width),
        min(max(box[1], 0.0), height),
        min(max(box[2], 0.0), width),
        min(max(box[3], 0.0), height),
    )


@kernel
def observed_roots(covariances: Floats) -> Floats:
    """The first six columns (n, 9, 6) of each covariance's Cholesky factor."""
    roots = np.zeros((len(covariances), SIZE, OBSERVED))
    for n in range(len(covariances)):
        for column in range(OBSERVED):
            for row in range(column, SIZE):
                rest = covariances[n, row, column]
                for k in range(column):
                    rest -= roots[n, row, k] * roots[n, column, k]
                if row == column:
                    roots[n, row, column] = math.sqrt(max(rest, 1e-12))
                else:
                    roots[n, row, column] = rest / roots[n, column, column]
    return roots


@inner_kernel
def linearise(
    mean: Floats, root: Floats, scan: Scan, coordinates: int, projections: np.ndarray
) -> None:
    """Fill in a state's `PROJECTION` for each camera, at the time of that camera's image.

    Where the exposure is 0, only the box and the size are set, to 0.
    """
    points, states = local_floats(SIZE, _POINTS), local_floats(OBSERVED, _POINTS)
    boxes = local_floats(4, _POINTS)
    for entry in range(SIZE):
        for axis in range(OBSERVED):
            points[entry, axis] = mean[entry] + _REACH * root[entry, axis]
            points[entry, OBSERVED + axis] = mean[entry] - _REACH * root[entry, axis]
    for entry in range(LOG_X, OBSERVED):
        for point in range(_POINTS):
            states[entry, point] = math.exp(points[entry, point])
    half = math.exp(mean[LOG_X]), math.exp(mean[LOG_Y]), math.exp(mean[LOG_Z])
    for c in range(len(scan.cameras)):
        camera, delay, projection = scan.cameras[c], scan.delays[c], projections[c]
        x, y, z = mean[X] + delay * mean[VX], mean[Y] + delay * mean[VY], mean[Z] + delay * mean[VZ]
        whole = project_ellipsoid(camera, (x, y, z), half)
        box = clip_to_image(whole, camera)
        if not (box[2] - box[0] >= 1 and box[3] - box[1] >= 1):
            projection["exposure"] = projection["size"] = 0.0
            for i in range(4):
                projection["box"][i] = 0.0
            continue
        for axis in range(3):
            for point in range(_POINTS):
                states[axis, point] = points[axis, point] + delay * points[VX + axis, point]
        project_batch(camera, states, boxes, _POINTS)
        _regress(whole, boxes, camera, coordinates, projection)
        east, north = mean[X] - camera["position"][X], mean[Y] - camera["position"][Y]
        projection["range"] = math.sqrt(east * east + north * north)


@inline_kernel
def _regress(
    whole: Box, boxes: Floats, camera: np.void, coordinates: int, projection: np.void
) -> None:
    """From the boxes of the mean and of the sigma points, which are overwritten."""
    box = clip_to_image(whole, camera)
    middle, seen = measure(box, coordinates), _exposure_of(whole, box)
    for point in range(_POINTS):
        own = boxes[0, point], boxes[1, point], boxes[2, point], boxes[3, point]
        measured = middle
        if not math.isnan(own[0]):
            clipped = clip_to_image(own, camera)
            measured = measure(clipped, coordinates)
            if point % OBSERVED <= Y:
                seen += _exposure_of(own, clipped)
        boxes[0, point], boxes[1, point], boxes[2, point], boxes[3, point] = measured
    for i in range(4):
        expected, unexplained = middle[i], 0.0
        for axis in range(OBSERVED):
            ahead, behind = boxes[i, axis], boxes[i, OBSERVED + axis]
            bend = (ahead + behind - 2 * middle[i]) / (2 * _REACH**2)
            projection["slope"][i, axis] = (ahead - behind) / (2 * _REACH)
            expected, unexplained = expected + bend, unexplained + 2 * bend * bend
        projection["box"][i], projection["expected"][i] = box[i], expected
        projection["unexplained"][i] = unexplained
    projection["size"] = max(whole[2] - whole[0], whole[3] - whole[1])
    projection["exposure"] = max(seen / _FLOOR_POINTS, _LEAST_EXPOSURE)


@inline_kernel
def _exposure_of(whole: Box, box: Box) -> float:
    area = (whole[2] - whole[0]) * (whole[3] - whole[1])
    return exposure((box[2] - box[0]) * (box[3] - box[1]) / area)
