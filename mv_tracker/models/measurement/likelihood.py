"""The likelihood g(z | x) of one box, given how a camera would see a person.

The paper's equation 18 is one Gaussian about Φ(x), in the centre and the log sizes, with fixed
noise; `as_in_paper` gives that. Real errors grow with the box, and the bottom edge is often far out
when the feet are hidden. So by default the four coordinates are independent given the state, with

    g = T(centre) · T(width) · T(top) · ((1 − s) N(bottom) + s U(bottom))

where T is a Gaussian with a share of outliers, s the chance that the bottom edge strays, and U
nearly flat. Each term of that sum is a *reading* of the box, and is associated on its own. Where
furniture may cut the box off, s rises and U gains a peak at each of the room's levels.
"""

import math

import numpy as np

from mv_tracker.arrays import Floats
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.models.information import TERMS, add_coordinate, multiply_likelihood
from mv_tracker.models.learning.parameters import DetectorParameters
from mv_tracker.models.measurement.projection import (
    BOTTOM,
    CENTRE,
    PAPER_NOISE,
    TOP,
    WIDTH,
    measure,
)
from mv_tracker.models.measurement.scan import Scan
from mv_tracker.models.room.levels import BLIND, FIRST_CUT, cut_density
from mv_tracker.models.state import FALLEN

GATE_SIZE = 22.0  # chi-square with three degrees of freedom, at 99.99%
OUTLIER_GATE_SIZE = 3 * GATE_SIZE  # which reaches as far into the tails as they have mass
_LEAST_NOISE = 1.5  # pixels, by which even a tiny box is out
_STRAY_RANGE = 1.0  # in box sizes, on either side
_PAPER_FALLEN_NOISE = (20.0, 0.05, 20.0, 0.1)  # Width and height change places (5.4.1).
_PAPER_SHAPE_WEIGHT = 2.0  # its ρ
_OUTLIER_VARIANCE = 9  # times the usual
_RARE_LEVEL = 1e-3  # of the room, below which it adds nothing to a stray edge
_NEGLIGIBLE = 1e-12  # density of a bottom edge, per pixel
# A reading this much less likely than the other is left out. A stray one adds little besides.
_LEAST_WHOLE, _LEAST_STRAY = 0.02, 0.25

EXPECTATION = np.dtype([(name, np.float64, 4) for name in ("mean", "noise", "prior")])
"""A box's coordinates: their mean, their variance given the state, and that from the state."""

PAIR = np.dtype([("detection", np.int64), ("whole", np.int64), ("terms", np.float64, TERMS)])
"""A state with one reading of one box: `whole`, or with its bottom edge disregarded.

The terms give the ratio of the box's likelihood to the clutter intensity."""


def paper_mode_odds(boxes: Floats) -> Floats:
    """The factors (D, 3) of section 5.4.1: exp(±ρ (log height / log width − 1)), + to stand."""
    width, height = np.log(np.maximum(boxes[:, 2:] - boxes[:, :2], math.e)).T
    return np.exp(_PAPER_SHAPE_WEIGHT * np.outer(height / width - 1, [1, 1, -1]))


@kernel
def measurements(scan: Scan, as_in_paper: bool) -> Floats:
    """The coordinates (D, 4) of a scan's boxes."""
    measured = np.empty((len(scan.boxes), 4))
    for d, box in enumerate(scan.boxes):
        coordinates = measure((box[0], box[1], box[2], box[3]), as_in_paper)
        measured[d, 0], measured[d, 1], measured[d, 2], measured[d, 3] = coordinates
    return measured


@inline_kernel
def expect(
    projection: np.void, detectors: DetectorParameters, camera: int, mode: int, expected: np.void
) -> None:
    """Fill in an `EXPECTATION`."""
    for i in range(4):
        if detectors.as_in_paper:
            noise = (_PAPER_FALLEN_NOISE[i] if mode == FALLEN else PAPER_NOISE[i]) ** 2
            bias = -noise / 2 if i % 2 else 0.0  # so that the log-normal factor has mean 1
        else:
            relative = detectors.noise[camera, i] ** 2 + detectors.mode_noise[mode, i] ** 2
            noise = relative * projection["size"] ** 2 + _LEAST_NOISE**2
            bias = detectors.bias[camera, i] * projection["size"]
        expected["mean"][i] = projection["expected"][i] + bias
        expected["noise"][i], expected["prior"][i] = noise + projection["unexplained"][i], 0.0
        for slope in projection["slope"][i]:
            expected["prior"][i] += slope * slope


@inline_kernel
def distance(measured: Floats, expected: np.void) -> float:
    """Squared normalised distance, leaving out the bottom edge."""
    total = 0.0
    for i in (CENTRE, WIDTH, TOP):
        variance = expected["noise"][i] + expected["prior"][i]
        total += (measured[i] - expected["mean"][i]) ** 2 / variance
    return total


@inline_kernel
def is_in_gate(measured: Floats, expected: np.void, size: float) -> bool:
    """Whether the `distance` is within a gate. The centre alone rules out most boxes."""
    gap = measured[CENTRE] - expected["mean"][CENTRE]
    is_near = gap * gap <= size * (expected["noise"][CENTRE] + expected["prior"][CENTRE])
    return is_near and distance(measured, expected) <= size


@inner_kernel
def add_readings(
    pairs: np.ndarray,
    projection: np.void,
    expected: np.void,
    measured: Floats,
    errors: tuple[float, float, float],
    cuts: tuple[Floats, float],
    odds: float,
) -> int:
    """Write a box's plausible readings to `pairs`, the likelier first, and return how many.

    `errors` are the chances that its bottom edge strays, that it then ends early, and that any
    other coordinate is an outlier. `cuts` are the room's `cut_chances`, and the person's top.
    Each reading's likelihood is multiplied by `odds`.
    """
    stray, short, outliers = errors
    error = measured[BOTTOM] - expected["mean"][BOTTOM]
    variance = expected["noise"][BOTTOM] + expected["prior"][BOTTOM]
    whole, anywhere = bottom_densities(error, variance, projection["size"], stray, short)
    cut, at_cut = _cut_by_the_room(cuts, error, variance, expected)
    whole, anywhere = (1 - cut) * whole, (1 - cut) * anywhere + at_cut
    count = 0
    if abs(error) > _STRAY_RANGE * projection["size"] or whole + anywhere < _NEGLIGIBLE:
        return count
    for is_whole in (whole >= anywhere, whole < anywhere):
        is_minor = whole < _LEAST_WHOLE * anywhere if is_whole else anywhere < _LEAST_STRAY * whole
        if is_minor:
            continue
        terms, factor = pairs[count]["terms"], (1 - cut) * (1 - stray) if is_whole else anywhere
        pairs[count]["whole"], terms[:] = is_whole, 0.0
        for i in range(4 if is_whole else 3):
            residual, noise = measured[i] - expected["mean"][i], expected["noise"][i]
            if outliers and i != BOTTOM:
                noise, correction = _heavy_tailed(residual, noise, expected["prior"][i], outliers)
                factor *= correction
            factor *= add_coordinate(terms, projection["slope"][i], residual, noise)
        multiply_likelihood(terms, math.log(factor * odds))
        count += 1
    return count


@inline_kernel
def bottom_densities(
    error: float, variance: float, size: float, stray: float, short: float
) -> tuple[float, float]:
    """The terms (1 − s) N and s U of a bottom edge that is `error` pixels too low."""
    whole = (1 - stray) * math.exp(-error * error / (2 * variance)) / math.sqrt(math.tau * variance)
    early = math.erfc(error / math.sqrt(2 * variance)) / 2
    return whole, stray * (early * short + (1 - early) * (1 - short)) / (_STRAY_RANGE * size)


@inline_kernel
def _cut_by_the_room(
    cuts: tuple[Floats, float], error: float, variance: float, expected: np.void
) -> tuple[float, float]:
    """The chance that furniture has cut a box off, and that times the density of its edge."""
    chances, top = cuts
    pixels_a_metre = (expected["mean"][BOTTOM] - expected["mean"][TOP]) / top
    cut = density = 0.0
    for level in range(FIRST_CUT, BLIND):
        cut += chances[level]
        if chances[level] > _RARE_LEVEL:
            density += chances[level] * cut_density(level, error, variance, pixels_a_metre)
    return cut, density


@inline_kernel
def _heavy_tailed(residual: float, noise: float, prior: float, tails: float) -> tuple[float, float]:
    """The variance and factor with which a Gaussian stands in for a mixture of two.

    With chance `tails` the noise is three times as wide. The stand-in has the mixture's
    likelihood at this residual, and its posterior mean.
    """
    narrow, wide = prior + noise, prior + _OUTLIER_VARIANCE * noise
    usual = (1 - tails) * math.exp(residual * residual * (1 / wide - 1 / narrow) / 2)
    usual, unusual = usual / math.sqrt(narrow), tails / math.sqrt(wide)
    variance = (usual + unusual) / (usual / narrow + unusual / wide)
    steeper = math.exp(residual * residual * (1 / variance - 1 / wide) / 2)
    return variance - prior, (usual + unusual) * math.sqrt(variance) * steeper
