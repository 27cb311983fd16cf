"""Marginalising, pruning, splitting and merging, against dictionaries and NumPy."""

import itertools
from collections import Counter

import numpy as np
import pytest
from enumeration import joint_weights
from problems import components_of, hypotheses_of
from scipy.spatial.distance import mahalanobis

from mv_tracker.trackers.glmb.grouping import independent_groups, join_groups
from mv_tracker.trackers.glmb.hypotheses import (
    ABSENT,
    best_tracks,
    cardinality_distribution,
    compact,
    marginalise,
    track_weights,
    without_absent_labels,
)
from mv_tracker.trackers.glmb.merging import absorb_followers, find_leaders


def random_group(labels, random):
    """Label n is absent or has track 2n or 2n + 1."""
    choices = list(itertools.product(*([ABSENT, 2 * n, 2 * n + 1] for n in labels)))
    kept = [choices[index] for index in random.permutation(len(choices))[:12]]
    return dict(zip(kept, random.dirichlet(np.ones(len(kept))), strict=True))


@pytest.fixture(params=range(5))
def hypotheses(request):
    random = np.random.default_rng(request.param)
    return hypotheses_of(random_group([0, 1, 2], random), random_group([3, 4], random))


def marginal(hypotheses, labels):
    weights = Counter()
    for tracks, weight in joint_weights(hypotheses).items():
        weights[tuple(tracks[label] for label in labels)] += weight
    return weights


def test_track_weights_and_cardinality_are_sums_over_the_product(hypotheses):
    tracks, sizes = np.zeros(10), np.zeros(6)
    for members, weight in joint_weights(hypotheses).items():
        present = [track for track in members if track != ABSENT]
        tracks[present] += weight
        sizes[len(present)] += weight
    np.testing.assert_allclose(track_weights(hypotheses, 10), tracks)
    np.testing.assert_allclose(cardinality_distribution(hypotheses), np.trim_zeros(sizes, "b"))


@pytest.mark.parametrize(("most", "least"), [(100, 1e-30), (3, 1e-30), (100, 0.3)])
def test_marginals_keep_their_heaviest_hypotheses_in_order(hypotheses, most, least):
    groups = np.array([0, 1, 0, 2, 2])
    result = marginalise(hypotheses, groups, most, least)
    for group in range(3):
        labels = np.flatnonzero(groups == group)
        heaviest = marginal(hypotheses, labels).most_common(most)
        kept = {tracks: weight for tracks, weight in heaviest if weight >= least * heaviest[0][1]}
        found = marginal(result, labels)
        assert list(found) == list(kept)
        np.testing.assert_allclose(
            [*found.values()], np.divide([*kept.values()], sum(kept.values()))
        )


def test_compacting_renumbers_tracks_and_changes_nothing_else(hypotheses):
    compacted, old_numbers = compact(hypotheses, 20)
    old = [*old_numbers, ABSENT]
    restored = {tuple(old[k] for k in ks): w for ks, w in joint_weights(compacted).items()}
    assert restored == joint_weights(hypotheses)
    assert track_weights(compacted, len(old_numbers)).all()


def test_labels_that_nobody_holds_are_dropped_with_their_groups():
    old = hypotheses_of({(ABSENT,): 1}, {(0, ABSENT): 0.7, (ABSENT, ABSENT): 0.3})
    new = without_absent_labels(old)
    assert (joint_weights(new), len(new.counts)) == ({(0,): 0.7, (ABSENT,): 0.3}, 1)


def test_the_estimate_has_the_likeliest_number_of_people():
    group = {(0, ABSENT): 0.4, (1, 2): 0.35, (0, 2): 0.25}
    assert best_tracks(hypotheses_of(group)).tolist() == [1, 2]


def test_only_labels_that_depend_on_each_other_stay_together():
    rivals, bystander = {(0, ABSENT): 0.6, (ABSENT, 2): 0.4}, {1: 0.7, ABSENT: 0.3}
    joint = {(a, b, c): p * q for (a, c), p in rivals.items() for b, q in bystander.items()}
    hypotheses = hypotheses_of(joint)
    # The rivals are 2 × 0.6 × 0.4 = 0.48 in total variation from being independent.
    groups = {limit: independent_groups(hypotheses, limit) for limit in (0.0, 0.47, 0.49)}
    assert [len(set(each)) for each in groups.values()] == [1, 2, 3]
    split = marginalise(hypotheses, groups[0.47], 10, 1e-30)
    assert joint_weights(split) == pytest.approx(joint)


def test_the_strongest_ties_are_joined_until_a_group_is_full():
    ties = np.zeros((4, 4))
    ties[0, 1], ties[1, 2], ties[2, 3] = 2, 3, 0.5
    assert join_groups(np.arange(4), ties, 1.0, 4).tolist() == [0, 0, 0, 1]
    assert join_groups(np.arange(4), ties, 1.0, 2).tolist() == [0, 1, 1, 2]


def test_tracks_follow_the_heaviest_near_one_of_their_label_and_mode():
    means = np.outer([0, 1, 5, 1, 1], np.eye(9)[0])
    tracks = components_of([0, 0, 0, 0, 1], means, [np.eye(9)] * 5)
    tracks.mode[3] += 1
    leaders = find_leaders(tracks, np.array([0.2, 0.5, 0.2, 0.1, 1]), 2.0)
    assert leaders.tolist() == [1, 1, 2, 3, 4]


def test_merging_keeps_the_mean_and_covariance_of_the_mixture():
    random, leaders = np.random.default_rng(0), np.array([2, 2, 2, 3, 2])
    means, roots, weights = (
        random.normal(size=(5, 9)),
        random.normal(size=(5, 9, 9)),
        random.random(5),
    )
    covariances, led = roots @ roots.swapaxes(1, 2), leaders == 2
    mean = np.average(means[led], axis=0, weights=weights[led])
    within = np.average(covariances[led], axis=0, weights=weights[led])
    between = np.cov(means[led].T, aweights=weights[led], bias=True)
    absorb_followers(means, covariances, weights, leaders)
    np.testing.assert_allclose(means[2], mean)
    np.testing.assert_allclose(covariances[2], within + between)


@pytest.mark.parametrize("seed", range(5))
def test_the_merging_distance_is_mahalanobis(seed):
    random = np.random.default_rng(seed)
    means, root = random.normal(size=(2, 9)), random.normal(size=(9, 12))
    tracks = components_of([0, 0], means, [root @ root.T, np.eye(9)])
    distance = mahalanobis(*means, np.linalg.inv(root @ root.T))
    for factor, leaders in (0.99, [0, 1]), (1.01, [0, 0]):
        assert find_leaders(tracks, np.array([0.6, 0.4]), factor * distance).tolist() == leaders
