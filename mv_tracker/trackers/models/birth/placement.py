"""Where on the floor a box puts a person, and which cameras' boxes agree on a place."""

import math

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.core.geometry.camera import ray_through
from mv_tracker.core.geometry.ellipsoid import Box, Vector, project_ellipsoid, vector_at
from mv_tracker.trackers.models.measurement.projection import clip_to_image
from mv_tracker.trackers.models.measurement.scan import Scan

PLACE = np.dtype(
    [(name, np.float64) for name in ("x", "y", "xx", "xy", "yy", "chi_square")]
    + [("views", np.int64), ("shape", np.int64)]
)
"""A Gaussian on the floor, with its precision matrix, and how many boxes it comes from."""

SHAPE = np.dtype(
    [
        ("half", np.float64, 3),
        ("error", np.float64, 4),  # of the left, top, right and bottom edges, in box sizes
        ("worst_fit", np.float64),  # the chi-square past which a box is not of this shape
        ("least_views", np.int64),
    ]
)
"""A kind of person to look for."""

EDGE_ERROR = 0.07  # in box sizes; wide enough for everyone who is not of typical build
_VAGUEST = 1.0 / 3.0**2  # precision of a position about which a box says nothing
_AGREEMENT = 9.0  # chi-square with two degrees of freedom, at 99%
_GOOD_FIT = 4.0  # squared error of four edges, in their deviations: the mean of that chi-square
_PROBE = 0.02  # metres, of the finite differences and of a step that counts as converged
_MOST_PLACES = 1000  # in a frame, the sharpest first, which bounds the time that a flood takes
_MOST_SHIFTS, _MOST_STEPS = 5, 6  # of mean shift and of Gauss-Newton; both usually take two


def whole_shapes(half_lengths: Floats) -> np.ndarray:
    """`SHAPE`s (n, 3) that are tried on every box, since a half-hidden person's fits nothing."""
    return np.array([(half, [EDGE_ERROR] * 4, math.inf, 1) for half in half_lengths], SHAPE)


@kernel
def find_places(scan: Scan, wanted: Bools, shapes: np.ndarray) -> tuple[np.ndarray, Floats]:
    """The `PLACE`s that the wanted boxes suggest for people of each `SHAPE`, and their points.

    Boxes that fit the first shape, and on whose place two cameras agree, are tried on no other.
    """
    found, count, wanted = np.empty(len(shapes) * len(wanted), PLACE), 0, wanted.copy()
    members = np.empty(len(scan.cameras), np.int64)
    for number, shape in enumerate(shapes):
        places = np.zeros(len(wanted), PLACE)
        for d in range(len(wanted)):
            box = (scan.boxes[d, 0], scan.boxes[d, 1], scan.boxes[d, 2], scan.boxes[d, 3])
            if wanted[d] and min(box[2] - box[0], box[3] - box[1]) >= 1:
                _fit(scan.cameras[scan.camera_of[d]], box, shape, places[d])
                places[d]["shape"] = number
                places[d]["views"] *= places[d]["chi_square"] <= shape["worst_fit"]
        while count < _MOST_PLACES and _gather(scan, places, found[count:], members):
            views = found[count]["views"]
            for member in members[: len(members) if number == 0 and views > 1 else 0]:
                if member >= 0 and places[member]["chi_square"] < _GOOD_FIT:
                    wanted[member] = False
            # Without its feet, one box does not say how far off a person is.
            has_range = views > 1 or shape["error"][3] < math.inf
            count += has_range and views >= min(shape["least_views"], len(scan.cameras))
    points = np.empty((count, 2))
    for n in range(count):
        points[n, 0], points[n, 1] = found[n]["x"], found[n]["y"]
    return found[:count], points


@inner_kernel
def _gather(scan: Scan, places: np.ndarray, mode: np.ndarray, members: Ints) -> bool:
    """Take one cluster out of the places by mean shift, from the sharpest. False if none is left.

    The kernel is flat, as wide as the places' errors, and takes one place from each camera.
    """
    seed = _sharpest(places)
    if seed < 0:
        return False
    members[:] = -1
    members[scan.camera_of[seed]], mode[0] = seed, places[seed]
    for _ in range(_MOST_SHIFTS):
        if not _shift(scan, places, seed, mode, members):
            break
    for member in members:
        if member >= 0:
            places[member]["views"] = 0
    return True


@inner_kernel
def _shift(scan: Scan, places: np.ndarray, seed: int, mode: np.ndarray, members: Ints) -> bool:
    """Choose each camera's member anew, move `mode[0]` to their mean, and say if any changed."""
    changed = False
    for camera in range(len(members)):
        if camera == scan.camera_of[seed]:
            continue
        if members[camera] >= 0:
            _fuse(mode[0], places[members[camera]], -1.0)
        nearest, least = -1, _AGREEMENT
        for d in range(scan.first[camera], scan.first[camera + 1]):
            gap = _disagreement(mode[0], places[d]) if places[d]["views"] else math.inf
            if gap < least:
                nearest, least = d, gap
        if nearest >= 0:
            _fuse(mode[0], places[nearest], 1.0)
        changed |= nearest != members[camera]
        members[camera] = nearest
    return changed


@inline_kernel
def _sharpest(places: np.ndarray) -> int:
    best, highest = -1, 0.0
    for d, place in enumerate(places):
        if place["views"] and place["xx"] * place["yy"] - place["xy"] ** 2 > highest:
            best, highest = d, place["xx"] * place["yy"] - place["xy"] ** 2
    return best


@inner_kernel
def _fit(camera: np.void, box: Box, shape: np.void, place: np.void) -> None:
    """Gauss-Newton on the four edges, which serves any lens and any way of mounting it."""
    half, size = vector_at(shape["half"], 0), max(box[2] - box[0], box[3] - box[1])
    x, y = _first_guess(camera, box, half)
    place["views"] = 0
    for _ in range(_MOST_STEPS):
        here = _box_at(camera, x, y, half)
        east, north = _box_at(camera, x + _PROBE, y, half), _box_at(camera, x, y + _PROBE, half)
        xx, xy, yy, pull_x, pull_y, chi_square = _VAGUEST, 0.0, _VAGUEST, 0.0, 0.0, 0.0
        for edge in range(4):
            dx, dy = (east[edge] - here[edge]) / _PROBE, (north[edge] - here[edge]) / _PROBE
            error, weight = box[edge] - here[edge], (shape["error"][edge] * size) ** -2
            xx, xy, yy = xx + weight * dx * dx, xy + weight * dx * dy, yy + weight * dy * dy
            pull_x, pull_y = pull_x + weight * dx * error, pull_y + weight * dy * error
            chi_square += weight * error * error
        if math.isnan(chi_square + xx + yy):
            return
        step_x, step_y = _solve(xx, xy, yy, pull_x, pull_y)
        reach = math.hypot(x - camera["position"][0], y - camera["position"][1]) / 3 + 0.3
        damping = min(reach / max(math.hypot(step_x, step_y), 1e-9), 1.0)
        x, y = x + damping * step_x, y + damping * step_y
        place["x"], place["y"], place["chi_square"], place["views"] = x, y, chi_square, 1
        place["xx"], place["xy"], place["yy"] = xx, xy, yy
        if abs(step_x) + abs(step_y) < _PROBE:
            return


@inline_kernel
def _first_guess(camera: np.void, box: Box, half: Vector) -> tuple[float, float]:
    """Along the box's middle ray, where a person looks that large, or where it meets the floor."""
    first, last = ray_through(camera, box[0], box[1]), ray_through(camera, box[2], box[3])
    ray = ray_through(camera, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2)
    cosine = (first[0] * last[0] + first[1] * last[1] + first[2] * last[2]) / (
        _length(first) * _length(last)
    )
    along = 2 * _length(half) / math.acos(min(cosine, 1 - 1e-12)) / _length(ray)
    origin = camera["position"]
    if ray[2] < 0 < origin[2]:
        along = min(along, -origin[2] / ray[2])
    return origin[0] + along * ray[0], origin[1] + along * ray[1]


@inline_kernel
def _box_at(camera: np.void, x: float, y: float, half: Vector) -> Box:
    whole = project_ellipsoid(camera, (x, y, half[2]), half)
    return whole if math.isnan(whole[0]) else clip_to_image(whole, camera)


@inline_kernel
def _disagreement(a: np.void, b: np.void) -> float:
    """The squared Mahalanobis distance dᵀ A (A + B)⁻¹ B d, for precisions A and B."""
    dx, dy = b["x"] - a["x"], b["y"] - a["y"]
    step_x, step_y = _step_towards(a, b, 1.0)
    return (a["xx"] * dx + a["xy"] * dy) * step_x + (a["xy"] * dx + a["yy"] * dy) * step_y


@inline_kernel
def _fuse(a: np.void, b: np.void, sign: float) -> None:
    """Take `b` into `a` or, with a `sign` of -1, out of it."""
    step_x, step_y = _step_towards(a, b, sign)
    a["x"], a["y"], a["views"] = a["x"] + step_x, a["y"] + step_y, a["views"] + int(sign)
    a["xx"], a["xy"] = a["xx"] + sign * b["xx"], a["xy"] + sign * b["xy"]
    a["yy"] += sign * b["yy"]


@inline_kernel
def _step_towards(a: np.void, b: np.void, sign: float) -> tuple[float, float]:
    dx, dy = b["x"] - a["x"], b["y"] - a["y"]
    xx, xy, yy = sign * b["xx"], sign * b["xy"], sign * b["yy"]
    return _solve(a["xx"] + xx, a["xy"] + xy, a["yy"] + yy, xx * dx + xy * dy, xy * dx + yy * dy)


@inline_kernel
def _solve(xx: float, xy: float, yy: float, x: float, y: float) -> tuple[float, float]:
    determinant = xx * yy - xy * xy
    return (yy * x - xy * y) / determinant, (xx * y - xy * x) / determinant


@inline_kernel
def _length(vector: Vector) -> float:
    return math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)
