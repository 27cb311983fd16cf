"""What is read off a density: its estimate, and how much each component matters."""

import math

import numpy as np

from mv_tracker.arrays import Bools, Floats
from mv_tracker.compiled import inline_kernel, kernel
from mv_tracker.models.state import FALLEN, X, Y
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.hypotheses import ABSENT, best_tracks, track_weights
from mv_tracker.trackers.recursion.components import Components, Estimates

_SAME_PLACE = 0.2  # metres, in which two people cannot stand


@kernel
def estimate(density: Density) -> Estimates:
    """The heaviest hypothesis of the most probable cardinality, as after equation 11.

    A label's existence and mode probabilities are sums over all hypotheses.
    """
    components, best = density.components, best_tracks(density.hypotheses)
    weights, count = track_weights(density.hypotheses, len(components.label)), 0
    existence, lying = np.zeros(len(best)), np.zeros(len(best))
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
    return Estimates(best[:count], existence[:count], lying[:count])


@inline_kernel
def _are_twins(components: Components, a: int, b: int) -> bool:
    """Births of several kinds from the same boxes are one person, who gets their joint weight."""
    east, north = (
        components.mean[a, X] - components.mean[b, X],
        components.mean[a, Y] - components.mean[b, Y],
    )
    return components.born[a] == components.born[b] and math.hypot(east, north) < _SAME_PLACE


@kernel
def what_to_predict(density: Density, min_rate: float) -> tuple[Bools, Floats]:
    """Which components are in the heaviest hypotheses, and the rarest event worth their while."""
    rates = track_weights(density.hypotheses, len(density.components.label))
    best = np.zeros(len(rates), np.bool_)
    for members in density.hypotheses.members:
        if members[0] != ABSENT:
            best[members[0]] = True
    for k, weight in enumerate(rates):
        rates[k] = min_rate / max(weight, 1e-300)
    return best, rates
