"""What may become of one label: death, or a candidate with a box or a miss from each camera.

An outcome is scored once, by the joint likelihood of all its boxes, and then found again by
its key. Changing one camera's box is one update however many cameras there are, which keeps a
sweep linear in the number of detections.
"""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, inner_kernel, local_floats
from mv_tracker.trackers.glmb.hashing import key_of
from mv_tracker.trackers.models.information import FACTOR, TERMS, factorise, posterior_along
from mv_tracker.trackers.models.state import X, Y
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.prediction import Prediction

NOBODY = -1
OUTCOME = np.dtype(
    [
        ("candidate", np.int64),  # NOBODY if the label does not exist
        ("key", np.int64),
        ("score", np.float64),  # the label's factor in a hypothesis's weight, as a logarithm
        ("log_prior", np.float64),  # its part from survival, birth and motion
        ("log_detection", np.float64),  # its part from the approximate detection probabilities
        ("x", np.float64),
        ("y", np.float64),
        ("variance", np.float64),
        ("terms", np.float64, TERMS),
    ]
)
_USED, _FIRST_DEATH, _NEVER_THERE = range(3)


class Outcomes(NamedTuple):
    """A memo of fixed capacity. Outcome n, for n a candidate, is that candidate missed by all."""

    table: np.ndarray  # of OUTCOME
    choices: np.ndarray  # (capacity, cameras) a pair, or MISSED
    slots: np.ndarray  # open addressing from key to outcome; 0 is empty
    counters: Ints
    gates: np.ndarray
    pairs: np.ndarray
    means: Floats
    roots: Floats


MOST_MEMO = 100_000_000
"""Bytes, past which a flood of boxes gets a shorter search."""


class OutcomeStore:
    """Lends each frame the same memory, since fresh pages cost more than filling them."""

    def __init__(self) -> None:
        self._table, self._choices = np.empty(0, OUTCOME), np.empty(0, np.int32)

    def outcomes(
        self, prediction: Prediction, likelihoods: Likelihoods, least: int = 0
    ) -> Outcomes:
        """The memory of a memo for a frame, with room for at least `least` outcomes."""
        candidates, cameras = likelihoods.gates.shape
        affordable = MOST_MEMO // (OUTCOME.itemsize + 4 * cameras)
        guess = max(4 * (candidates + len(likelihoods.pairs)) + 4096, len(self._table))
        needed = max(least, 4 * candidates, min(guess, affordable))
        capacity = 1 << (needed - 1).bit_length()
        if capacity > len(self._table):
            self._table = np.empty(capacity, OUTCOME)
        if capacity * cameras > len(self._choices):
            self._choices = np.empty(capacity * cameras, np.int32)
        return Outcomes(
            self._table[:capacity],
            self._choices[: capacity * cameras].reshape(capacity, cameras),
            np.zeros(2 * capacity, np.int32),
            np.zeros(3, np.int64),
            likelihoods.gates,
            likelihoods.pairs,
            prediction.candidates.mean,
            prediction.candidates.root,
        )


@inner_kernel
def start_outcomes(outcomes: Outcomes, log_priors: Floats, log_deaths: Floats) -> None:
    """Put in each candidate missed by all, and each component's death."""
    for n, log_prior in enumerate(log_priors):
        outcome = outcomes.table[n]
        outcome["candidate"], outcome["key"], outcome["log_prior"] = n, key_of(-n - 2), log_prior
        outcome["log_detection"] = 0.0
        for term in range(TERMS):
            outcome["terms"][term] = 0.0
        for camera in range(outcomes.choices.shape[1]):
            outcomes.choices[n, camera] = MISSED
            outcome["log_detection"] += outcomes.gates[n, camera]["log_miss"]
        _score(outcomes, outcome)
    first, last = len(log_priors), len(log_priors) + len(log_deaths)
    for n in range(first, last + 1):
        outcomes.table[n]["candidate"] = NOBODY
        outcomes.table[n]["score"] = log_deaths[n - first] if n < last else 0.0
        for camera in range(outcomes.choices.shape[1]):
            outcomes.choices[n, camera] = MISSED
    counters = outcomes.counters
    counters[_USED], counters[_FIRST_DEATH], counters[_NEVER_THERE] = last + 1, first, last


@inline_kernel
def death_of(outcomes: Outcomes, component: int) -> int:
    """The outcome in which a component ends; for ABSENT, the one in which there is none to end."""
    if component < 0:
        return outcomes.counters[_NEVER_THERE]
    return outcomes.counters[_FIRST_DEATH] + component


@inline_kernel
def count_outcomes(outcomes: Outcomes) -> int:
    """How many outcomes there are. At capacity some were refused, and the search was cut short."""
    return int(outcomes.counters[_USED])


@inline_kernel
def with_choice(outcomes: Outcomes, base: int, camera: int, pair: int) -> int:
    """The outcome that is `base` but for taking `pair`, or MISSED, from one camera."""
    key = outcomes.table[base]["key"] ^ key_of(outcomes.choices[base, camera]) ^ key_of(pair)
    found, slot = _find(outcomes, outcomes.table[base]["candidate"], key)
    return found if found != NOBODY else _derive(outcomes, base, camera, pair, key, slot)


@inline_kernel
def _find(outcomes: Outcomes, candidate: int, key: int) -> tuple[int, int]:
    """The outcome with a key, or else NOBODY and the slot for it."""
    if key == outcomes.table[candidate]["key"]:
        return candidate, 0
    slot = key & (len(outcomes.slots) - 1)
    while outcomes.slots[slot]:
        if outcomes.table[outcomes.slots[slot]]["key"] == key:
            return int(np.int64(outcomes.slots[slot])), slot
        slot = (slot + 1) & (len(outcomes.slots) - 1)
    return NOBODY, slot


@inner_kernel
def _derive(outcomes: Outcomes, base: int, camera: int, pair: int, key: int, slot: int) -> int:
    new = outcomes.counters[_USED]
    if new == len(outcomes.table):
        return base
    outcomes.table[new] = outcomes.table[base]
    for other in range(outcomes.choices.shape[1]):
        outcomes.choices[new, other] = outcomes.choices[base, other]
    _add_pair(
        outcomes, outcomes.table[new], camera, int(np.int64(outcomes.choices[base, camera])), -1.0
    )
    _add_pair(outcomes, outcomes.table[new], camera, pair, 1.0)
    outcomes.choices[new, camera] = pair
    return _enter(outcomes, key, slot)


@inline_kernel
def _add_pair(outcomes: Outcomes, outcome: np.void, camera: int, pair: int, sign: float) -> None:
    if pair != MISSED:
        gate = outcomes.gates[outcome["candidate"], camera]
        outcome["log_detection"] += sign * (gate["log_hit"] - gate["log_miss"])
        for term in range(TERMS):
            outcome["terms"][term] += sign * outcomes.pairs[pair]["terms"][term]


@inline_kernel
def _enter(outcomes: Outcomes, key: int, slot: int) -> int:
    """Score the outcome that has just been written, and make it one that can be found."""
    new = outcomes.counters[_USED]
    outcomes.table[new]["key"], outcomes.slots[slot], outcomes.counters[_USED] = key, new, new + 1
    _score(outcomes, outcomes.table[new])
    return new


@inner_kernel
def _score(outcomes: Outcomes, outcome: np.void) -> None:
    n, factor = outcome["candidate"], local_floats(FACTOR, FACTOR)
    fit = factorise(outcome["terms"], factor)
    east, east_variance = posterior_along(outcomes.roots[n, X], factor)
    north, north_variance = posterior_along(outcomes.roots[n, Y], factor)
    outcome["score"] = outcome["log_prior"] + outcome["log_detection"] + fit
    outcome["variance"] = (east_variance + north_variance) / 2
    outcome["x"], outcome["y"] = outcomes.means[n, X] + east, outcomes.means[n, Y] + north


@inline_kernel
def detection_in(outcomes: Outcomes, outcome: int, camera: int) -> int:
    """The box that an outcome takes from a camera, or MISSED."""
    pair = outcomes.choices[outcome, camera]
    return MISSED if pair == MISSED else outcomes.pairs[pair]["detection"]


@inner_kernel
def with_boxes_of(outcomes: Outcomes, candidate: int, owners: Ints, owner: int) -> int:
    """The outcome in which `candidate` takes those boxes in its gates that have this owner."""
    new, key = outcomes.counters[_USED], outcomes.table[candidate]["key"]
    if new == len(outcomes.table):
        return candidate
    for camera in range(outcomes.choices.shape[1]):
        gate, chosen = outcomes.gates[candidate, camera], MISSED
        for pair in range(gate["first"], gate["end"]):
            if owners[outcomes.pairs[pair]["detection"]] == owner:
                chosen = pair
                break
        outcomes.choices[new, camera], key = chosen, key ^ key_of(chosen)
    found, slot = _find(outcomes, candidate, key)
    if found != NOBODY:
        return found
    outcomes.table[new] = outcomes.table[candidate]
    for camera in range(outcomes.choices.shape[1]):
        _add_pair(
            outcomes, outcomes.table[new], camera, int(np.int64(outcomes.choices[new, camera])), 1.0
        )
    return _enter(outcomes, key, slot)
