"""From the sampler's children to the next density: update, merge, split and prune."""

from typing import NamedTuple

import numpy as np

from mv_tracker.config.filter import HypothesesConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.glmb.density import Density
from mv_tracker.trackers.glmb.grouping import independent_groups
from mv_tracker.trackers.glmb.hypotheses import (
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
from mv_tracker.trackers.recursion.components import blank_components, copy_component
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.update import Associations, updated


class Limits(NamedTuple):
    """Those of `HypothesesConfig` by which a density is reduced."""

    merge_distance: float
    independence: float
    max_hypotheses: int
    min_weight: float

    @classmethod
    def of(cls, config: HypothesesConfig) -> "Limits":
        """As kernels take them."""
        return cls(
            float(config.merge_distance),
            float(config.independence),
            config.max_hypotheses,
            config.min_weight,
        )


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
    return Density(updated(prediction, associations, time), hypotheses), associations


@kernel
def reduce(posterior: Density, weights: Floats, config: Limits) -> tuple[Density, Ints]:
    """A smaller density, and the posterior's track that leads each of its components.

    The paper only prunes light hypotheses. We first merge a label's near tracks, in place, and
    split groups whose labels no longer depend on each other.
    """
    tracks = posterior.components
    leaders = find_leaders(tracks, weights, config.merge_distance)
    absorb_followers(tracks.mean, tracks.covariance, weights, leaders)
    hypotheses = substitute(posterior.hypotheses, leaders)
    groups = independent_groups(hypotheses, config.independence)
    hypotheses = marginalise(hypotheses, groups, config.max_hypotheses, config.min_weight)
    hypotheses, kept = compact(without_absent_labels(hypotheses), len(leaders))
    components = blank_components(len(kept))
    for place, track in enumerate(kept):
        copy_component(tracks, track, components, place)
    return Density(components, hypotheses), kept
