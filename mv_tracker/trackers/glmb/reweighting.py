"""The re-weighting step of Algorithm 2.

The sampler takes detection probabilities from the people who are likeliest to be present. Each
sample is then corrected to those that follow from its own live labels, by equation 24:

    w ← w ∏ over live labels and cameras of q(P_D given the sample) / q(P_D as sampled)

where q(P) is P for a box and 1 − P for a miss.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.arrays import Bools, Floats, Ints
from mv_tracker.compiled import inline_kernel, inner_kernel, kernel
from mv_tracker.trackers.glmb.chain import Chain
from mv_tracker.trackers.glmb.hashing import key_of
from mv_tracker.trackers.glmb.outcomes import NOBODY, Outcomes
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probability, hidden_cells


class _Cache(NamedTuple):
    keys: Ints
    corrections: Floats
    size: Ints  # (1,)


@kernel
def reweight_for_occlusion(
    chain: Chain, outcomes: Outcomes, visibility: Visibility, component_of: Ints, labels: Ints
) -> None:
    """Correct the weights of the chain's samples of `labels`; the rest stand where they are.

    `component_of` gives each candidate's component.
    """
    present, table = np.zeros(component_of[-1] + 1, np.bool_), outcomes.table
    held = chain.outcome.copy()
    for outcome in held:
        if table[outcome]["candidate"] != NOBODY:
            present[component_of[table[outcome]["candidate"]]] = True
    corrections, key, last_key = np.zeros(len(held)), 0, -1
    cache = _Cache(
        np.empty_like(chain.samples[0]), np.empty_like(chain.sample_weights), np.zeros(1, np.int64)
    )
    for sample in range(chain.status[0]["sample_count"]):
        for label in labels:
            key ^= _mark(present, component_of, table[held[label]], False)
            key ^= _mark(present, component_of, table[chain.samples[label, sample]], True)
        # Most samples hold the same people as the one before and differ in a box or two.
        for label in labels:
            outcome = chain.samples[label, sample]
            if key != last_key or outcome != held[label]:
                held[label] = outcome
                corrections[label] = _correction(outcomes, visibility, outcome, present)
            chain.sample_weights[sample] += corrections[label]
        chain.sample_weights[sample] += _cached(cache, key, chain, outcomes, visibility, present)
        last_key = key


@inline_kernel
def _mark(present: Bools, component_of: Ints, outcome: np.void, is_present: bool) -> int:
    """Add or remove an outcome's component, and give the change in the key of those present."""
    if outcome["candidate"] == NOBODY:
        return 0
    component = component_of[outcome["candidate"]]
    present[component] = is_present
    return key_of(component)


@inline_kernel
def _cached(
    cache: _Cache,
    key: int,
    chain: Chain,
    outcomes: Outcomes,
    visibility: Visibility,
    present: Bools,
) -> float:
    """The correction of the labels outside the group, which depends only on who is present."""
    for place in range(cache.size[0]):
        if cache.keys[place] == key:
            return cache.corrections[place]
    place = cache.size[0]
    cache.keys[place], cache.size[0] = key, place + 1
    cache.corrections[place] = _correction_of_others(chain, outcomes, visibility, present)
    return cache.corrections[place]


@inner_kernel
def _correction_of_others(
    chain: Chain, outcomes: Outcomes, visibility: Visibility, present: Bools
) -> float:
    total = 0.0
    for label, outcome in enumerate(chain.outcome):
        if not chain.movable[label]:
            total += _correction(outcomes, visibility, outcome, present)
    return total


@inner_kernel
def _correction(outcomes: Outcomes, visibility: Visibility, outcome: int, present: Bools) -> float:
    candidate, product = outcomes.table[outcome]["candidate"], 1.0
    if candidate == NOBODY:
        return 0.0
    for camera in range(outcomes.choices.shape[1]):
        hidden = hidden_cells(visibility, candidate, camera, present)
        probability = detection_probability(visibility, candidate, camera, hidden)
        product *= 1 - probability if outcomes.choices[outcome, camera] == MISSED else probability
    return math.log(max(product, 1e-300)) - outcomes.table[outcome]["log_detection"]
