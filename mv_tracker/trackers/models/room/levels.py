"""How much of a person the room hides from one camera, as one of a few levels.

The level is a hidden variable of the measurement. Given it, a person of height H has

    P_D ∝ visible((H − hidden height) / H)

and a box that ends at the hidden height. `OVERLOOKED` is a clear view in which the detector does
not know a lying body for a person. That lasts as long as the pose does, just as a blind spot does.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inline_kernel
from mv_tracker.trackers.models.state import FALLEN

HIDDEN_HEIGHTS = np.array([0.0, 0.0, 0.35, 0.6, 0.85, 1.1, 1.35, np.inf])
LEVELS = len(HIDDEN_HEIGHTS)
CLEAR, OVERLOOKED, FIRST_CUT, BLIND = 0, 1, 2, LEVELS - 1

_LEAST_SHARE, _RAMP = 0.1, 0.3  # of a height in view: detection starts, and takes to become full
_GLIMPSE = 0.02  # factor on P_D for someone hidden, since the level is only ever roughly right
_CUT_ERROR = 0.12  # metres; half the step between levels
_FAR = 18.0  # variances, past which a level adds nothing to the density of a stray edge
_GUESSED = 0.15  # share of boxes that go down to the hidden feet, as some detectors' do


@inline_kernel
def visible(level: int, top: float, mode: int) -> float:
    """The factor on the detection rate of a person whose highest point is at `top`."""
    if level < FIRST_CUT:
        return _GLIMPSE if level == OVERLOOKED and mode == FALLEN else 1.0
    share = 1 - HIDDEN_HEIGHTS[level] / top
    return min(max((share - _LEAST_SHARE) / _RAMP, _GLIMPSE), 1.0)


@inline_kernel
def cut_chance(level: int) -> float:
    """The chance that a box ends where the room cuts it off, and not at the feet."""
    return 1 - _GUESSED if FIRST_CUT <= level < BLIND else 0.0


@inline_kernel
def cut_chances(belief: Floats, top: float, mode: int, chances: Floats) -> None:
    """Fill in the chance that a person's box, if there is one, is cut off at each level."""
    seen = 0.0
    for level in range(LEVELS):
        chance = belief[level] * visible(level, top, mode)
        seen, chances[level] = seen + chance, chance * cut_chance(level)
    for level in range(LEVELS):
        chances[level] /= seen


@inline_kernel
def cut_density(level: int, error: float, variance: float, pixels_a_metre: float) -> float:
    """The density of the bottom edge of such a box, `error` pixels below the expected feet."""
    gap = error + HIDDEN_HEIGHTS[level] * pixels_a_metre
    spread = variance + (_CUT_ERROR * pixels_a_metre) ** 2
    if gap * gap > _FAR * spread:
        return 0.0
    return math.exp(-gap * gap / (2 * spread)) / math.sqrt(math.tau * spread)


@inline_kernel
def nearest_level(height: float) -> int:
    """The level of a known hidden height."""
    if height > HIDDEN_HEIGHTS[BLIND - 1] + 2 * _CUT_ERROR:
        return BLIND
    nearest = CLEAR
    for level in range(FIRST_CUT, BLIND):
        if abs(HIDDEN_HEIGHTS[level] - height) < abs(HIDDEN_HEIGHTS[nearest] - height):
            nearest = level
    return nearest


@inline_kernel
def total(belief: Floats) -> float:
    """The sum over the levels."""
    result = 0.0
    for level in range(LEVELS):
        result += belief[level]
    return result
