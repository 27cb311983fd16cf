"""The Gibbs steps that make up a sweep.

The paper draws each camera's box independently, which in a crowd seldom gives boxes that agree
on a place. Here each draw is conditioned on the label's other boxes, and since nearly every box
is taken, labels may also trade them.
"""

import math
from typing import NamedTuple

from mv_tracker.core.arrays import Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.trackers.glmb.chain import (
    Chain,
    assign,
    begin,
    commit,
    crowding,
    gumbel_noise,
    note,
    offer,
    set_parent,
    uniform_below,
)
from mv_tracker.trackers.glmb.hypotheses import ABSENT, Hypotheses
from mv_tracker.trackers.glmb.outcomes import NOBODY, Outcomes, death_of, with_boxes_of, with_choice
from mv_tracker.trackers.recursion.components import MISSED

_PARENTS_TRIED = 6  # in one sweep
_FRESH_DRAWS = 6  # sweeps for each one that draws new boxes for a label that has some
_PARENT_HEAT = 2.0  # visit parents by the square root of their weight, as GLMB filters do


class Parents(NamedTuple):
    """What the moves need of a `Prediction`, and room to undo one."""

    hypotheses: Hypotheses
    first_candidate: Ints
    undo: Ints  # (N, 2) a label and its outcome


@inner_kernel
def sweep(chain: Chain, outcomes: Outcomes, prior: Parents, labels: Ints, groups: Ints) -> None:
    """Resample every label in `labels`, and the parent of every prior group in `groups`."""
    for label in labels:
        if _component_of(chain, prior, label) == ABSENT:
            continue
        _resample_fate(chain, outcomes, prior, label)
        if outcomes.table[chain.outcome[label]]["candidate"] != NOBODY:
            for camera in range(outcomes.choices.shape[1]):
                _resample_box(chain, outcomes, prior, label, camera)
            _resample_identity(chain, outcomes, prior, label)
        else:
            _try_revival(chain, outcomes, prior, label)
    for group in groups:
        count = prior.hypotheses.counts[group]
        for attempt in range(min(count, _PARENTS_TRIED)):
            leading = count <= _PARENTS_TRIED or attempt < _PARENTS_TRIED // 2
            parent = attempt if leading else uniform_below(chain, count)
            if parent != chain.parent[group]:
                _try_parent(chain, outcomes, prior, labels, group, parent)


@inline_kernel
def _component_of(chain: Chain, prior: Parents, label: int) -> int:
    """The label's component in the present parent hypothesis, or ABSENT."""
    return prior.hypotheses.members[label, chain.parent[prior.hypotheses.group[label]]]


@inner_kernel
def _resample_fate(chain: Chain, outcomes: Outcomes, prior: Parents, label: int) -> None:
    """Choose among death and each transition, with the same boxes or with boxes drawn anew."""
    component = _component_of(chain, prior, label)
    begin(chain)
    death = death_of(outcomes, component)
    offer(chain, outcomes, label, death, label, death)
    first = prior.first_candidate[component]
    for candidate in range(first, prior.first_candidate[component + 1]):
        same = with_boxes_of(outcomes, candidate, chain.owner, label)
        offer(chain, outcomes, label, same, label, same)
        # A label that has boxes seldom needs them drawn again, unless an event would find more.
        is_served = same != candidate and not _could_add_a_box(chain, outcomes, same)
        if is_served and uniform_below(chain, _FRESH_DRAWS):
            continue
        drawn = _draw_boxes(chain, outcomes, label, candidate)
        if drawn != same:
            offer(chain, outcomes, label, drawn, label, drawn)
    commit(chain, outcomes)


@inner_kernel
def _could_add_a_box(chain: Chain, outcomes: Outcomes, outcome: int) -> bool:
    """Whether a camera that it lacks has a box in its gate that is nobody's."""
    for camera in range(outcomes.choices.shape[1]):
        gate = outcomes.gates[outcomes.table[outcome]["candidate"], camera]
        if outcomes.choices[outcome, camera] == MISSED:
            for pair in range(gate["first"], gate["end"]):
                if chain.owner[outcomes.pairs[pair]["detection"]] == NOBODY:
                    return True
    return False


@inner_kernel
def _draw_boxes(chain: Chain, outcomes: Outcomes, label: int, candidate: int) -> int:
    """Draw a free box or a miss from each camera in turn, given the draws before."""
    cameras, outcome = outcomes.choices.shape[1], candidate
    start = uniform_below(chain, cameras)
    for turn in range(start, start + cameras):
        camera, base = turn - cameras if turn >= cameras else turn, outcome
        gate = outcomes.gates[candidate, camera]
        if gate["first"] == gate["end"]:
            continue
        leading = outcomes.table[base]["score"] + gumbel_noise(chain)
        for pair in range(gate["first"], gate["end"]):
            if _is_free(chain, outcomes, pair, label):
                option = with_choice(outcomes, base, camera, pair)
                noisy_score = outcomes.table[option]["score"] + gumbel_noise(chain)
                if noisy_score > leading:
                    leading, outcome = noisy_score, option
    return outcome


@inline_kernel
def _is_free(chain: Chain, outcomes: Outcomes, pair: int, label: int) -> bool:
    """Whether the pair's box is nobody's, or about to be given up by `label`."""
    return chain.owner[outcomes.pairs[pair]["detection"]] in (NOBODY, label)


@inner_kernel
def _resample_box(
    chain: Chain, outcomes: Outcomes, prior: Parents, label: int, camera: int
) -> None:
    """Draw one camera's box given all else. A label that loses its box may take another."""
    present = chain.outcome[label]
    gate = outcomes.gates[outcomes.table[present]["candidate"], camera]
    if gate["first"] == gate["end"]:
        return
    begin(chain)
    missed = with_choice(outcomes, present, camera, MISSED)
    offer(chain, outcomes, label, missed, label, missed)
    hopeless = outcomes.table[present]["score"] - chain.status[0]["window"]
    for pair in range(gate["first"], gate["end"]):
        rival = chain.owner[outcomes.pairs[pair]["detection"]]
        if rival != NOBODY and not chain.movable[rival]:
            continue
        option = with_choice(outcomes, present, camera, pair)
        if _is_free(chain, outcomes, pair, label):
            offer(chain, outcomes, label, option, label, option)
        elif outcomes.table[option]["score"] > hopeless:
            robbed = with_choice(outcomes, chain.outcome[rival], camera, MISSED)
            offer(chain, outcomes, label, option, rival, robbed)
            death = death_of(outcomes, _component_of(chain, prior, rival))
            offer(chain, outcomes, label, option, rival, death)
            rival_gate = outcomes.gates[outcomes.table[robbed]["candidate"], camera]
            for other in range(rival_gate["first"], rival_gate["end"]):
                if _is_free(chain, outcomes, other, label):
                    repaid = with_choice(outcomes, robbed, camera, other)
                    offer(chain, outcomes, label, option, rival, repaid)
    commit(chain, outcomes)


@inner_kernel
def _try_revival(chain: Chain, outcomes: Outcomes, prior: Parents, label: int) -> None:
    """Let a dead or unborn label live on a box taken from another, and any that are free."""
    candidate = prior.first_candidate[_component_of(chain, prior, label)]
    base = _draw_boxes(chain, outcomes, label, candidate)
    begin(chain)
    for camera in range(outcomes.choices.shape[1]):
        gate = outcomes.gates[candidate, camera]
        for pair in range(gate["first"], gate["end"]):
            rival = chain.owner[outcomes.pairs[pair]["detection"]]
            if rival != NOBODY and chain.movable[rival]:
                robbed = with_choice(outcomes, chain.outcome[rival], camera, MISSED)
                option = with_choice(outcomes, base, camera, pair)
                offer(chain, outcomes, label, option, rival, robbed)
    commit(chain, outcomes)


@inner_kernel
def _resample_identity(chain: Chain, outcomes: Outcomes, prior: Parents, label: int) -> None:
    """Trade all boxes with a neighbour, or die and leave it ours, for it may be the same person."""
    own_component = _component_of(chain, prior, label)
    begin(chain)
    for other in chain.neighbours[label]:
        if other == NOBODY:
            break
        component = _component_of(chain, prior, other)
        if component == ABSENT or not chain.movable[other]:
            continue
        taken = _best_with_boxes_of(chain, outcomes, prior, component, label)
        if taken == prior.first_candidate[component]:  # it has no use for the boxes
            continue
        death = death_of(outcomes, own_component)
        offer(chain, outcomes, label, death, other, taken)
        offer(
            chain, outcomes, label, death, other, _with_boxes_added(chain, outcomes, other, label)
        )
        given = _best_with_boxes_of(chain, outcomes, prior, own_component, other)
        offer(chain, outcomes, label, given, other, taken)
    commit(chain, outcomes)


@inner_kernel
def _with_boxes_added(chain: Chain, outcomes: Outcomes, label: int, donor: int) -> int:
    """A label's outcome, with the donor's boxes from the cameras in which it has none."""
    outcome = chain.outcome[label]
    candidate = outcomes.table[outcome]["candidate"]
    for camera in range(outcomes.choices.shape[1] if candidate != NOBODY else 0):
        gate = outcomes.gates[candidate, camera]
        for pair in range(gate["first"], gate["end"]):
            is_offered = chain.owner[outcomes.pairs[pair]["detection"]] == donor
            if is_offered and outcomes.choices[outcome, camera] == MISSED:
                outcome = with_choice(outcomes, outcome, camera, pair)
    return outcome


@inner_kernel
def _best_with_boxes_of(
    chain: Chain, outcomes: Outcomes, prior: Parents, component: int, donor: int
) -> int:
    best = prior.first_candidate[component]
    for candidate in range(prior.first_candidate[component], prior.first_candidate[component + 1]):
        option = with_boxes_of(outcomes, candidate, chain.owner, donor)
        if outcomes.table[option]["score"] > outcomes.table[best]["score"]:
            best = option
    return best


@inner_kernel
def _try_parent(
    chain: Chain, outcomes: Outcomes, prior: Parents, labels: Ints, group: int, parent: int
) -> None:
    """Descend from another hypothesis, settling afresh the labels that differ in it."""
    hypotheses, status, old_parent = prior.hypotheses, chain.status[0], chain.parent[group]
    gain = math.log(hypotheses.weights[group, parent] / hypotheses.weights[group, old_parent])
    count, nothing = 0, death_of(outcomes, ABSENT)
    for label in labels:
        members = hypotheses.members[label]
        if hypotheses.group[label] == group and members[parent] != members[old_parent]:
            prior.undo[count, 0], prior.undo[count, 1] = label, chain.outcome[label]
            count += 1
            gain -= _contribution(chain, outcomes, label)
            assign(chain, outcomes, label, nothing)
    set_parent(chain, group, parent)
    start = uniform_below(chain, count)
    for turn in range(start, start + count):
        label = prior.undo[turn % count, 0]
        assign(chain, outcomes, label, _best_outcome(chain, outcomes, prior, label))
        gain += _contribution(chain, outcomes, label)
    note(chain, status["key"], status["log_weight"] + gain)
    if gain / _PARENT_HEAT + gumbel_noise(chain) > gumbel_noise(chain):
        status["log_weight"] += gain
        return
    set_parent(chain, group, old_parent)
    for turn in range(count):
        assign(chain, outcomes, prior.undo[turn, 0], prior.undo[turn, 1])


@inline_kernel
def _best_outcome(chain: Chain, outcomes: Outcomes, prior: Parents, label: int) -> int:
    component = _component_of(chain, prior, label)
    best = death_of(outcomes, component)
    if component == ABSENT:
        return best
    status = chain.status[0]
    temperature, status["temperature"] = status["temperature"], 0.0
    for candidate in range(prior.first_candidate[component], prior.first_candidate[component + 1]):
        option = _draw_boxes(chain, outcomes, label, candidate)
        if outcomes.table[option]["score"] > outcomes.table[best]["score"]:
            best = option
    status["temperature"] = temperature
    return best


@inline_kernel
def _contribution(chain: Chain, outcomes: Outcomes, label: int) -> float:
    score = outcomes.table[chain.outcome[label]]["score"]
    return score - crowding(chain, outcomes.table, label, label)
