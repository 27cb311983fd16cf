"""What one box says about a body in each state.

    ratio = p(box | state) / κ(box),    p = ∏ over the edges of ((1 − s) N + s T) · p(axis)

N is Gaussian about the `OUTLINE`. T is a broad tail, mostly inwards, for a part that the detector
has left out. The ratio is against clutter κ, and never less than that of a miss.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats
from mv_tracker.people.posture.belief import BELIEF, mix_into
from mv_tracker.people.posture.poses import DOWN

BOX = np.dtype(
    [
        ("edges", np.float64, 4),
        ("score", np.float64),
        ("clutter", np.float64),  # κ, per pixel of each edge
        ("axis", np.float64, 3),  # a unit vector towards the head, and how sure that is; or 0
    ]
)
"""A detection."""

_LEAST_ERROR = 1.5  # pixels
_TAIL = 0.5  # metres
_LEFT_OUT = (0.15, 0.02)  # chance that an edge is far inwards: if made by a low part, or a high one
_TOO_LARGE = 0.02  # the same outwards
_LOW = 0.6  # metres below which furniture may well be in the way
_AXIS_SHARPNESS, _AXIS_OUTLIERS = 12.0, 0.15  # per metre of trunk; share


@kernel
def log_ratios(
    belief: np.ndarray, states: np.ndarray, outlines: np.ndarray, box: np.ndarray
) -> tuple[Floats, np.ndarray]:
    """Each state's log ratio for a `BOX` (1,), and its updated Gaussian."""
    found, updated = np.zeros(len(states)), np.empty(len(states), BELIEF)
    for s, state in enumerate(states):
        updated[s] = belief[s]
        if outlines[s]["seen"]:
            ratio = _update(updated[s], state, outlines[s], box[0]) / box[0]["clutter"]
            ratio *= _axis_odds(outlines[s], box[0]["axis"]) * detectability(outlines[s])
            found[s] = math.log1p(ratio)
            mix_into(updated[s], belief[s], 1 / (1 + ratio))
    return found, updated


@inner_kernel
def detectability(outline: np.void) -> float:
    """A detector needs about half of a body."""
    return min(2 * outline["seen"], 1.0) ** 2


@inner_kernel
def _update(own: np.void, state: np.void, outline: np.void, box: np.void) -> float:
    """A Kalman update by each edge, as far as it is no outlier. Returns the box's density."""
    mean, covariance, gain, density = own["mean"], own["covariance"], local_floats(1, 3)[0], 1.0
    vagueness = 1.5 - min(box["score"], 0.5)
    tail = _TAIL * outline["resolution"]
    for edge in (1, 0, 2, 3):  # The bottom last, when the others have said what to expect of it.
        slope, residual = outline["slope"][edge], box["edges"][edge] - outline["box"][edge]
        variance = (vagueness * outline["errors"][edge]) ** 2 + _LEAST_ERROR**2
        for i in range(3):
            residual -= slope[i] * (mean[i] - outline["about"][i])
            gain[i] = (
                covariance[i, 0] * slope[0]
                + covariance[i, 1] * slope[1]
                + covariance[i, 2] * slope[2]
            )
            variance += slope[i] * gain[i]
        is_low = outline["heights"][edge] < _LOW and state["kind"] < DOWN and edge == 3
        left_out = _LEFT_OUT[0] if is_low else _LEFT_OUT[1]
        stray = left_out if (residual > 0) == (edge < 2) else _TOO_LARGE
        near = math.exp(-(residual**2) / (2 * variance)) / math.sqrt(math.tau * variance)
        near *= 1 - left_out - _TOO_LARGE
        both = near + stray * math.exp(-abs(residual) / tail) / tail + 1e-300
        share, density = near / both, density * both
        shrink = share / variance - share * (1 - share) * (residual / variance) ** 2
        for i in range(3):
            mean[i] += share * gain[i] * residual / variance
            for j in range(3):
                covariance[i, j] -= shrink * gain[i] * gain[j]
    return density


@inner_kernel
def _axis_odds(outline: np.void, axis: Floats) -> float:
    """Against an axis that is drawn at random. A trunk that is seen end on may show any.

    Only the line counts, since detectors take heads for feet.
    """
    along = (outline["axis"][0] * axis[0] + outline["axis"][1] * axis[1]) / outline["resolution"]
    length = math.hypot(outline["axis"][0], outline["axis"][1]) / outline["resolution"]
    sharpness = _AXIS_SHARPNESS * axis[2]
    odds = math.cosh(sharpness * along) / (1 + (sharpness * length) ** 2 / 8) ** 2  # Bessel's I₀
    return _AXIS_OUTLIERS + (1 - _AXIS_OUTLIERS) * odds
