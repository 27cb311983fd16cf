"""What is read off a density: its estimate, and its best hypotheses."""

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.hypotheses import ABSENT, best_tracks
from mv_tracker.trackers.models.state import FALLEN, X, Y
from mv_tracker.trackers.recursion.components import Components, Extracted

_SAME_PLACE = 0.2  # metres, in which two people cannot stand


@kernel
def estimate(density: Density, weights: Floats) -> Extracted:
    """The heaviest hypothesis of the most probable cardinality, as after equation 11.

    A label's existence and mode probabilities are sums of its components' `weights`.
    """
    components, best = density.components, best_tracks(density.hypotheses)
    existence, lying, count = np.zeros(len(best)), np.zeros(len(best)), 0
    for chosen in best:
        if chosen == ABSENT:
            continue
        for k, label in enumerate(components.label):
            if label == components.label[chosen] or _are_twins(components, k, chosen):
                existence[count] += weights[k]
                lying[count] += weights[k] * (components.mode[k] == FALLEN)
        lying[count] = min(lying[count] / existence[count], 1.0)
        best[count], existence[count] = chosen, min(existence[count], 1.0)
        count += 1
    return Extracted(best[:count], existence[:count], lying[:count])


@inline_kernel
def _are_twins(components: Components, a: int, b: int) -> bool:
    """Births of several kinds from the same boxes are one person, who gets their joint weight."""
    east, north = (
        components.mean[a, X] - components.mean[b, X],
        components.mean[a, Y] - components.mean[b, Y],
    )
    return components.born[a] == components.born[b] and east**2 + north**2 < _SAME_PLACE**2


@kernel
def in_best_hypotheses(density: Density) -> Bools:
    """Which components are in the heaviest hypothesis of their group."""
    best, members = np.zeros(len(density.components.label), np.bool_), density.hypotheses.members
    for label in range(len(members)):
        if members[label, 0] != ABSENT:
            best[members[label, 0]] = True
    return best
