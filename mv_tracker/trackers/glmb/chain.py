"""The sampler's state, which is one whole hypothesis, and the Gibbs step that changes it.

A step is `begin`, an `offer` of each alternative, and `commit`, which takes one of them or
none in proportion to their weights. Every alternative is a valid hypothesis, so each is also
noted as a sample if it is heavy enough, whether or not the chain moves there.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel
from mv_tracker.trackers.glmb.hashing import gumbel_of, key_of, uniform_of
from mv_tracker.trackers.glmb.outcomes import NOBODY, Outcomes, detection_in
from mv_tracker.trackers.models.crowding import crowding_penalty
from mv_tracker.trackers.recursion.components import MISSED

STATUS = np.dtype(
    [
        ("draws", np.int64),  # the counter of the random numbers
        ("temperature", np.float64),  # 0 always takes the best alternative
        ("window", np.float64),  # log weights further than this below the best are of no interest
        ("distance", np.float64),  # of the crowding prior
        ("penalty", np.float64),
        ("log_weight", np.float64),  # of the present hypothesis, up to a constant
        ("key", np.int64),  # of the present hypothesis
        ("heaviest", np.float64),  # the best log weight noted
        ("scope_size", np.int64),  # 0 while nothing is noted
        ("sample_count", np.int64),
        ("leading", np.float64),  # the step's best noisy gain, and the move that has it
        ("gain", np.float64),
        ("move", np.int64, 4),
    ]
)


class Chain(NamedTuple):
    """N labels, G groups of the prior, D detections, and room for S samples."""

    status: np.ndarray  # (1,) of STATUS
    outcome: Ints  # (N,)
    parent: Ints  # (G,) the hypothesis of each prior group
    owner: Ints  # (D,) a label, or NOBODY
    movable: Bools  # (N,)
    neighbours: Ints  # (N, N + 1) those near enough to crowd or be mistaken, then NOBODY
    ties: Floats  # (N, N) the best gain of any move that changed both labels
    scope: Ints  # (N,) the labels that samples list
    samples: Ints  # (N, S) outcomes
    sample_weights: Floats  # (S,) logarithms
    noted: Ints  # open addressing; the keys of the samples


@inline_kernel
def gumbel_noise(chain: Chain) -> float:
    """Gumbel noise at the chain's temperature."""
    status = chain.status[0]
    if status["temperature"] == 0:
        return 0.0
    status["draws"] += 1
    return status["temperature"] * gumbel_of(status["draws"])


@inline_kernel
def uniform_below(chain: Chain, limit: int) -> int:
    """A uniform integer from 0 to just below `limit`."""
    chain.status[0]["draws"] += 1
    return int(uniform_of(chain.status[0]["draws"]) * limit)


@inline_kernel
def begin(chain: Chain) -> None:
    """Start a step, in which staying put leads so far."""
    chain.status[0]["leading"], chain.status[0]["move"][0] = gumbel_noise(chain) + 1e-9, NOBODY


@inline_kernel
def offer(chain: Chain, outcomes: Outcomes, a: int, for_a: int, b: int, for_b: int) -> None:
    """Offer new outcomes for labels `a` and `b`. To change one label, give it twice."""
    table = outcomes.table
    gain = table[for_a]["score"] - table[chain.outcome[a]]["score"]
    if b != a:
        gain += table[for_b]["score"] - table[chain.outcome[b]]["score"]
    unchanged = for_a == chain.outcome[a] and for_b == chain.outcome[b]
    # Relief from crowding, which is costly to find, seldom gives back more than half a penalty.
    has_hope = gain > -chain.status[0]["window"] - chain.status[0]["penalty"] / 2
    if has_hope and not unchanged:
        _consider(chain, table, a, for_a, b, for_b, gain)


@inner_kernel
def _consider(
    chain: Chain, table: np.ndarray, a: int, for_a: int, b: int, for_b: int, gain: float
) -> None:
    status, old_a, old_b = chain.status[0], chain.outcome[a], chain.outcome[b]
    gain += crowding(chain, table, a, a) + (crowding(chain, table, b, a) if b != a else 0.0)
    chain.outcome[a], chain.outcome[b] = for_a, for_b
    gain -= crowding(chain, table, a, a) + (crowding(chain, table, b, a) if b != a else 0.0)
    if gain > -status["window"]:
        key = status["key"] ^ _key_change(a, old_a, for_a)
        if b != a:
            key ^= _key_change(b, old_b, for_b)
            chain.ties[a, b] = max(chain.ties[a, b], gain)
        note(chain, key, status["log_weight"] + gain)
        noisy_gain = gain + gumbel_noise(chain)
        if noisy_gain > status["leading"]:
            move = status["move"]
            status["leading"], status["gain"] = noisy_gain, gain
            move[0], move[1], move[2], move[3] = a, for_a, b, for_b
    chain.outcome[a], chain.outcome[b] = old_a, old_b


@inline_kernel
def commit(chain: Chain, outcomes: Outcomes) -> None:
    """End a step by making the move that leads."""
    status = chain.status[0]
    move = status["move"]
    if move[0] != NOBODY:
        assign(chain, outcomes, move[0], move[1])
        assign(chain, outcomes, move[2], move[3])
        status["log_weight"] += status["gain"]


@inner_kernel
def assign(chain: Chain, outcomes: Outcomes, label: int, outcome: int) -> None:
    """Give a label an outcome and its boxes. The caller accounts for the weight."""
    for camera in range(outcomes.choices.shape[1]):
        released = detection_in(outcomes, chain.outcome[label], camera)
        if released != MISSED and chain.owner[released] == label:
            chain.owner[released] = NOBODY
        taken = detection_in(outcomes, outcome, camera)
        if taken != MISSED:
            chain.owner[taken] = label
    chain.status[0]["key"] ^= _key_change(label, chain.outcome[label], outcome)
    chain.outcome[label] = outcome


@inline_kernel
def set_parent(chain: Chain, group: int, hypothesis: int) -> None:
    """Descend from another hypothesis of a prior group. The caller accounts for the weight."""
    chain.status[0]["key"] ^= _key_change(~group, chain.parent[group], hypothesis)
    chain.parent[group] = hypothesis


@inner_kernel
def crowding(chain: Chain, table: np.ndarray, label: int, besides: int) -> float:
    """The crowding penalty between a label and all its neighbours but one."""
    own, status, total = table[chain.outcome[label]], chain.status[0], 0.0
    if own["candidate"] == NOBODY:
        return total
    for neighbour in chain.neighbours[label]:
        if neighbour == NOBODY:
            break
        other = table[chain.outcome[neighbour]]
        if neighbour != besides and other["candidate"] != NOBODY:
            gap_squared = (own["x"] - other["x"]) ** 2 + (own["y"] - other["y"]) ** 2
            variance = own["variance"] + other["variance"]
            total += crowding_penalty(gap_squared, variance, status["distance"], status["penalty"])
    return total


@inner_kernel
def note(chain: Chain, key: int, log_weight: float) -> None:
    """Keep the present outcomes as a sample, unless it is light, known, or one too many."""
    status = chain.status[0]
    count, slot = status["sample_count"], key & (len(chain.noted) - 1)
    if not status["scope_size"] or log_weight < status["heaviest"] - status["window"]:
        return
    while chain.noted[slot] >= 0 and chain.noted[slot] != key:
        slot = (slot + 1) & (len(chain.noted) - 1)
    if chain.noted[slot] == key or count == len(chain.sample_weights):
        return
    chain.noted[slot], chain.sample_weights[count] = key, log_weight
    for label in chain.scope[: status["scope_size"]]:
        chain.samples[label, count] = chain.outcome[label]
    status["sample_count"], status["heaviest"] = count + 1, max(status["heaviest"], log_weight)


@inline_kernel
def _key_change(place: int, old: int, new: int) -> int:
    return key_of((place << 32) + old) ^ key_of((place << 32) + new)
