"""Which of a joint's witnesses agree. They are its prediction and each view's ray.

A witness charges a point its squared Mahalanobis distance, up to a cap at which it is outvoted.
The consensus is the cheapest point: where all meet if they do, and otherwise the best of the
points where two do. Since the prediction can be outvoted too, a joint that went astray comes back.

A row of `charges` is one witness's xᵀAx − 2bᵀx + c, with x taken from the prediction. It holds
Axx, Axy, Axz, Ayy, Ayz, Azz, b, c and then the cap.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.people.skeletons.joint import PLACE, SPREAD, Vector
from mv_tracker.people.skeletons.rays import dot, gap_to, vector

_CAP = 10
_SUM, _BODY, _PREDICTION, _FIRST_RAY = range(4)
_PREDICTION_VOTES = 1.1  # More than any one view has, and less than two good ones.
_PARTNERS = 3  # Each witness is paired with so many others, which among seven is every pair.

Symmetric = tuple[float, float, float, float, float, float]


def room_to_vote(views: int) -> Floats:
    """The `charges` for up to so many views."""
    return np.zeros((_FIRST_RAY + views, _CAP + 1))


@inner_kernel
def vote(joint: np.void, rays: np.ndarray, body: Floats, gate: float, charges: Floats) -> None:
    """Find a joint's consensus, and mark whether its prediction and each of its rays agree."""
    mean, end = joint["mean"], _FIRST_RAY
    _charge_for_body(charges[_BODY], mean, body)
    _charge_for_prediction(charges[_PREDICTION], joint["covariance"], gate)
    for view in range(len(rays)):
        if rays[view]["weight"]:
            _charge_for_ray(charges[end], rays[view], joint, gate)
            end += 1
    point = _cheapest_point(charges[:end])
    for view in range(len(rays) - 1, -1, -1):
        if rays[view]["weight"]:
            end -= 1
            rays[view]["agrees"] = _price(charges[end], point) < charges[end, _CAP]
    for i in range(3):
        joint["consensus"][i], joint["consensus"][3 + i] = mean[i] + point[i], mean[3 + i]
    joint["continued"] = _price(charges[_PREDICTION], point) < charges[_PREDICTION, _CAP]


@inner_kernel
def _cheapest_point(charges: Floats) -> Vector:
    total, count = charges[_SUM], len(charges) - _PREDICTION
    for k in range(_CAP):
        total[k] = charges[_BODY, k]
    for witness in range(_PREDICTION, len(charges)):
        for k in range(_CAP):
            total[k] += charges[witness, k]
    best = _lowest_point(total)
    least, outvoted = _bill(charges, best)
    for first in range(count if outvoted else 0):
        for step in range(1, min(count // 2, _PARTNERS) + 1):
            one, other = charges[_PREDICTION + first], charges[_PREDICTION + (first + step) % count]
            for k in range(_CAP):
                total[k] = charges[_BODY, k] + one[k] + other[k]
            point = _lowest_point(total)
            cost = _bill(charges, point)[0]
            if cost < least:
                best, least = point, cost
    unmoved = 0.0, 0.0, 0.0
    return unmoved if outvoted and _bill(charges, unmoved)[0] < least else best


@inner_kernel
def _bill(charges: Floats, point: Vector) -> tuple[float, bool]:
    """What a point costs in all, and whether it outvotes any witness."""
    cost, outvoted = _price(charges[_BODY], point), False
    for witness in range(_PREDICTION, len(charges)):
        price, cap = _price(charges[witness], point), charges[witness, _CAP]
        cost += min(price, cap)
        outvoted |= price >= cap
    return cost, outvoted


@inline_kernel
def _price(charge: Floats, point: Vector) -> float:
    x, y, z = point
    return (
        x * (charge[0] * x + 2 * (charge[1] * y + charge[2] * z - charge[6]))
        + y * (charge[3] * y + 2 * (charge[4] * z - charge[7]))
        + z * (charge[5] * z - 2 * charge[8])
        + charge[9]
    )


@inline_kernel
def _lowest_point(charge: Floats) -> Vector:
    xx, xy, xz, yy, yz, zz = _inverse(
        (charge[0], charge[1], charge[2], charge[3], charge[4], charge[5])
    )
    x, y, z = charge[6], charge[7], charge[8]
    return xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z


@inline_kernel
def _inverse(matrix: Symmetric) -> Symmetric:
    xx, xy, xz, yy, yz, zz = matrix
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    scale = 1 / (xx * a + xy * b + xz * c)
    return a * scale, b * scale, c * scale, d * scale, e * scale, f * scale


@inline_kernel
def _fill(charge: Floats, matrix: Symmetric, pull: Vector, constant: float, cap: float) -> None:
    for k in range(6):
        charge[k] = matrix[k]
    for k in range(3):
        charge[6 + k] = pull[k]
    charge[9], charge[_CAP] = constant, cap


@inline_kernel
def _charge_for_body(charge: Floats, mean: Floats, body: Floats) -> None:
    """Never outvoted, so that two views of a neighbour cannot take a joint away."""
    x, y, z = body[PLACE, 0] - mean[0], body[PLACE, 1] - mean[1], body[PLACE, 2] - mean[2]
    xx, yy, zz = 1 / body[SPREAD, 0] ** 2, 1 / body[SPREAD, 1] ** 2, 1 / body[SPREAD, 2] ** 2
    pull = xx * x, yy * y, zz * z
    _fill(charge, (xx, 0.0, 0.0, yy, 0.0, zz), pull, dot(pull, (x, y, z)), math.inf)


@inline_kernel
def _charge_for_prediction(charge: Floats, p: Floats, gate: float) -> None:
    precision = _inverse((p[0, 0], p[0, 1], p[0, 2], p[1, 1], p[1, 2], p[2, 2]))
    _fill(charge, precision, (0.0, 0.0, 0.0), 0.0, _PREDICTION_VOTES * gate**2)


@inline_kernel
def _charge_for_ray(charge: Floats, ray: np.void, joint: np.void, gate: float) -> None:
    p, gap = joint["covariance"], gap_to(ray, joint["mean"])
    # Where the joint was at another time is as uncertain as its velocity.
    w = ray["weight"] / (ray["variance"] + ray["delay"] ** 2 * (p[3, 3] + p[4, 4] + p[5, 5]) / 3)
    x, y, z = vector(ray["direction"])
    across = w * (1 - x * x), -w * x * y, -w * x * z, w * (1 - y * y), -w * y * z, w * (1 - z * z)
    pull = w * gap[0], w * gap[1], w * gap[2]
    _fill(charge, across, pull, dot(pull, gap), ray["weight"] * gate**2)
