"""The exact GLMB posterior of a small `Problem`, by listing every hypothesis.

It takes the predicted Gaussians, their linearised boxes and the detector's parameters from the
problem. Likelihoods, occlusion, detection probabilities and weights are worked out here.

A hypothesis holds a fate for each label: None, or a candidate with a reading from each camera.
A reading is None for a miss, or a box's number with whether its bottom edge is believed.
"""

import functools
import itertools
import math
from collections import Counter

import numpy as np
from optics import clipped, first_hits, whole_boxes
from scipy.stats import multivariate_normal, norm, uniform

from mv_tracker.trackers.glmb.hypotheses import ABSENT
from mv_tracker.trackers.models.crowding import crowding_penalty
from mv_tracker.trackers.models.state import FALLEN

CELL_CENTRES = (np.mgrid[:8, :8][::-1].reshape(2, -1).T + 0.5) / 8  # (column, row), row by row


def joint_weights(hypotheses):
    """The product of the groups, as a weight for each tuple of every label's track."""
    weights = Counter()
    for choice in itertools.product(*map(range, hypotheses.counts)):
        tracks = [hypotheses.members[n, choice[group]] for n, group in enumerate(hypotheses.group)]
        weight = math.prod(hypotheses.weights[group, h] for group, h in enumerate(choice))
        weights[tuple(map(int, tracks))] += weight
    return weights


class Enumeration:
    """Without `gated`, every reading of every box is open to every candidate."""

    def __init__(self, problem, gated=True):
        self.problem, self.gated = problem, gated
        self.prediction, self.candidates = problem.prediction, problem.prediction.candidates
        self.cameras = [view.camera for view in problem.frame.views]
        for name in ("fates", "update", "hidden", "detection_probabilities", "crowding"):
            setattr(self, name, functools.cache(getattr(self, name)))

    @functools.cached_property
    def weights(self):
        weights = Counter()
        for parent, prior in joint_weights(self.problem.hypotheses).items():
            for child in itertools.product(*map(self.fates, parent)):
                alive = [fate for fate in child if fate]
                boxes = [reading[0] for _, readings in alive for reading in readings if reading]
                if len(set(boxes)) == len(boxes):
                    dead = [k for k, fate in zip(parent, child, strict=True) if not fate]
                    deaths = sum(self.prediction.log_death[k] for k in dead if k != ABSENT)
                    weights[child] += prior * math.exp(deaths) * self.weight_of(alive)
        total = weights.total()
        return Counter({child: weight / total for child, weight in weights.items()})

    def fates(self, component):
        fates = [None]
        for n in np.flatnonzero(self.candidates.component == component).tolist():
            options = [[None, *self.readings(n, c)] for c in range(len(self.cameras))]
            fates += [(n, readings) for readings in itertools.product(*options)]
        return fates

    def readings(self, n, c):
        if self.gated:
            return self.problem.readings(n, c)
        boxes = np.flatnonzero(self.problem.scan.camera_of == c).tolist()
        return itertools.product(boxes, {True, self.problem.config.measurement.model == "paper"})

    def weight_of(self, alive):
        present = tuple(self.candidates.component[n] for n, _ in alive)
        weight = math.exp(-sum(itertools.starmap(self.crowding, itertools.combinations(alive, 2))))
        for n, readings in alive:
            weight *= math.exp(self.candidates.log_prior[n]) * self.update((n, readings))[0]
            for reading, p in zip(readings, self.detection_probabilities(n, present), strict=True):
                weight *= p if reading else 1 - p
        return weight

    def detection_probabilities(self, n, present):
        is_lying = self.candidates.mode[n] == FALLEN
        factor = self.problem.config.posture.lying_detection if is_lying else 1.0
        return [
            factor
            * self.problem.projections[n, c]["exposure"]
            * curve[self.hidden(n, c, present).sum()]
            for c, curve in enumerate(self.problem.detectors.curves)
        ]

    def hidden(self, n, c, present):
        """Which of the 64 cells of a candidate's box the `present` components hide."""
        camera, labels = self.cameras[c], self.prediction.components.label
        eye, own, cells = camera.position, self.candidates.mean[n], np.zeros(64, bool)
        for component in present:
            if labels[component] == labels[self.candidates.component[n]]:
                continue
            other = self.candidates.mean[self.prediction.first_candidate[component]]
            nearer = math.dist(other[:2], eye[:2]) < math.dist(own[:2], eye[:2])
            if self.problem.occlusion == "shadow":
                cells |= first_hits(eye, (own[:3] - eye)[None], other[:3], np.exp(other[3:6])) <= 1
            elif self.problem.occlusion == "graded" and nearer:
                states = np.array([own, other])
                box, cover = clipped(whole_boxes(camera, states[:, :3], np.exp(states[:, 3:6])))
                centres = box[:2] + CELL_CENTRES * (box[2:] - box[:2])
                cells |= ((cover[:2] < centres) & (centres < cover[2:])).all(axis=1)
        return cells

    def update(self, fate):
        """The likelihood against clutter, mean and covariance, from one stacked Kalman update."""
        n, readings = fate
        mean, covariance = self.candidates.mean[n], self.candidates.covariance[n]
        parts = [self.linear_model(n, c, *each) for c, each in enumerate(readings) if each]
        if not parts:
            return 1.0, mean, covariance
        factors, *columns = zip(*parts, strict=True)
        residual, slope, noise = map(np.concatenate, columns)
        jacobian = np.pad(slope, ((0, 0), (0, 3))) @ np.linalg.inv(np.linalg.cholesky(covariance))
        spread = jacobian @ covariance @ jacobian.T + np.diag(noise)
        gain = covariance @ jacobian.T @ np.linalg.inv(spread)
        likelihood = math.prod(factors) * multivariate_normal(cov=spread).pdf(residual)
        return likelihood, mean + gain @ residual, covariance - gain @ spread @ gain.T

    def linear_model(self, n, c, box, whole):
        """A constant factor, and the residual, slope and variance of each believed coordinate."""
        detectors, projection = self.problem.detectors, self.problem.projections[n, c]
        left, top, right, bottom = self.problem.scan.boxes[box]
        column, width, share = (left + right) / 2, right - left, 1.0
        if self.problem.config.measurement.model == "paper":
            is_fallen = self.candidates.mode[n] == FALLEN
            noise = np.array([400, 0.0025, 400, 0.01] if is_fallen else [400, 0.01, 400, 0.0025])
            measured = np.array([column, np.log(width), (top + bottom) / 2, np.log(bottom - top)])
            measured[1::2] += noise[1::2] / 2
        else:
            relative = np.hypot(
                detectors.noise[c], detectors.modes["relative"][self.candidates.mode[n]]
            )
            noise = (relative * projection["size"]) ** 2 + 1.5**2
            measured = (
                np.array([column, width, top, bottom]) - detectors.bias[c] * projection["size"]
            )
            # Whether feet show is judged once, from the likeliest people, not in each hypothesis.
            feet = self.hidden(n, c, tuple(np.flatnonzero(self.prediction.likely)))[48:]
            stray = np.interp(feet.mean(), [0, 1], detectors.stray[box])
            spread = (
                noise[3]
                + projection["unexplained"][3]
                + projection["slope"][3] @ projection["slope"][3]
            )
            early = norm.cdf(projection["expected"][3], measured[3], spread**0.5)
            reach = projection["size"]
            halves = uniform(-reach, reach).pdf(-reach / 2), uniform(0, reach).pdf(reach / 2)
            anywhere = np.dot(
                [early * detectors.short[c], (1 - early) * (1 - detectors.short[c])], halves
            )
            share = 1 - stray if whole else stray * anywhere
        model = (
            measured - projection["expected"],
            projection["slope"],
            noise + projection["unexplained"],
        )
        return share / np.exp(detectors.log_clutter[box]), *(part[: 3 + whole] for part in model)

    def crowding(self, first, second):
        (_, a, spread_a), (_, b, spread_b) = self.update(first), self.update(second)
        variance, config = (spread_a + spread_b)[:2, :2].trace() / 2, self.problem.config.crowding
        gap = math.dist(a[:2], b[:2])
        return crowding_penalty(gap**2, variance, config.distance, config.penalty)
