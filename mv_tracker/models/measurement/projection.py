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

from mv_tracker.arrays import Floats
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.geometry.ellipsoid import Box, project_ellipsoid
from mv_tracker.models.measurement.detection import exposure
from mv_tracker.models.state import OBSERVED, SIZE, VX, VY, VZ, X, Y, Z

CENTRE, WIDTH, TOP, BOTTOM = range(4)
PAPER_NOISE = (20.0, 0.1, 20.0, 0.05)  # the roots of its variances (5.1), in `measure`'s order
_LEAST_EXPOSURE = 0.01  # of someone whose box is in the image at all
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
def measure(box: Box, as_in_paper: bool) -> Box:
    """A box's coordinates: centre column, width, top and bottom.

    The paper's are centre column, log width, centre row and log height.
    """
    left, top, right, bottom = box
    if as_in_paper:
        width, height = max(right - left, 1.0), max(bottom - top, 1.0)
        return (left + right) / 2, math.log(width), (top + bottom) / 2, math.log(height)
    return (left + right) / 2, right - left, top, bottom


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


@kernel
def linearise(
    means: Floats, roots: Floats, cameras: np.ndarray, delays: Floats, as_in_paper: bool
) -> np.ndarray:
    """A `PROJECTION` for each state and camera, whose image is `delays` later than the state."""
    projections = np.zeros((len(means), len(cameras)), PROJECTION)
    points = np.empty((2 * OBSERVED + 1, SIZE))
    for n in range(len(means)):
        _place_sigma_points(means[n], roots[n], points)
        for c in range(len(cameras)):
            _regress(points, cameras[c], delays[c], as_in_paper, projections[n, c])
    return projections


@inner_kernel
def _place_sigma_points(mean: Floats, root: Floats, points: Floats) -> None:
    """The mean, then a pair on each axis, all with half-lengths in place of their logarithms."""
    for entry in range(SIZE):
        points[0, entry] = mean[entry]
        for axis in range(OBSERVED):
            points[1 + 2 * axis, entry] = mean[entry] + _REACH * root[entry, axis]
            points[2 + 2 * axis, entry] = mean[entry] - _REACH * root[entry, axis]
    for point in range(len(points)):
        for entry in range(3, OBSERVED):
            points[point, entry] = math.exp(points[point, entry])


@inner_kernel
def _regress(
    points: Floats, camera: np.void, delay: float, as_in_paper: bool, projection: np.void
) -> None:
    whole = _box_of(points[0], camera, delay)
    size = max(whole[2] - whole[0], whole[3] - whole[1])
    box = clip_to_image(whole, camera)
    if not (box[2] - box[0] >= 1 and box[3] - box[1] >= 1):
        return
    middle = measure(box, as_in_paper)
    seen = _exposure_of(whole, box)
    for i in range(4):
        projection["box"][i], projection["expected"][i] = box[i], middle[i]
    for axis in range(OBSERVED):
        ahead, seen_ahead = _view(points[1 + 2 * axis], camera, delay, as_in_paper, middle)
        behind, seen_behind = _view(points[2 + 2 * axis], camera, delay, as_in_paper, middle)
        if axis <= Y:
            seen += seen_ahead + seen_behind
        for i in range(4):
            bend = (ahead[i] + behind[i] - 2 * middle[i]) / (2 * _REACH**2)
            projection["slope"][i, axis] = (ahead[i] - behind[i]) / (2 * _REACH)
            projection["expected"][i] += bend
            projection["unexplained"][i] += 2 * bend * bend
    origin = camera["position"]
    projection["size"], projection["exposure"] = size, max(seen / _FLOOR_POINTS, _LEAST_EXPOSURE)
    projection["range"] = math.hypot(points[0, X] - origin[X], points[0, Y] - origin[Y])


@inline_kernel
def _view(
    point: Floats, camera: np.void, delay: float, as_in_paper: bool, fallback: Box
) -> tuple[Box, float]:
    whole = _box_of(point, camera, delay)
    if math.isnan(whole[0]):
        return fallback, 0.0
    box = clip_to_image(whole, camera)
    return measure(box, as_in_paper), _exposure_of(whole, box)


@inline_kernel
def _box_of(point: Floats, camera: np.void, delay: float) -> Box:
    centre = (
        point[X] + delay * point[VX],
        point[Y] + delay * point[VY],
        point[Z] + delay * point[VZ],
    )
    return project_ellipsoid(camera, centre, (point[3], point[4], point[5]))


@inline_kernel
def _exposure_of(whole: Box, box: Box) -> float:
    area = (whole[2] - whole[0]) * (whole[3] - whole[1])
    return exposure((box[2] - box[0]) * (box[3] - box[1]) / area)
