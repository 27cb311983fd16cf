"""The recursion of multi-target track-before-detect."""

import functools
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.config.tbd import TbdConfig
from mv_tracker.core.arrays import Floats, Ints, stack_rows, take_rows
from mv_tracker.core.errors import InputError
from mv_tracker.trackers.tbd.clustering import mean_shift
from mv_tracker.trackers.tbd.confidence import ConfidenceMap, log_ratios, matched_log_ratio
from mv_tracker.trackers.tbd.field import id_log_probabilities
from mv_tracker.trackers.tbd.mixture import likeliest_components
from mv_tracker.trackers.tbd.particles import NEWBORN, Particles, newborn, predicted, resample

_MAX_LOG_RATIO = 200.0


class Estimate(NamedTuple):
    """One target, in the units of the map's plane.

    Attributes:
        id: Counts from 1, in the order in which targets are first reported.
        position: (2,).
        velocity: (2,), a second.
        covariance: Of position and velocity (4, 4).
        existence: The probability that the target is there.
        unseen_for: Seconds since it had a peak of its own.
    """

    id: int
    position: Floats
    velocity: Floats
    covariance: Floats
    existence: float
    unseen_for: float


@dataclass
class _Target:
    existence: float
    last_seen: float
    number: int = 0  # Its label, once it has been reported.


class TbdFilter:
    """One particle filter for any number of targets, told apart by an id in each particle.

    Between steps every id has `config.particles` equally weighted particles, in adjacent rows.
    """

    def __init__(self, config: TbdConfig | None = None, *, seed: int = 0) -> None:
        self._config, self._rng = config or TbdConfig(), np.random.default_rng(seed)
        self._particles, self._time = Particles.empty(), -math.inf
        self._targets: dict[int, _Target] = {}
        self._ids, self._numbers = itertools.count(NEWBORN + 1), itertools.count(1)

    def step(self, time: float, confidence: ConfidenceMap) -> list[Estimate]:
        """Advance to a map's time, in seconds, and return its targets in order of id."""
        self._predict(time, confidence.metre)
        particles = stack_rows(self._particles, newborn(confidence, self._config, self._rng))
        if not len(particles.id):
            return []
        points = particles.position / confidence.spread
        ratios = self._ratios(confidence, particles)
        probabilities = self._id_probabilities(points, particles.id)
        weights = ratios * probabilities
        ids = self._assign_ids(points, particles.id, weights, probabilities)
        weights *= self._priors(particles.id, ids, probabilities)
        rows = {each: np.flatnonzero(ids == each) for each in self._targets}
        self._update_existence(points, weights, rows)
        self._resample(particles._replace(id=ids), weights, rows)
        return self._estimates(particles, weights, rows)

    def _predict(self, time: float, metre: float) -> None:
        if not (math.isfinite(time) and time >= self._time):
            raise InputError(f"a frame at {time} s cannot follow one at {self._time} s")
        config, before, self._time = self._config, self._time, time
        self._targets = {
            each: target
            for each, target in self._targets.items()
            if before - target.last_seen <= config.patience and time - before <= 2 * config.patience
        }
        rows = np.flatnonzero(np.isin(self._particles.id, list(self._targets)))
        self._particles = take_rows(self._particles, rows)
        if self._targets:
            self._particles = predicted(self._particles, time - before, metre, config, self._rng)
        for target in self._targets.values():
            target.existence *= math.exp(-config.death_rate * (time - before))

    def _ratios(self, confidence: ConfidenceMap, particles: Particles) -> Floats:
        """Likelihood ratios that allow for a missing peak, and are about 1 for the lowest one."""
        config = self._config
        logs = log_ratios(confidence, particles.position, particles.intensity, config)
        logs -= matched_log_ratio(np.array(config.min_intensity), config)
        miss = config.miss_probability
        ratios = miss + (1 - miss) * np.exp(np.minimum(logs, _MAX_LOG_RATIO))
        return np.where(np.isnan(logs), 1.0, ratios)

    def _id_probabilities(self, points: Floats, ids: Ints) -> Floats:
        probabilities, old = np.ones(len(ids)), len(self._particles.id)
        if self._config.random_field and old:
            logs = id_log_probabilities(points[:old], ids[:old], self._config)
            probabilities[:old] = np.exp(np.maximum(logs, -_MAX_LOG_RATIO))
        return probabilities

    def _assign_ids(
        self, points: Floats, ids: Ints, weights: Floats, probabilities: Floats
    ) -> Ints:
        """The ids once each cluster's newborn particles have joined a target or begun one."""
        size, old, ids = self._config.particles, len(self._particles.id), ids.copy()
        shares = self._balanced(weights)
        clusters = mean_shift(points / self._config.bandwidth, shares)
        residents = defaultdict(list)
        for own in np.arange(old).reshape(-1, size):
            residents[np.bincount(clusters[own], shares[own]).argmax()].append(own)
        for cluster in np.unique(clusters[old:]):
            young, targets = old + np.flatnonzero(clusters[old:] == cluster), residents[cluster]
            if not targets:
                ids[young] = fresh = next(self._ids)
                self._targets[fresh] = _Target(self._config.birth_probability, self._time)
            elif len(targets) == 1:
                ids[young] = ids[targets[0][0]]
            else:
                chosen = self._divide(young, np.array(targets), points, shares, probabilities)
                ids[young] = ids[np.array(targets)[chosen, 0]]
        return ids

    def _balanced(self, weights: Floats) -> Floats:
        """Weights that total 1 for each target, and as much again for all the newborn."""
        old, shares = len(self._particles.id), weights.copy()
        by_target = shares[:old].reshape(-1, self._config.particles)
        by_target /= by_target.sum(axis=1, keepdims=True)
        shares[old:] *= max(len(by_target), 1) / max(shares[old:].sum(), 1e-300)
        return shares

    def _divide(
        self, young: Ints, targets: Ints, points: Floats, shares: Floats, probabilities: Floats
    ) -> Ints:
        """Which of a cluster's targets, given by their rows, each newborn particle joins."""
        means = np.array([shares[own] @ points[own] for own in targets])
        drawn = [own[resample(shares[own], len(own), self._rng)] for own in targets]
        members = points[np.concatenate([young, *drawn])]
        variances = probabilities[targets].mean(axis=1)  # Equation 23.
        return likeliest_components(members, means, variances)[: len(young)]

    def _priors(self, before: Ints, ids: Ints, probabilities: Floats) -> Floats:
        """Factors that make the sum of an id's weights the likelihood ratio of its target."""
        old, size = len(self._particles.id), self._config.particles
        totals = probabilities[:old].reshape(-1, size).sum(axis=1).repeat(size)
        _, group, counts = np.unique(ids[old:], return_inverse=True, return_counts=True)
        odds = np.where(np.isin(ids[old:], before[:old]), self._config.swerve_odds, 1.0)
        return np.concatenate([1 / totals, odds / counts[group]])

    def _update_existence(self, points: Floats, weights: Floats, rows: dict[int, Ints]) -> None:
        """Bayes' rule for each target. A peak is evidence only for the one that had it last."""
        ratios = {each: float(weights[own].sum()) for each, own in rows.items()}
        claimed: list[list[float]] = []
        ranks = {
            k: (t.number > 0, t.last_seen, t.existence * ratios[k])
            for k, t in self._targets.items()
        }
        for each in sorted(ranks, key=ranks.__getitem__, reverse=True):
            target, ratio = self._targets[each], ratios[each]
            centre = (weights[rows[each]] @ points[rows[each]] / ratio).tolist()
            if any(math.dist(centre, other) < self._config.bandwidth for other in claimed):
                ratio = min(ratio, 1.0) if target.number else 0.0
            elif ratio > 1 + self._config.swerve_odds:
                claimed.append(centre)
                target.last_seen = self._time
            present = target.existence * ratio
            target.existence = present / (present + (1 - target.existence))
            if target.existence < self._config.birth_probability:  # A new birth would do as well.
                del self._targets[each]

    def _resample(self, particles: Particles, weights: Floats, rows: dict[int, Ints]) -> None:
        size = self._config.particles
        drawn = [rows[k][resample(weights[rows[k]], size, self._rng)] for k in self._targets]
        self._particles = take_rows(particles, np.array(drawn, np.int64).ravel())

    def _estimates(
        self, particles: Particles, weights: Floats, rows: dict[int, Ints]
    ) -> list[Estimate]:
        """The weighted mean of each id that is certain enough (equation 27)."""
        config, estimates = self._config, []
        states = np.hstack([particles.position, particles.velocity])
        for each, target in self._targets.items():
            unseen_for = self._time - target.last_seen
            if target.existence < config.existence or unseen_for > config.coast:
                continue
            target.number = target.number or next(self._numbers)
            own, shares = states[rows[each]], weights[rows[each]] / weights[rows[each]].sum()
            mean = shares @ own
            covariance = (own - mean).T * shares @ (own - mean)
            state = mean[:2], mean[2:], covariance
            estimates.append(Estimate(target.number, *state, target.existence, unseen_for))
        return sorted(estimates, key=lambda estimate: estimate.id)


@functools.cache
def compile_kernels() -> None:
    """Track a made-up peak, so that no real frame waits for the compiler."""
    tracker = TbdFilter()
    for time in (0.0, 0.1):
        tracker.step(time, ConfidenceMap(np.ones((3, 3)), 1.0))
