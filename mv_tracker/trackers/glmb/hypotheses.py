"""Weighted hypotheses over labels, held as a product of independent groups.

One GLMB over a whole crowd would spend its hypotheses on every combination of unrelated events.
Here each group of labels has its own list, and the density is the product of the groups'.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.glmb.hashing import key_of
from mv_tracker.trackers.glmb.ordering import descending, place_of_largest

ABSENT = -1


class Hypotheses(NamedTuple):
    """N labels in G groups of up to H hypotheses, whose members index a table of tracks."""

    group: Ints  # (N,)
    members: Ints  # (N, H) each label's track in each hypothesis of its group, or ABSENT
    weights: Floats  # (G, H) summing to 1 in each group, the heaviest first once pruned
    counts: Ints  # (G,)

    @classmethod
    def empty(cls) -> "Hypotheses":
        """Certainly nobody."""
        nothing = np.empty(0, np.int64)
        return cls(nothing, np.empty((0, 1), np.int64), np.empty((0, 1)), nothing)


@kernel
def with_certain_labels(old: Hypotheses, tracks: Ints) -> Hypotheses:
    """Append a label for each track, in a group of its own with one hypothesis."""
    labels, groups, width = len(old.group), len(old.counts), old.members.shape[1]
    group, counts = np.empty(labels + len(tracks), np.int64), np.full(groups + len(tracks), 1)
    members, weights = np.full((len(group), width), ABSENT), np.zeros((len(counts), width))
    for label in range(labels):
        group[label], counts[old.group[label]] = old.group[label], old.counts[old.group[label]]
        _copy_label(old, label, members[label], weights[group[label]])
    for n in range(len(tracks)):
        group[labels + n], members[labels + n, 0], weights[groups + n, 0] = groups + n, tracks[n], 1
    return Hypotheses(group, members, weights, counts)


@inner_kernel
def _copy_label(old: Hypotheses, label: int, members: Ints, weights: Floats) -> None:
    """A label's members, and the weights of its group."""
    for h in range(old.counts[old.group[label]]):
        members[h], weights[h] = old.members[label, h], old.weights[old.group[label], h]


@inner_kernel
def count_groups(group: Ints) -> int:
    """How many there are, given each label's."""
    count = 0
    for number in group:
        count = max(count, number + 1)
    return count


@kernel
def members_of(group: Ints, number: int) -> Ints:
    """The labels of one group."""
    labels, count = np.empty(len(group), np.int64), 0
    for label in range(len(group)):
        if group[label] == number:
            labels[count], count = label, count + 1
    return labels[:count]


@kernel
def track_weights(hypotheses: Hypotheses, track_count: int) -> Floats:
    """The total weight of the hypotheses that hold each track."""
    totals = np.zeros(track_count)
    for label, group in enumerate(hypotheses.group):
        for h in range(hypotheses.counts[group]):
            if hypotheses.members[label, h] != ABSENT:
                totals[hypotheses.members[label, h]] += hypotheses.weights[group, h]
    return totals


@kernel
def compact(hypotheses: Hypotheses, track_count: int) -> tuple[Hypotheses, Ints]:
    """Number the tracks in use from 0, label by label, and return their old numbers."""
    renumbered, used, count = np.full(track_count, ABSENT), np.empty(track_count, np.int64), 0
    for label, group in enumerate(hypotheses.group):
        for track in hypotheses.members[label, : hypotheses.counts[group]]:
            if track != ABSENT and renumbered[track] == ABSENT:
                renumbered[track], used[count] = count, track
                count += 1
    return substitute(hypotheses, renumbered), used[:count]


@kernel
def substitute(hypotheses: Hypotheses, replacements: Ints) -> Hypotheses:
    """Put `replacements[track]` in place of each track."""
    width = 1
    for count in hypotheses.counts:
        width = max(width, count)
    members = np.full((len(hypotheses.group), width), ABSENT)
    weights = np.zeros((len(hypotheses.counts), width))
    for label, group in enumerate(hypotheses.group):
        _copy_label(hypotheses, label, members[label], weights[group])
        for h in range(hypotheses.counts[group]):
            if members[label, h] != ABSENT:
                members[label, h] = replacements[members[label, h]]
    return Hypotheses(hypotheses.group, members, weights, hypotheses.counts)


@kernel
def marginalise(old: Hypotheses, group: Ints, most: int, least_weight: float) -> Hypotheses:
    """The marginals on groups that subdivide the old ones, with equal hypotheses merged.

    Each group keeps its `most` heaviest, and none lighter than `least_weight` times its best.
    """
    group_count, width = count_groups(group), min(most, old.members.shape[1])
    members = np.full((len(group), width), ABSENT)
    weights, counts = np.zeros((group_count, width)), np.zeros(group_count, np.int64)
    for number in range(group_count):
        labels = members_of(group, number)
        sources, merged = _distinct_on(old, labels)
        order, total = descending(merged), 0.0
        for h in order[:width]:
            if merged[h] < least_weight * merged[order[0]]:
                break
            for label in labels:
                members[label, counts[number]] = old.members[label, sources[h]]
            weights[number, counts[number]] = merged[h]
            total += merged[h]
            counts[number] += 1
        for h in range(counts[number]):
            weights[number, h] /= total
    return Hypotheses(group, members, weights, counts)


@kernel
def _distinct_on(old: Hypotheses, labels: Ints) -> tuple[Ints, Floats]:
    """One hypothesis for each choice of tracks for `labels`, and the weight of all that make it."""
    group, count = old.group[labels[0]], 0
    size = old.counts[group]
    sources, keys, merged = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(size)
    for h in range(size):
        key = 0
        for label in labels:
            key ^= key_of(old.members[label, h])
        keys[count], sources[count], place = key, h, 0
        while keys[place] != key:
            place += 1
        merged[place] += old.weights[group, h]
        count = max(count, place + 1)
    return sources[:count], merged[:count]


@kernel
def without_absent_labels(old: Hypotheses) -> Hypotheses:
    """Drop the labels that no hypothesis holds, and the groups that this leaves empty."""
    new_number, labels, groups = np.full(len(old.counts), -1), 0, 0
    group, counts = np.empty(len(old.group), np.int64), np.empty(len(old.counts), np.int64)
    members, weights = np.full(old.members.shape, ABSENT), np.zeros(old.weights.shape)
    for label, old_group in enumerate(old.group):
        is_held = False
        for h in range(old.counts[old_group]):
            is_held |= old.members[label, h] != ABSENT
        if not is_held:
            continue
        if new_number[old_group] < 0:
            new_number[old_group], counts[groups] = groups, old.counts[old_group]
            groups += 1
        group[labels] = new_number[old_group]
        _copy_label(old, label, members[labels], weights[group[labels]])
        labels += 1
    return Hypotheses(group[:labels], members[:labels], weights[:groups], counts[:groups])


@kernel
def group_cardinalities(hypotheses: Hypotheses) -> Ints:
    """The number of people (G, H) in each hypothesis."""
    sizes = np.zeros(hypotheses.weights.shape, np.int64)
    for label, group in enumerate(hypotheses.group):
        for h in range(hypotheses.counts[group]):
            sizes[group, h] += hypotheses.members[label, h] != ABSENT
    return sizes


def cardinality_distribution(hypotheses: Hypotheses) -> Floats:
    """The probability of each number of people, from none up."""
    distribution = np.ones(1)
    for sizes, weights in zip(group_cardinalities(hypotheses), hypotheses.weights, strict=True):
        distribution = np.convolve(distribution, np.bincount(sizes, weights))
    return distribution


@kernel
def best_tracks(hypotheses: Hypotheses) -> Ints:
    """Each label's track in its group's heaviest hypothesis of the most probable cardinality."""
    sizes, chosen = group_cardinalities(hypotheses), np.zeros(len(hypotheses.counts), np.int64)
    for group in range(len(chosen)):
        chances = np.zeros(len(hypotheses.group) + 1)
        for h in range(hypotheses.counts[group]):
            chances[sizes[group, h]] += hypotheses.weights[group, h]
        likeliest = place_of_largest(chances)
        while sizes[group, chosen[group]] != likeliest:
            chosen[group] += 1
    tracks = np.empty(len(hypotheses.group), np.int64)
    for label, group in enumerate(hypotheses.group):
        tracks[label] = hypotheses.members[label, chosen[group]]
    return tracks
