"""Weighted hypotheses over labels, kept as a product of independent groups.

One GLMB over a whole crowd would spend its hypotheses on every combination of unrelated events.
Here each group of labels has its own list, and the density is the product of the groups'.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Floats, Ints
from mv_tracker.compiled import kernel
from mv_tracker.trackers.glmb.hashing import key_of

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
    new, width = len(tracks), old.members.shape[1]
    members, weights = np.full((new, width), ABSENT), np.zeros((new, width))
    for label in range(new):
        members[label, 0], weights[label, 0] = tracks[label], 1.0
    return Hypotheses(
        np.concatenate((old.group, np.arange(len(old.counts), len(old.counts) + new))),
        np.concatenate((old.members, members)),
        np.concatenate((old.weights, weights)),
        np.concatenate((old.counts, np.ones(new, np.int64))),
    )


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
    width = hypotheses.counts.max() if len(hypotheses.counts) else 1
    members = np.full((len(hypotheses.group), width), ABSENT)
    for label, group in enumerate(hypotheses.group):
        for h in range(hypotheses.counts[group]):
            if hypotheses.members[label, h] != ABSENT:
                members[label, h] = replacements[hypotheses.members[label, h]]
    weights = hypotheses.weights[:, :width].copy()
    return Hypotheses(hypotheses.group, members, weights, hypotheses.counts)


@kernel
def marginalise(old: Hypotheses, group: Ints, most: int, least_weight: float) -> Hypotheses:
    """The marginals on groups that subdivide the old ones, with equal hypotheses merged.

    Each group keeps its `most` heaviest, and none lighter than `least_weight` times its best.
    """
    group_count, width = group.max() + 1 if len(group) else 0, min(most, old.members.shape[1])
    members = np.full((len(group), width), ABSENT)
    weights, counts = np.zeros((group_count, width)), np.zeros(group_count, np.int64)
    for number in range(group_count):
        labels = np.flatnonzero(group == number)
        sources, merged = _distinct_on(old, labels)
        order, total = np.argsort(-merged), 0.0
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
    new_number, old_number = np.full(len(old.counts), -1), np.empty(len(old.counts), np.int64)
    kept, group = np.empty(len(old.group), np.int64), np.empty(len(old.group), np.int64)
    label_count = group_count = 0
    for label, old_group in enumerate(old.group):
        if old.members[label, : old.counts[old_group]].max() == ABSENT:
            continue
        if new_number[old_group] < 0:
            new_number[old_group], old_number[group_count] = group_count, old_group
            group_count += 1
        kept[label_count], group[label_count] = label, new_number[old_group]
        label_count += 1
    labels, groups = kept[:label_count], old_number[:group_count]
    return Hypotheses(
        group[:label_count], old.members[labels], old.weights[groups], old.counts[groups]
    )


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
        likeliest = np.bincount(sizes[group], hypotheses.weights[group]).argmax()
        while sizes[group, chosen[group]] != likeliest:
            chosen[group] += 1
    tracks = np.empty(len(hypotheses.group), np.int64)
    for label, group in enumerate(hypotheses.group):
        tracks[label] = hypotheses.members[label, chosen[group]]
    return tracks
