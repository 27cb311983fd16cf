"""The motion model over one step, as kernels take it."""

from typing import NamedTuple

from mv_tracker.arrays import Floats, Ints
from mv_tracker.compiled import inline_subroutine
from mv_tracker.models.motion.linear import LinearMap

_STEEPNESS = 60  # so that plausibility falls from 0.9 to 0.1 within 8% of a limiting height
_FURTHEST = 1.6  # ratio past the limit at which it stops falling, at 1e-12, to keep a logarithm


class Transitions(NamedTuple):
    """The transitions that a state can take, one a row. Those from one mode sum to 1."""

    source: Ints
    target: Ints
    rate: Floats  # of the event; infinite for the transition with none
    probability: Floats
    heights: Floats  # (rows, 2) the half-heights between which the target mode is plausible
    matrix: Floats
    offset: Floats
    noise: Floats

    def along(self, row: int) -> LinearMap:
        """One row's map."""
        return LinearMap(self.matrix[row], self.offset[row], self.noise[row])


@inline_subroutine
def plausibility(heights: Floats, half_height: float) -> float:
    """The factor on a row's probability: 1 within its `heights`, and falling steeply outside."""
    outside = max(heights[0] / half_height, half_height / heights[1])
    return 1 / (1 + min(outside, _FURTHEST) ** _STEEPNESS)
