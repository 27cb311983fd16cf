"""Truncation of the joint prediction and update by multi-sensor Gibbs sampling (section 4.2).

A child of the hypothesis (I, ξ) gives each label an outcome γ, and has the weight

    w(I, ξ) ∏ over labels of η(γ),   η = 1 − P_S if it dies, else P_S μ ∫ p(x) ∏ ψ(x) dx

with P_B in place of P_S for a birth. Samples only choose the children: each distinct one
gets that exact weight, and then `reweight_for_occlusion` corrects its detection probabilities.

The paper samples all labels together. Here a few sweeps over everyone find a good
hypothesis and show which labels compete. Those form independent groups, and each group is sampled
while the others stand at their best.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from mv_tracker.config.filter import CrowdingConfig, HypothesesConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.glmb.chain import STATUS, Chain, assign, note
from mv_tracker.trackers.glmb.grouping import join_groups
from mv_tracker.trackers.glmb.hypotheses import (
    ABSENT,
    Hypotheses,
    count_groups,
    members_of,
    with_certain_labels,
)
from mv_tracker.trackers.glmb.moves import Parents, sweep
from mv_tracker.trackers.glmb.ordering import place_of_largest
from mv_tracker.trackers.glmb.outcomes import (
    MOST_MEMO,
    NOBODY,
    Outcomes,
    OutcomeStore,
    count_outcomes,
    death_of,
    start_outcomes,
    with_boxes_of,
)
from mv_tracker.trackers.glmb.reweighting import reweight_for_occlusion
from mv_tracker.trackers.models.state import X, Y
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.prediction import BIRTH, Prediction
from mv_tracker.trackers.recursion.visibility import Visibility

_WARM_SWEEPS, _GREEDY_SWEEPS = 2, 2  # at first: over the labels without boxes, and then over all
_PATIENCE = 12  # A group is left once over one in so many of its sweeps, in a row, find little.
_WORTH_A_SWEEP = 100.0  # weight of its new samples, against the least that is of interest
_FAINTEST_TIE = -5.0  # log odds of a joint move below which two labels count as independent
_NO_TIE = -1e300
_ARMS_LENGTH = 0.8  # metres, plus two deviations, within which labels are neighbours


class _SamplerSettings(NamedTuple):
    sweeps: int
    max_samples: int
    window: float
    faintest_tie: float
    max_group: int
    crowding_distance: float
    crowding_penalty: float


class Samples(NamedTuple):
    """Weighted hypotheses whose members are outcomes. They last until the next are drawn."""

    children: Hypotheses
    outcomes: Outcomes


class GibbsSampler:
    """Draws the children of a predicted density."""

    def __init__(self, crowding: CrowdingConfig, seed: int) -> None:
        self._crowding = crowding
        self._random = random.Random(seed)
        self._store = OutcomeStore()

    def sample_and_reweight(
        self,
        parents: Hypotheses,
        prediction: Prediction,
        visibility: Visibility,
        likelihoods: Likelihoods,
        limits: HypothesesConfig,
    ) -> Samples:
        """For each group, run the Gibbs sampler (`sweep`), and update P_D by its live labels.

        They alternate, so that each group is sampled against the others' corrected best.
        """
        whole = limits.independence == 0
        settings = _SamplerSettings(
            limits.sweeps,
            limits.max_samples,
            1 - math.log(limits.min_weight),
            -math.inf if whole else _FAINTEST_TIE,
            2**31 if whole else limits.max_group,
            self._crowding.distance,
            self._crowding.penalty,
        )
        draws, room = self._random.getrandbits(62), 0
        while True:
            outcomes = self._store.outcomes(prediction, likelihoods, room)
            children, used = _sample(
                parents, prediction, visibility, outcomes, likelihoods.owners, settings, draws
            )
            if (
                used < len(outcomes.table)
                or outcomes.table.nbytes + outcomes.choices.nbytes > MOST_MEMO
            ):
                return Samples(children, outcomes)
            room = 2 * len(outcomes.table)


@kernel
def _sample(
    parents: Hypotheses,
    prediction: Prediction,
    visibility: Visibility,
    outcomes: Outcomes,
    owners: Ints,
    settings: _SamplerSettings,
    draws: int,
) -> tuple[Hypotheses, int]:
    start_outcomes(outcomes, prediction.candidates.log_prior, prediction.log_death)
    old = with_certain_labels(parents, _newborn(prediction))
    count = len(old.group)
    prior = Parents(old, prediction.first_candidate, np.empty((count, 2), np.int64))
    chain = _new_chain(old, prediction, outcomes, len(owners), settings, draws)
    _climb(chain, outcomes, prior, owners)
    group = join_groups(old.group, chain.ties, settings.faintest_tie, settings.max_group)
    group_count = count_groups(group)
    weights, counts = np.empty((group_count, settings.max_samples)), np.zeros(group_count, np.int64)
    for number in range(group_count):
        labels = members_of(group, number)
        _explore(chain, outcomes, prior, labels, settings.sweeps)
        reweight_for_occlusion(chain, outcomes, visibility, prediction.candidates.component, labels)
        counts[number] = chain.status[0]["sample_count"]
        _settle(chain, outcomes, labels, weights[number, : counts[number]])
    return Hypotheses(group, chain.samples, weights, counts), count_outcomes(outcomes)


@kernel
def _newborn(prediction: Prediction) -> Ints:
    candidates, count = prediction.candidates, 0
    components = np.empty(len(prediction.likely), np.int64)
    for n in range(len(candidates.component)):
        if candidates.transition[n] == BIRTH:
            components[count], count = candidates.component[n], count + 1
    return components[:count]


@kernel
def _climb(chain: Chain, outcomes: Outcomes, prior: Parents, owners: Ints) -> None:
    """Reach a good hypothesis. Those with boxes that are plainly theirs start with them."""
    count, status, waiting = len(chain.outcome), chain.status[0], 0
    everyone, unplaced = np.empty(count, np.int64), np.empty(count, np.int64)
    for label in range(count):
        everyone[label], component = label, prior.hypotheses.members[label, 0]
        if component != ABSENT:
            steady = prior.first_candidate[component]
            outcome = with_boxes_of(outcomes, steady, owners, component)
            if outcome == steady:
                unplaced[waiting], waiting = label, waiting + 1
            else:
                assign(chain, outcomes, label, outcome)
    groups = everyone[: len(chain.parent)]
    for turn in range(_WARM_SWEEPS + _GREEDY_SWEEPS):
        is_warm, before = turn < _WARM_SWEEPS, status["key"]
        status["temperature"] = 1.0 if is_warm else 0.0
        chain.ties.fill(_NO_TIE)
        labels = unplaced[:waiting] if is_warm else everyone
        sweep(chain, outcomes, prior, labels, groups[:0] if is_warm else groups)
        if not is_warm and status["key"] == before:
            break


@kernel
def _new_chain(
    old: Hypotheses,
    prediction: Prediction,
    outcomes: Outcomes,
    boxes: int,
    settings: _SamplerSettings,
    draws: int,
) -> Chain:
    """A chain in which the heaviest parents' tracks have all died."""
    count = len(old.group)
    status, outcome = np.zeros(1, STATUS), np.empty(count, np.int64)
    status[0]["draws"], status[0]["window"] = draws, settings.window
    status[0]["distance"] = settings.crowding_distance
    status[0]["penalty"] = settings.crowding_penalty
    for label in range(count):
        outcome[label] = death_of(outcomes, old.members[label, 0])
    return Chain(
        status,
        outcome,
        np.zeros(len(old.counts), np.int64),
        np.full(boxes, NOBODY),
        np.full(count, True),
        _neighbours(prediction, count),
        np.empty((count, count)),
        np.empty(count, np.int64),
        np.empty((count, settings.max_samples), np.int64),
        np.empty(settings.max_samples),
        np.empty(2 << math.frexp(float(settings.max_samples))[1], np.int64),
    )


@kernel
def _neighbours(prediction: Prediction, count: int) -> Ints:
    """For each label, the labels that any of its components may come near."""
    labels = prediction.components.label
    means, covariances = prediction.candidates.mean, prediction.candidates.covariance
    rows, near = np.zeros(len(labels), np.int64), np.zeros((count, count), np.bool_)
    for a in range(1, len(labels)):
        rows[a] = rows[a - 1] + (labels[a] != labels[a - 1])
        for b in range(a):
            m, n = prediction.first_candidate[a], prediction.first_candidate[b]
            gap_squared = variance = 0.0
            for axis in (X, Y):
                gap_squared += (means[m, axis] - means[n, axis]) ** 2
                variance += covariances[m, axis, axis] + covariances[n, axis, axis]
            if gap_squared < (_ARMS_LENGTH + math.sqrt(2 * variance)) ** 2:
                near[rows[a], rows[b]] = near[rows[b], rows[a]] = rows[a] != rows[b]
    neighbours = np.full((count, count + 1), NOBODY)
    for label in range(count):
        place = 0
        for other in range(count):
            if near[label, other]:
                neighbours[label, place], place = other, place + 1
    return neighbours


@kernel
def _explore(chain: Chain, outcomes: Outcomes, prior: Parents, labels: Ints, sweeps: int) -> None:
    """Sample one group until the sweeps run out or find little that is new."""
    status, in_scope = chain.status[0], np.zeros(len(chain.parent), np.int64)
    chain.movable.fill(False)
    chain.noted.fill(-1)
    for place, label in enumerate(labels):
        chain.scope[place], chain.movable[label] = label, True
        in_scope[prior.hypotheses.group[label]] = 1
    status["scope_size"], status["sample_count"] = len(labels), 0
    status["log_weight"] = status["heaviest"] = status["temperature"] = 0.0
    note(chain, status["key"], 0.0)
    groups, fruitless = members_of(in_scope, 1), 0
    for _ in range(sweeps):
        found, gained = status["sample_count"], 0.0
        sweep(chain, outcomes, prior, labels, groups)
        status["temperature"] = 1.0  # the first sweep lists the neighbours of the best hypothesis
        for sample in range(found, status["sample_count"]):
            gained += math.exp(chain.sample_weights[sample] - status["heaviest"] + status["window"])
        fruitless = fruitless + 1 if gained < _WORTH_A_SWEEP else 0
        if fruitless > sweeps // _PATIENCE or status["sample_count"] == len(chain.sample_weights):
            break


@inner_kernel
def _settle(chain: Chain, outcomes: Outcomes, labels: Ints, weights: Floats) -> None:
    """Fill in a group's normalised weights, mark its dead, and leave it at its best sample."""
    best, total = place_of_largest(chain.sample_weights[: len(weights)]), 0.0
    for sample in range(len(weights)):
        weights[sample] = math.exp(chain.sample_weights[sample] - chain.sample_weights[best])
        total += weights[sample]
    for sample in range(len(weights)):
        weights[sample] /= total
    for label in labels:
        assign(chain, outcomes, label, chain.samples[label, best])
        for sample in range(len(weights)):
            if outcomes.table[chain.samples[label, sample]]["candidate"] == NOBODY:
                chain.samples[label, sample] = ABSENT
