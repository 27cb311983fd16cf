"""The GLMB filtering density, equations 9 and 10:

    π(X) = Δ(X) Σ over hypotheses (I, ξ) of w(I, ξ) δ_I(L(X)) ∏ over x in X of p_ξ(x)

Each p_ξ(·, label) is one Gaussian *component*, which all hypotheses with that past share.
"""

from typing import NamedTuple

from mv_tracker.trackers.glmb.hypotheses import Hypotheses
from mv_tracker.trackers.recursion.components import Components


class Density(NamedTuple):
    """Hypotheses whose members index `components`."""

    components: Components
    hypotheses: Hypotheses

    @classmethod
    def empty(cls) -> "Density":
        """Certainly nobody."""
        return cls(Components.empty(), Hypotheses.empty())
