"""The labelled estimates of a density."""

import numpy as np

from mv_tracker.core.compiled import inline_kernel, kernel
from mv_tracker.trackers.glmb.hypotheses import ABSENT, Hypotheses, best_tracks
from mv_tracker.trackers.models.state import FALLEN, X, Y
from mv_tracker.trackers.recursion.components import Components, Extracted
from mv_tracker.trackers.recursion.update import Survivors

_SAME_PLACE = 0.2  # metres, in which two people cannot stand


@kernel
def estimate(hypotheses: Hypotheses, tracks: Survivors) -> Extracted:
    """The heaviest hypothesis of the most probable cardinality, as after equation 11.

    A label's existence and mode probabilities are sums of its components' weights.
    """
    components, weights, best = tracks.components, tracks.weight, best_tracks(hypotheses)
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
    mean = components.mean
    east, north = mean[a, X] - mean[b, X], mean[a, Y] - mean[b, Y]
    return components.born[a] == components.born[b] and east**2 + north**2 < _SAME_PLACE**2
