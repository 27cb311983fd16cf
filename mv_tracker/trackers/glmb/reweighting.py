"""The re-weighting step of Algorithm 2.

The sampler takes detection probabilities from the people who are likeliest to be present. Each
sample is then corrected to those that follow from its own live labels, by equation 24:

    w ← w ∏ over live labels and cameras of q(P_D given the sample) / q(P_D as sampled)

where q(P) is P for a box and 1 − P for a miss.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.trackers.glmb.chain import Chain
from mv_tracker.trackers.glmb.hashing import key_of
from mv_tracker.trackers.glmb.outcomes import NOBODY, Outcomes
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.recursion.visibility import (
    Visibility,
    camera_bit,
    detection_probability,
    hidden_cells,
)

_EVERY_CAMERA = -1


class _Others(NamedTuple):
    """The correction of the labels outside a group, which depends only on who is present."""

    cameras: Ints  # (N,) the `camera_bit`s in which the group may hide each label
    keys: Ints  # of the sets of components that have been met
    corrections: Floats
    size: Ints  # (1,)


@kernel
def reweight_for_occlusion(
    chain: Chain, outcomes: Outcomes, visibility: Visibility, component_of: Ints, labels: Ints
) -> None:
    """Correct the weights of the chain's samples of `labels`; the rest stand where they are.

    `component_of` gives each candidate's component.
    """
    present, table = np.zeros(len(visibility.hides), np.bool_), outcomes.table
    held, count = chain.outcome.copy(), chain.status[0]["sample_count"]
    others = _Others(
        np.zeros(len(held), np.int64),
        np.empty(count, np.int64),
        np.empty(count),
        np.zeros(1, np.int64),
    )
    for label in labels:
        for sample in range(count):
            candidate = table[chain.samples[label, sample]]["candidate"]
            if candidate != NOBODY and not present[component_of[candidate]]:
                present[component_of[candidate]] = True
                _note_hidden(
                    chain, table, visibility.hides[component_of[candidate]], others.cameras
                )
    present.fill(False)
    for outcome in held:
        _mark(present, component_of, table[outcome], True)
    corrections, key, last_key = np.zeros(len(held)), 0, -1
    for sample in range(count):
        for label in labels:
            key ^= _mark(present, component_of, table[held[label]], False)
            key ^= _mark(present, component_of, table[chain.samples[label, sample]], True)
        # Most samples hold the same people as the one before and differ in a box or two.
        for label in labels:
            outcome = chain.samples[label, sample]
            if key != last_key or outcome != held[label]:
                held[label], corrections[label] = outcome, 0.0
                if table[outcome]["candidate"] != NOBODY:
                    chance = _chance(outcomes, visibility, outcome, present, _EVERY_CAMERA)
                    corrections[label] = math.log(chance) - table[outcome]["log_detection"]
            chain.sample_weights[sample] += corrections[label]
        chain.sample_weights[sample] += _of_others(
            others, key, chain, outcomes, visibility, present
        )
        last_key = key


@inner_kernel
def _note_hidden(chain: Chain, table: np.ndarray, hides: Ints, cameras: Ints) -> None:
    for label, outcome in enumerate(chain.outcome):
        if not chain.movable[label] and table[outcome]["candidate"] != NOBODY:
            cameras[label] |= hides[table[outcome]["candidate"]]


@inline_kernel
def _mark(present: Bools, component_of: Ints, outcome: np.void, is_present: bool) -> int:
    """Add or remove an outcome's component, and give the change in the key of those present."""
    if outcome["candidate"] == NOBODY:
        return 0
    component = component_of[outcome["candidate"]]
    present[component] = is_present
    return key_of(component)


@inner_kernel
def _of_others(
    others: _Others,
    key: int,
    chain: Chain,
    outcomes: Outcomes,
    visibility: Visibility,
    present: Bools,
) -> float:
    """Up to a constant, since views that the group never hides are the same in every sample."""
    for place in range(others.size[0]):
        if others.keys[place] == key:
            return others.corrections[place]
    place, total = others.size[0], 0.0
    for label, cameras in enumerate(others.cameras):
        if cameras:
            total += math.log(_chance(outcomes, visibility, chain.outcome[label], present, cameras))
    others.keys[place], others.corrections[place], others.size[0] = key, total, place + 1
    return total


@inner_kernel
def _chance(
    outcomes: Outcomes, visibility: Visibility, outcome: int, present: Bools, cameras: int
) -> float:
    """The product of q over some cameras."""
    candidate, product = outcomes.table[outcome]["candidate"], 1.0
    for camera in range(outcomes.choices.shape[1]):
        if cameras & camera_bit(camera) and visibility.exposure[candidate, camera] > 0:
            hidden = hidden_cells(visibility, candidate, camera, present)
            probability = detection_probability(visibility, candidate, camera, hidden)
            product *= (
                1 - probability if outcomes.choices[outcome, camera] == MISSED else probability
            )
    return max(product, 1e-300)
