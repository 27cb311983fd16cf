"""Lens distortion, in OpenCV's two families and with the names that ROS gives them."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.core.errors import InputError

PINHOLE, POLYNOMIAL, FISHEYE = range(3)
_FAMILIES = {
    "plumb_bob": POLYNOMIAL,
    "rational_polynomial": POLYNOMIAL,
    "equidistant": FISHEYE,
    "fisheye": FISHEYE,
}
_COEFFICIENT_COUNTS = {POLYNOMIAL: 8, FISHEYE: 4}
_LEAST_DEPTH = 1e-3

LENS = np.dtype([("family", np.int64), ("coefficients", np.float64, 8), ("reach", np.float64)])
"""A lens as kernels take it. `reach` is the radius (for a fisheye, the angle) up to which the
polynomial rises. Past it the polynomial would fold far-off points back into the image."""


@dataclass(frozen=True)
class Lens:
    """A distortion model and its coefficients, as in `sensor_msgs/CameraInfo`.

    `plumb_bob` and `rational_polynomial` take k1, k2, p1, p2, k3, k4, k5, k6; `equidistant` and
    `fisheye` take k1 to k4. Missing coefficients are zero, and further ones must be.
    """

    model: str = "plumb_bob"
    coefficients: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.model not in _FAMILIES:
            raise InputError(
                f"unknown distortion model {self.model!r}; use one of {', '.join(_FAMILIES)}"
            )
        values = finite_array(self.coefficients, (None,), "distortion coefficients")
        count = _COEFFICIENT_COUNTS[_FAMILIES[self.model]]
        if values[count:].any():
            raise InputError(f"{self.model} takes {count} coefficients, not {len(values)}")
        object.__setattr__(self, "coefficients", tuple(values.tolist()))


@functools.lru_cache(maxsize=256)
def pack_lens(lens: Lens) -> np.void:
    """The lens as a `LENS` record."""
    family = _FAMILIES[lens.model]
    coefficients = np.zeros(8)
    coefficients[: len(lens.coefficients)] = lens.coefficients[:8]
    if family == POLYNOMIAL and not coefficients.any():
        return np.array([(PINHOLE, coefficients, np.inf)], LENS)[0]
    radii = np.linspace(0.0, math.pi if family == FISHEYE else 5.0, 500)
    bent = radii * np.array([_radial_gain(family, coefficients, radius) for radius in radii])
    falling = np.flatnonzero(~(np.diff(bent) > 0))
    reach = radii[max(falling[0] - 1, 1)] if len(falling) else radii[-1]
    return np.array([(family, coefficients, reach)], LENS)[0]


@inline_kernel
def _radial_gain(family: int, k: Floats, radius: float) -> float:
    s = radius * radius
    if family == FISHEYE:
        return 1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3])))
    return (1 + s * (k[0] + s * (k[1] + s * k[4]))) / (1 + s * (k[5] + s * (k[6] + s * k[7])))


@inner_kernel
def distort(lens: np.void, x: float, y: float, z: float) -> tuple[float, float]:
    """Normalised image coordinates of a point in the camera's frame.

    Points past the lens's reach, or behind the camera, land far outside the image on their side.
    """
    family, k, reach = lens["family"], lens["coefficients"], lens["reach"]
    if family == FISHEYE:
        off_axis = max(math.sqrt(x * x + y * y), 1e-12)
        angle = math.atan2(off_axis, z)
        gain = angle * _radial_gain(family, k, min(angle, reach)) / off_axis
        return x * gain, y * gain
    x, y = x / max(z, _LEAST_DEPTH), y / max(z, _LEAST_DEPTH)
    if family == PINHOLE:
        return x, y
    radius = math.sqrt(x * x + y * y)
    excess = max(radius / reach, 1.0)
    x, y, radius = x / excess, y / excess, radius / excess
    gain = _radial_gain(family, k, radius)
    bent_x = x * gain + 2 * k[2] * x * y + k[3] * (radius * radius + 2 * x * x)
    bent_y = y * gain + 2 * k[3] * x * y + k[2] * (radius * radius + 2 * y * y)
    return bent_x * excess, bent_y * excess


@inner_kernel
def undistort(lens: np.void, u: float, v: float) -> tuple[float, float, float]:
    """Direction, in the camera's frame, of the ray through normalised image coordinates."""
    if lens["family"] == PINHOLE:
        return u, v, 1.0
    # Newton's method along the radius; the small tangential terms converge alongside.
    x, y = _unbent_start(lens, u, v)
    for _ in range(20):
        bent_x, bent_y = _bend(lens, x, y)
        outer_x, outer_y = _bend(lens, x * 1.001, y * 1.001)
        radius, bent = math.hypot(x, y), math.hypot(bent_x, bent_y)
        error_x, error_y = u - bent_x, v - bent_y
        if radius < 1e-9 or abs(error_x) + abs(error_y) < 1e-10:
            break
        slope = max((math.hypot(outer_x, outer_y) - bent) / (0.001 * radius), 0.05)
        outward = (error_x * x + error_y * y) / (radius * radius) * (1 / slope - radius / bent)
        x, y = (
            x * (1 + outward) + error_x * radius / bent,
            y * (1 + outward) + error_y * radius / bent,
        )
    return _direction(lens, x, y)


@inline_kernel
def _unbent_start(lens: np.void, u: float, v: float) -> tuple[float, float]:
    shrink = max(math.hypot(u, v) / (0.7 * lens["reach"]), 1.0)
    return u / shrink, v / shrink


@inline_kernel
def _direction(lens: np.void, x: float, y: float) -> tuple[float, float, float]:
    """The ray that an ideal lens of this family images at (x, y)."""
    if lens["family"] != FISHEYE:
        return x, y, 1.0
    angle = max(math.hypot(x, y), 1e-12)
    return x * math.sin(angle) / angle, y * math.sin(angle) / angle, math.cos(angle)


@inline_kernel
def _bend(lens: np.void, x: float, y: float) -> tuple[float, float]:
    ray = _direction(lens, x, y)
    return distort(lens, ray[0], ray[1], ray[2])
