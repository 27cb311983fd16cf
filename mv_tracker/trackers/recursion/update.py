"""The tracks that result from giving boxes to candidates: equation 21.

    p(x | ξ, γ) ∝ p_predicted(x) ∏ over the cameras of ψ(x)

With P_D taken at the predicted mean (24), this is the unscented Kalman update by all of a track's
boxes at once.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.models.information import update_gaussian
from mv_tracker.trackers.models.state import LOG_Z, UPRIGHT
from mv_tracker.trackers.recursion.components import MISSED, Components, blank_components
from mv_tracker.trackers.recursion.prediction import Prediction

_GROWN = 0.8  # metres; the half-height from which someone has the typical shapes in full


class Associations(NamedTuple):
    """Where each track of a posterior came from."""

    candidate: Ints
    pairs: Ints  # (tracks, cameras) or MISSED
    terms: Floats  # (tracks, TERMS) of those pairs together
    weight: Floats


class Survivors(NamedTuple):
    """The tracks that go on to the next frame."""

    components: Components
    origin: Ints  # among the posterior's tracks
    weight: Floats
    is_best: Bools  # in the best hypothesis, so that it hides others and explains boxes

    @classmethod
    def empty(cls) -> "Survivors":
        """Nobody."""
        return cls(Components.empty(), np.empty(0, np.int64), np.empty(0), np.empty(0, bool))


@kernel
def updated(prediction: Prediction, associations: Associations, time: float) -> Components:
    """Each association's candidate, updated with its boxes."""
    old, candidates, count = prediction.components, prediction.candidates, len(associations.weight)
    new = blank_components(count)
    for track, n in enumerate(associations.candidate):
        k, seen = candidates.component[n], False
        for pair in associations.pairs[track]:
            seen |= pair != MISSED
        new.label[track], new.born[track] = old.label[k], old.born[k]
        new.last_seen[track] = time if seen else old.last_seen[k]
        new.mode[track] = candidates.mode[n]
        update_gaussian(
            (candidates.mean[n], candidates.covariance[n], candidates.root[n]),
            associations.terms[track],
            new.mean[track],
            new.covariance[track],
        )
        height = math.exp(new.mean[track, LOG_Z]) if candidates.mode[n] == UPRIGHT else 0.0
        new.scale[track] = min(max(old.scale[k], height / _GROWN), 1.0)
    return new
