"""The image box of an ellipsoid whose axes are the world's."""

import math
from typing import TypeAlias

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.core.geometry.camera import pixel_along, to_camera_frame
from mv_tracker.core.geometry.lens import PINHOLE

Vector: TypeAlias = tuple[float, float, float]
Box: TypeAlias = tuple[float, float, float, float]
"""Left, top, right and bottom, in pixels."""

NO_BOX = (math.nan, math.nan, math.nan, math.nan)
_CONTOUR_POINTS = 16
_COSINES = np.cos(np.arange(_CONTOUR_POINTS) * 2 * np.pi / _CONTOUR_POINTS)
_SINES = np.sin(np.arange(_CONTOUR_POINTS) * 2 * np.pi / _CONTOUR_POINTS)


@kernel
def project_ellipsoids(camera: np.void, centres: Floats, half_lengths: Floats) -> Floats:
    """Boxes (n, 4) of ellipsoids with the given centres (n, 3) and half-lengths (n, 3)."""
    boxes = np.empty((len(centres), 4))
    for i in range(len(centres)):
        box = project_ellipsoid(camera, vector_at(centres[i], 0), vector_at(half_lengths[i], 0))
        boxes[i, 0], boxes[i, 1], boxes[i, 2], boxes[i, 3] = box
    return boxes


@inner_kernel
def project_ellipsoid(camera: np.void, centre: Vector, half: Vector) -> Box:
    """The box around an ellipsoid's image; NaN if it is behind the camera or encloses it.

    Edges are kept within one image size of the image, since they run off to infinity as the
    ellipsoid nears the camera's plane.
    """
    origin = camera["position"]
    offset = (centre[0] - origin[0], centre[1] - origin[1], centre[2] - origin[2])
    depth = to_camera_frame(camera, offset[0], offset[1], offset[2])[2]
    family, forward = camera["lens"]["family"], vector_at(camera["axes"][2], 0)
    if depth <= 0:
        return NO_BOX
    if family == PINHOLE and _is_in_front(depth, forward, half):
        left, right = _conic_extent(camera, 0, offset, half)
        top, bottom = _conic_extent(camera, 1, offset, half)
    elif _dot(_shrunk(offset, half), _shrunk(offset, half)) <= 1:
        return NO_BOX
    else:
        left, top, right, bottom = _contour_box(camera, offset, half)
    return _near_the_image(camera, left, top, right, bottom)


@inline_kernel
def project_batch(camera: np.void, states: Floats, boxes: Floats, count: int) -> None:
    """The same for ellipsoids (6, count) of centres and half-lengths, into boxes (4, count).

    The first loop has no branch, so it takes several at a time. The second is for the rest.
    """
    origin, forward = camera["position"], vector_at(camera["axes"][2], 0)
    is_plain = camera["lens"]["family"] == PINHOLE
    for n in range(count if is_plain else 0):
        offset = states[0, n] - origin[0], states[1, n] - origin[1], states[2, n] - origin[2]
        half = states[3, n], states[4, n], states[5, n]
        is_plain &= _is_in_front(_dot(forward, offset), forward, half)
        left, right = _conic_extent(camera, 0, offset, half)
        top, bottom = _conic_extent(camera, 1, offset, half)
        box = _near_the_image(camera, left, top, right, bottom)
        boxes[0, n], boxes[1, n], boxes[2, n], boxes[3, n] = box
    for n in range(0 if is_plain else count):
        centre = states[0, n], states[1, n], states[2, n]
        box = project_ellipsoid(camera, centre, (states[3, n], states[4, n], states[5, n]))
        boxes[0, n], boxes[1, n], boxes[2, n], boxes[3, n] = box


@inline_kernel
def _is_in_front(depth: float, forward: Vector, half: Vector) -> bool:
    return depth * abs(depth) > 1.01 * _dot(_scaled(forward, half), _scaled(forward, half))


@inline_kernel
def _near_the_image(camera: np.void, left: float, top: float, right: float, bottom: float) -> Box:
    width, height = camera["size"][0], camera["size"][1]
    return (
        min(max(left, -width), 2 * width - 1),
        min(max(top, -height), 2 * height - 1),
        min(max(right, 1 - width), 2 * width),
        min(max(bottom, 1 - height), 2 * height),
    )


@inline_kernel
def _conic_extent(camera: np.void, axis: int, offset: Vector, half: Vector) -> tuple[float, float]:
    """The two image lines across `axis` that touch the ellipsoid's conic.

    With M = K R, the dual conic is C = M diag(half²) Mᵀ − (M offset)(M offset)ᵀ, and the line
    at coordinate u touches it where C₂₂ u² − 2 Cₐ₂ u + Cₐₐ = 0.
    """
    k, axes = vector_at(camera["intrinsics"][axis], 0), camera["axes"]
    row = (
        k[0] * axes[0, 0] + k[1] * axes[1, 0] + k[2] * axes[2, 0],
        k[0] * axes[0, 1] + k[1] * axes[1, 1] + k[2] * axes[2, 1],
        k[0] * axes[0, 2] + k[1] * axes[1, 2] + k[2] * axes[2, 2],
    )
    forward = vector_at(axes[2], 0)
    along, depth = _dot(row, offset), _dot(forward, offset)
    row, forward = _scaled(row, half), _scaled(forward, half)
    own = _dot(row, row) - along * along
    mixed = _dot(row, forward) - along * depth
    last = _dot(forward, forward) - depth * depth
    root = math.sqrt(max(mixed * mixed - own * last, 0.0))
    return (mixed + root) / last, (mixed - root) / last


@inner_kernel
def _contour_box(camera: np.void, offset: Vector, half: Vector) -> Box:
    """The box around the occluding contour, traced through the lens point by point.

    Scaled so that the ellipsoid is the unit sphere, the contour is a circle facing the camera.
    """
    sight = _shrunk(offset, half)
    radius_squared = 1 - 1 / _dot(sight, sight)
    across = _cross(sight, (0.0, 0.0, 1.0) if sight[0] or sight[1] else (1.0, 0.0, 0.0))
    first = _scaled(_with_length(across, math.sqrt(radius_squared)), half)
    second = _scaled(_with_length(_cross(sight, across), math.sqrt(radius_squared)), half)
    left, top, right, bottom = math.inf, math.inf, -math.inf, -math.inf
    before = here = (0.0, 0.0)
    for step in range(_CONTOUR_POINTS + 2):
        cosine, sine = _COSINES[step % _CONTOUR_POINTS], _SINES[step % _CONTOUR_POINTS]
        after = pixel_along(
            camera,
            radius_squared * offset[0] + cosine * first[0] + sine * second[0],
            radius_squared * offset[1] + cosine * first[1] + sine * second[1],
            radius_squared * offset[2] + cosine * first[2] + sine * second[2],
        )
        if step >= 2:
            x, y = here
            # Near the camera's plane samples lie far apart, and no parabola fits them.
            if abs(after[0] - before[0]) + abs(after[1] - before[1]) < camera["size"][0]:
                x, y = _peak(before[0], x, after[0]), _peak(before[1], y, after[1])
            left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
        before, here = here, after
    return left, top, right, bottom


@inline_kernel
def _peak(before: float, here: float, after: float) -> float:
    """The vertex of the parabola through three samples if the middle one is extreme; else it."""
    if (here - before) * (after - here) >= 0:
        return here
    return here - (after - before) ** 2 / (8 * (before - 2 * here + after))


@inner_kernel
def crosses_segment(centre: Vector, half: Vector, start: Vector, end: Vector) -> bool:
    """Whether the segment from `start` to `end` meets the ellipsoid."""
    origin = _shrunk((start[0] - centre[0], start[1] - centre[1], start[2] - centre[2]), half)
    span = _shrunk((end[0] - start[0], end[1] - start[1], end[2] - start[2]), half)
    nearest = min(max(-_dot(origin, span) / _dot(span, span), 0.0), 1.0)
    return (
        _dot(origin, origin) + nearest * (2 * _dot(origin, span) + nearest * _dot(span, span)) <= 1
    )


@inline_kernel
def vector_at(values: Floats, start: int) -> Vector:
    """Three values from an array, as a tuple that needs no allocation."""
    return values[start], values[start + 1], values[start + 2]


@inline_kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline_kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline_kernel
def _scaled(a: Vector, by: Vector) -> Vector:
    return a[0] * by[0], a[1] * by[1], a[2] * by[2]


@inline_kernel
def _shrunk(a: Vector, by: Vector) -> Vector:
    return a[0] / by[0], a[1] / by[1], a[2] / by[2]


@inline_kernel
def _with_length(a: Vector, length: float) -> Vector:
    factor = length / math.sqrt(_dot(a, a))
    return a[0] * factor, a[1] * factor, a[2] * factor
