"""From the sampler's children to the next density: update, merge, split and prune."""

import numpy as np

from mv_tracker.arrays import Floats, Ints, take_rows
from mv_tracker.config.filter import HypothesesConfig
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
from mv_tracker.trackers.recursion.prediction import Prediction
from mv_tracker.trackers.recursion.update import Associations, updated


def update(prediction: Prediction, samples: Samples, time: float) -> tuple[Density, Associations]:
    """The posterior (25), with a Gaussian (21) for every outcome that any child holds."""
    children, outcomes = samples
    hypotheses, used = compact(children, count_outcomes(outcomes))
    origins, terms = outcomes.table["candidate"][used], outcomes.table["terms"][used]
    pairs = outcomes.choices.take(used, axis=0).astype(np.int64)
    associations = Associations(origins, pairs, terms, track_weights(hypotheses, len(used)))
    return Density(updated(prediction, associations, time), hypotheses), associations


def reduce(posterior: Density, weights: Floats, config: HypothesesConfig) -> tuple[Density, Ints]:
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
    return Density(take_rows(tracks, kept), hypotheses), kept
