"""Keypoints as lines in the world.

A joint's distance from such a line is linear in its position, so the lens is dealt with once, and
the filter needs neither Jacobians nor sigma points.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.core.geometry.camera import ray_through
from mv_tracker.people.skeletons.joint import PLACE, Vector, observe

RAY = np.dtype(
    [
        ("origin", np.float64, 3),
        ("direction", np.float64, 3),  # of unit length
        ("delay", np.float64),  # seconds from the frame's time to the image's
        ("variance", np.float64),  # across the line at the person, for a score of 1
        ("weight", np.float64),  # from the score; 0 if there is no keypoint
        ("agrees", np.bool_),  # with the consensus
    ],
    align=True,
)


@inline_kernel
def dot(a: Vector, b: Vector) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline_kernel
def vector(values: Floats) -> Vector:
    """The first three values."""
    return values[0], values[1], values[2]


@inner_kernel
def cast(
    rays: np.ndarray, camera: np.void, delay: float, keypoints: Floats, body: Floats, model: np.void
) -> None:
    """Fill `rays` (joints,) from one view's `keypoints` (joints, 3) of a body."""
    origin, focal = camera["position"], camera["intrinsics"][1, 1]
    offset = body[PLACE, 0] - origin[0], body[PLACE, 1] - origin[1], body[PLACE, 2] - origin[2]
    blur = dot(offset, offset) * (model["pixel_noise"] / focal) ** 2
    for j in range(len(rays)):
        ray, score = rays[j], min(keypoints[j, 2], 1.0)
        ray["weight"], ray["agrees"] = 0.0, False
        ray["delay"], ray["variance"] = delay, model["keypoint_noise"] ** 2 + blur
        for i in range(3):
            ray["origin"][i] = origin[i]
        if score > 0 and score >= model["min_score"]:
            direction = ray_through(camera, keypoints[j, 0], keypoints[j, 1])
            scale = 1 / math.sqrt(dot(direction, direction))
            for i in range(3):
                ray["direction"][i] = direction[i] * scale
            # This also fails for a pixel so wild that its ray is not finite.
            ray["weight"] = score if dot(direction, offset) * scale > 0 else 0.0


@inline_kernel
def gap_to(ray: np.void, mean: Floats) -> Vector:
    """The shortest way on to a ray from where the state `mean` (6,) is at the ray's time."""
    origin, direction, delay = ray["origin"], vector(ray["direction"]), ray["delay"]
    x = origin[0] - mean[0] - delay * mean[3]
    y = origin[1] - mean[1] - delay * mean[4]
    z = origin[2] - mean[2] - delay * mean[5]
    along = dot((x, y, z), direction)
    return x - along * direction[0], y - along * direction[1], z - along * direction[2]


@inner_kernel
def absorb(joint: np.void, ray: np.void) -> None:
    """Update a joint along two axes across a ray."""
    x, y, z = vector(ray["direction"])
    # An orthonormal basis without a special direction (Duff et al., 2017).
    sign = math.copysign(1.0, z)
    a = -1 / (sign + z)
    b = x * y * a
    origin, variance = vector(ray["origin"]), ray["variance"] / ray["weight"]
    for axis in ((1 + sign * x * x * a, sign * b, -sign * x), (b, sign + y * y * a, -y)):
        observe(joint, axis, ray["delay"], dot(axis, origin), variance)
