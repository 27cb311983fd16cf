"""The prior against two people in one place, which the paper does not have.

    w ∝ exp(−Σ over pairs of penalty · exp(−gap² / 2 distance²))

Without it, the spare boxes on one person can keep up a second track in the same place.
"""

import math

from mv_tracker.core.compiled import inline_kernel

_OUT_OF_REACH = 12  # variances, past which the bump is under a four-hundredth of its height


@inline_kernel
def crowding_penalty(gap_squared: float, variance: float, distance: float, penalty: float) -> float:
    """Log odds against two people so far apart, whose gap has `variance` along each axis.

    The penalty is a Gaussian bump of width `distance`. It widens and flattens as the gap grows
    uncertain, since two vague positions may well be apart even if their means are not.
    """
    spread = distance * distance + variance
    if gap_squared > _OUT_OF_REACH * spread:
        return 0.0
    return penalty * (distance * distance / spread) ** 2 * math.exp(-gap_squared / (2 * spread))
