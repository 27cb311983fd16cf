"""The likelihood g(z | x) of one box, given how a camera would see a person.

The paper's equation 18 is one Gaussian about Φ(x), in the centre and the log sizes, with fixed
noise; `model` can give that. Real errors grow with the box, and the bottom edge is often far out
when the feet are hidden. So by default the four coordinates are independent given the state, with

    g = T(centre) · T(width) · T(top) · ((1 − s) N(bottom) + s U(bottom))

where T is a Gaussian with a share of outliers, s the chance that the bottom edge strays, and U
nearly flat. Each term of that sum is a *reading* of the box, and is associated on its own. Where
furniture may cut the box off, s rises and U gains a peak at each of the room's levels.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel, inner_kernel, local_floats
from mv_tracker.trackers.models.information import TERMS, add_coordinate, multiply_likelihood
from mv_tracker.trackers.models.learning.parameters import DetectorParameters
from mv_tracker.trackers.models.measurement.model import BOTTOM, CENTRE, TOP
from mv_tracker.trackers.models.room.levels import BLIND, FIRST_CUT, cut_density
from mv_tracker.trackers.models.state import OBSERVED

GATE_SIZE = 22.0  # chi-square with three degrees of freedom, at 99.99%
OUTLIER_GATE_SIZE = 3 * GATE_SIZE  # which reaches as far into the tails as they have mass
_STRAY_RANGE = 1.0  # in box sizes, on either side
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


@inline_kernel
def expect(
    projection: np.void, detectors: DetectorParameters, camera: int, mode: int, expected: np.void
) -> None:
    """Fill in an `EXPECTATION`."""
    errors = detectors.modes[mode]
    for i in range(4):
        relative = detectors.noise[camera, i] ** 2 + errors["relative"][i] ** 2
        noise = relative * projection["size"] ** 2 + errors["fixed"][i] ** 2
        bias = detectors.bias[camera, i] * projection["size"] + errors["bias"][i]
        expected["mean"][i] = projection["expected"][i] + bias
        prior = 0.0
        for axis in range(OBSERVED):
            prior += projection["slope"][i, axis] ** 2
        expected["noise"][i], expected["prior"][i] = noise + projection["unexplained"][i], prior


@inline_kernel
def distance(measured: Floats, expected: np.void) -> float:
    """Squared normalised distance, leaving out the bottom edge."""
    total = 0.0
    for i in range(BOTTOM):
        variance = expected["noise"][i] + expected["prior"][i]
        total += (measured[i] - expected["mean"][i]) ** 2 / variance
    return total


@inline_kernel
def centre_range(expected: np.void, size: float) -> tuple[float, float]:
    """The columns between which a box's centre must be, for its `distance` to be within a gate."""
    reach = math.sqrt(size * (expected["noise"][CENTRE] + expected["prior"][CENTRE]))
    return expected["mean"][CENTRE] - reach, expected["mean"][CENTRE] + reach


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
    if abs(error) > _STRAY_RANGE * projection["size"] or whole + anywhere < _NEGLIGIBLE:
        return 0
    shared, exponent = local_floats(1, TERMS)[0], 0.0
    for term in range(TERMS):
        shared[term] = 0.0
    squared = odds**2 / math.tau**BOTTOM  # Of the factors, so that no root need be taken.
    for i in range(BOTTOM):
        residual, noise = measured[i] - expected["mean"][i], expected["noise"][i]
        if outliers:
            noise, gain, steeper = _heavy_tailed(residual, expected, i, outliers)
            squared, exponent = squared * gain, exponent + steeper
        squared *= 1 / noise
        add_coordinate(shared, projection["slope"][i], residual, 1 / noise)
    count = 0
    for turn in range(2):
        is_whole = (whole >= anywhere) == (turn == 0)
        is_minor = whole < _LEAST_WHOLE * anywhere if is_whole else anywhere < _LEAST_STRAY * whole
        if is_minor:
            continue
        pairs[count]["whole"], terms, edge = is_whole, pairs[count]["terms"], anywhere**2
        for term in range(TERMS):
            terms[term] = shared[term]
        if is_whole:
            precision = 1 / expected["noise"][BOTTOM]
            add_coordinate(terms, projection["slope"][BOTTOM], error, precision)
            edge = ((1 - cut) * (1 - stray)) ** 2 * precision / math.tau
        multiply_likelihood(terms, math.log(squared * edge) / 2 + exponent)
        count += 1
    return count


@inline_kernel
def bottom_densities(
    error: float, variance: float, size: float, stray: float, short: float
) -> tuple[float, float]:
    """The terms (1 − s) N and s U of a bottom edge that is `error` pixels too low."""
    scale = 1 / math.sqrt(2 * variance)
    bell = math.exp(-((error * scale) ** 2))
    whole = (1 - stray) * bell * scale / math.sqrt(math.pi)
    # The normal tail to within 1e-5, from the same exponential (Abramowitz and Stegun, 7.1.25).
    t = 1 / (1 + 0.47047 * abs(error) * scale)
    tail = bell * t * (0.3480242 + t * (0.7478556 * t - 0.0958798)) / 2
    early = tail if error > 0 else 1 - tail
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
def _heavy_tailed(
    residual: float, expected: np.void, i: int, tails: float
) -> tuple[float, float, float]:
    """The variance with which a Gaussian stands in for a mixture of two, and its factor.

    With chance `tails` the noise is three times as wide. The stand-in has the mixture's
    likelihood at this residual, and its posterior mean. The factor is √(second) · exp(third).
    """
    prior, noise = expected["prior"][i], expected["noise"][i]
    narrow, wide = 1 / (prior + noise), 1 / (prior + _OUTLIER_VARIANCE * noise)
    half_square = residual * residual / 2
    # The two Gaussians' densities, over that of the wide one alone.
    usual = (1 - tails) * math.sqrt(narrow / wide) * math.exp(half_square * (wide - narrow))
    precision = (usual * narrow + tails * wide) / (usual + tails)
    gain = (usual + tails) ** 2 * wide / precision
    return 1 / precision - prior, gain, half_square * (precision - wide)
