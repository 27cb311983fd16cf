"""From the sampler's children to the next density: update, and truncate."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.glmb.grouping import independent_groups
from mv_tracker.trackers.glmb.hypotheses import (
    ABSENT,
    Hypotheses,
    compact,
    marginalise,
    substitute,
    track_weights,
    without_absent_labels,
)
from mv_tracker.trackers.glmb.merging import absorb_followers, find_leaders
from mv_tracker.trackers.glmb.outcomes import count_outcomes
from mv_tracker.trackers.glmb.sampler import Samples
from mv_tracker.trackers.models.information import TERMS
from mv_tracker.trackers.recursion.components import Components, blank_components, copy_component
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.update import Associations, Survivors, updated


class Limits(NamedTuple):
    """Those of `HypothesesConfig` by which a density is reduced."""

    merge_distance: float
    independence: float
    max_hypotheses: int
    min_weight: float


class Density(NamedTuple):
    """A GLMB density: hypotheses whose members index `components`, and the weight of each."""

    components: Components
    hypotheses: Hypotheses
    weights: Floats


@kernel
def update(prediction: Prediction, samples: Samples, time: float) -> tuple[Density, Associations]:
    """The posterior (25), with a Gaussian (21) for every outcome that any child holds."""
    children, outcomes = samples
    hypotheses, used = compact(children, count_outcomes(outcomes))
    count, cameras = len(used), outcomes.choices.shape[1]
    origins, pairs = np.empty(count, np.int64), np.empty((count, cameras), np.int64)
    terms = np.empty((count, TERMS))
    for track, outcome in enumerate(used):
        origins[track] = outcomes.table[outcome]["candidate"]
        for camera in range(cameras):
            pairs[track, camera] = outcomes.choices[outcome, camera]
        for term in range(TERMS):
            terms[track, term] = outcomes.table[outcome]["terms"][term]
    associations = Associations(origins, pairs, terms, track_weights(hypotheses, count))
    components = updated(prediction, associations, time)
    return Density(components, hypotheses, associations.weight), associations


@kernel
def truncate(posterior: Density, config: Limits) -> tuple[Hypotheses, Survivors]:
    """Fewer hypotheses, and the tracks that they hold.

    The paper only prunes light hypotheses. We first merge a label's near tracks, in place, and
    split groups whose labels no longer depend on each other.
    """
    tracks, hypotheses, weights = posterior
    leaders = find_leaders(tracks, weights, config.merge_distance)
    absorb_followers(tracks.mean, tracks.covariance, weights, leaders)
    hypotheses = substitute(hypotheses, leaders)
    groups = independent_groups(hypotheses, config.independence)
    hypotheses = marginalise(hypotheses, groups, config.max_hypotheses, config.min_weight)
    hypotheses, origins = compact(without_absent_labels(hypotheses), len(leaders))
    components = blank_components(len(origins))
    for place, track in enumerate(origins):
        copy_component(tracks, track, components, place)
    is_best = np.zeros(len(origins), np.bool_)
    for members in hypotheses.members:
        if members[0] != ABSENT:
            is_best[members[0]] = True
    weights = track_weights(hypotheses, len(origins))
    return hypotheses, Survivors(components, origins, weights, is_best)
