"""Which labels must be sampled together."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import kernel
from mv_tracker.trackers.glmb.hypotheses import ABSENT, Hypotheses
from mv_tracker.trackers.glmb.ordering import descending


@kernel
def join_groups(group: Ints, ties: Floats, weakest: float, largest: int) -> Ints:
    """Join groups along the ties (N, N) above `weakest`, the strongest first.

    A tie that would make a group of more than `largest` labels is passed over.
    """
    group, sizes = group.copy(), np.zeros(len(group), np.int64)
    for number in group:
        sizes[number] += 1
    count, strong, strengths = 0, np.empty(ties.size, np.int64), np.empty(ties.size)
    for a in range(len(group)):
        for b in range(len(group)):
            if ties[a, b] > weakest:
                strong[count], strengths[count], count = a * len(group) + b, ties[a, b], count + 1
    for tie in descending(strengths[:count]):
        first, joined = group[strong[tie] // len(group)], group[strong[tie] % len(group)]
        if first != joined and sizes[first] + sizes[joined] <= largest:
            sizes[first], sizes[joined] = sizes[first] + sizes[joined], 0
            for label in range(len(group)):
                if group[label] == joined:
                    group[label] = first
    numbers, count = np.empty(len(group), np.int64), 0
    for old, size in enumerate(sizes):
        numbers[old], count = count, count + (1 if size > 0 else 0)
    for label in range(len(group)):
        group[label] = numbers[group[label]]
    return group


@kernel
def independent_groups(hypotheses: Hypotheses, tolerance: float) -> Ints:
    """Split groups wherever no two labels across the split depend on each other by `tolerance`."""
    count = len(hypotheses.group)
    if tolerance == 0:
        return hypotheses.group
    choices, kinds = _numbered_choices(hypotheses)
    ties, alone = np.zeros((count, count)), np.empty(count, np.int64)
    for a, group in enumerate(hypotheses.group):
        alone[a], weights = a, hypotheses.weights[group, : hypotheses.counts[group]]
        for b in range(a):
            if hypotheses.group[b] == group and kinds[a] > 1 and kinds[b] > 1:
                joint = np.zeros((kinds[a], kinds[b]))
                for h, weight in enumerate(weights):
                    joint[choices[a, h], choices[b, h]] += weight
                ties[a, b] = _distance_from_product(joint)
    return join_groups(alone, ties, tolerance, count)


@kernel
def _numbered_choices(hypotheses: Hypotheses) -> tuple[Ints, Ints]:
    """Each label's members renumbered from 0, and how many different ones it has."""
    choices = np.empty(hypotheses.members.shape, np.int64)
    kinds = np.zeros(len(choices), np.int64)
    seen = np.full(hypotheses.members.shape[1] + 1, ABSENT)
    for label, group in enumerate(hypotheses.group):
        for h in range(hypotheses.counts[group]):
            seen[kinds[label]], kind = hypotheses.members[label, h], 0
            while seen[kind] != hypotheses.members[label, h]:
                kind += 1
            choices[label, h], kinds[label] = kind, max(kinds[label], kind + 1)
    return choices, kinds


@kernel
def _distance_from_product(joint: Floats) -> float:
    """The total variation between a joint distribution and the product of its marginals."""
    distance, by_row, by_column = 0.0, np.zeros(joint.shape[0]), np.zeros(joint.shape[1])
    for row in range(len(by_row)):
        for column in range(len(by_column)):
            by_row[row] += joint[row, column]
            by_column[column] += joint[row, column]
    for row in range(len(by_row)):
        for column in range(len(by_column)):
            distance += abs(joint[row, column] - by_row[row] * by_column[column])
    return distance / 2
