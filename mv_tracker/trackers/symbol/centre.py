"""The fusion centre: every camera's floor positions in, people out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from mv_tracker.config import Config
from mv_tracker.core.arrays import Bools, Floats, Ints, stack_rows, take_rows
from mv_tracker.core.floor_positions import Positions
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.occlusion import CELLS
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.measurement.detection import detection_curve
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.state import FALLEN, LOG_Z, UPRIGHT, Z
from mv_tracker.trackers.models.survival import RateSurvival
from mv_tracker.trackers.recursion.components import MISSED, Components
from mv_tracker.trackers.symbol import walkers
from mv_tracker.trackers.symbol.association import CameraMatches, Offer, associate
from mv_tracker.trackers.symbol.bodies import TypicalBodies
from mv_tracker.trackers.symbol.fusion import likelihoods, most_likely, triangulated
from mv_tracker.trackers.symbol.walkers import FLOOR, FLOOR_VELOCITY, Places

_SWEEPS = 2
_BIRTH_SPREAD = 1.0  # metres around an unclaimed estimate in which its person is looked for
_BORDER_ZONE = 1.0  # metres inside the area within which people usually appear
_LEAST_EXISTENCE = 0.01
_PERSONAL_SPACE = 0.2  # metres within which two tracks are one person
_POSTURE_MEMORY = 0.15  # seconds over which the cameras' votes on lying are averaged


class Message(NamedTuple):
    """What a camera sent, and the seconds from the frame's time to its image's."""

    camera: Camera
    positions: Positions
    delay: float


class Beliefs(NamedTuple):
    """What is known of each track besides its Gaussian."""

    existence: Floats
    lying: Floats  # the share of the cameras' votes
    parent: Ints  # its row in the last frame; negative for a birth
    chosen: Ints  # (tracks, cameras) its estimate in each message, or MISSED


class Centre:
    """Keeps one Gaussian and a probability of existence for each person.

    Attributes:
        tracks, people: The state after the last step, row by row.
    """

    def __init__(self, config: Config, floor: Floor) -> None:
        self._config, self._floor = config, floor
        self._bodies, self._survival = TypicalBodies(config.motion), RateSurvival(config.survival)
        discounts = np.linspace(
            config.detection.clear_doubt, config.detection.hidden_doubt, CELLS + 1
        )
        self._rates = detection_curve(config.detection) * (1 - discounts)
        self.tracks, none = Components.empty(), np.empty(0, np.int64)
        self.people = Beliefs(np.empty(0), np.empty(0), none, none.reshape(0, 0))
        self._label_of: dict[str, dict[int, int]] = {}  # by camera and its id, the last label
        self._next_label = 0

    def step(
        self, time: float, seconds: float | None, motion: LinearMap, messages: Sequence[Message]
    ) -> None:
        """Advance by `seconds`, None at the first frame, and take in the cameras' messages."""
        likely = [self._likelihoods(message) for message in messages]
        old, people = self._predict(time, seconds or 0.0, motion)
        offers = [
            Offer(spots, self._detection(each.camera, old, people), self._bonus(each, old))
            for each, spots in zip(messages, likely, strict=True)
        ]
        found = associate(Places.of_tracks(old), logit(people.existence), offers, _SWEEPS)
        people = self._update(old, people, found, messages, time, seconds or 0.0)
        new, newcomers = self._births(old, people, messages, likely, time, seconds)
        tracks, people = stack_rows(old, new), stack_rows(people, newcomers)
        rows = np.flatnonzero(_outlast_pruning(tracks.mean[:, FLOOR], people.existence))
        self.tracks, self.people = take_rows(tracks, rows), take_rows(people, rows)
        self._note_labels(messages)

    def _likelihoods(self, message: Message) -> Places:
        """Simulate the camera's view from its own estimates, and widen each by its occlusion."""
        camera, (_, points, lying), _ = message
        hidden, inside = self._bodies.occlusion(camera, points, lying, np.ones_like(lying))
        unseen = 1.0 - inside * (1.0 - hidden)
        return likelihoods(points, camera.position[:2], unseen, self._config.symbol)

    def _predict(
        self, time: float, seconds: float, motion: LinearMap
    ) -> tuple[Components, Beliefs]:
        old, people = self.tracks, self.people
        depths, ages = self._floor.depth(old.mean), time - old.born
        survival = self._survival.over(seconds, depths, ages, old.covariance, 0.0)
        existence = (people.existence * survival).clip(1e-9, 1 - 1e-6)
        return walkers.predicted(old, motion), people._replace(
            existence=existence, parent=np.arange(len(existence))
        )

    def _detection(self, camera: Camera, tracks: Components, people: Beliefs) -> Floats:
        """The probability that the camera sends an estimate of each track."""
        lying, solid = tracks.mode == FALLEN, people.existence > 0.5
        hidden, inside = self._bodies.occlusion(camera, tracks.mean[:, FLOOR], lying, solid)
        rate = self._rates[(hidden * CELLS).astype(int)] * (2 * inside).clip(0.01, 1)
        return np.where(lying, self._config.posture.lying_detection * rate, rate)

    def _bonus(self, message: Message, tracks: Components) -> Floats:
        label_of, config = self._label_of.get(message.camera.name, {}), self._config.symbol
        last = [label_of.get(number, MISSED) for number in message.positions.ids.tolist()]
        return config.loyalty * (tracks.label[:, None] == last) - math.log(config.clutter_density)

    def _births(
        self,
        old: Components,
        people: Beliefs,
        messages: Sequence[Message],
        likely: Sequence[Places],
        time: float,
        seconds: float | None,
    ) -> tuple[Components, Beliefs]:
        """Look for a new person around each unclaimed estimate. Rival seeds starve each other."""
        config = self._config
        free = [
            ~np.isin(np.arange(len(spots.mean)), chosen)
            for spots, chosen in zip(likely, people.chosen.T, strict=True)
        ]
        seeds = np.concatenate(
            [np.empty((0, 2)), *(spots.mean[own] for spots, own in zip(likely, free, strict=True))]
        )
        depths = self._floor.depth(seeds)
        near = depths > -max(config.survival.margin, 0.0)
        seeds, usual = seeds[near], (depths[near] < _BORDER_ZONE) | (seconds is None)
        density = np.where(usual, config.birth.border_density, config.birth.density)
        existence = (density * math.tau * _BIRTH_SPREAD**2).clip(1e-9, 0.5)
        priors, count = Places.round(seeds, _BIRTH_SPREAD), len(seeds)
        new = walkers.started(priors, self._next_label, time, config.birth.velocity_spread)
        self._next_label += count
        chosen = np.full((count, len(messages)), MISSED)
        born = Beliefs(existence, np.zeros(count), np.full(count, MISSED), chosen)
        if not count:
            return new, born
        everyone = stack_rows(old, new), stack_rows(people, born)
        bonus = -math.log(config.symbol.clutter_density)
        rates = [self._detection(each.camera, *everyone)[-count:] for each in messages]
        bonuses = [np.where(own, bonus, -np.inf) for own in free]
        offers = list(map(Offer, likely, rates, bonuses))
        found = associate(priors, logit(existence), offers, sweeps=1)
        born = self._update(new, born, found, messages, time, math.inf)
        born.existence[(born.chosen == MISSED).all(axis=1)] = 0.0
        return new, born

    def _update(
        self,
        tracks: Components,
        people: Beliefs,
        found: CameraMatches,
        messages: Sequence[Message],
        time: float,
        seconds: float,
    ) -> Beliefs:
        """Correct `tracks` in place with their fused positions, and say what else has changed."""
        rows = np.flatnonzero((found.chosen != MISSED).any(axis=1))
        seen, lying = take_rows(found, rows), people.lying.copy()
        if len(rows):
            walkers.correct(
                tracks, rows, self._fuse(seen, tracks.mean[rows, FLOOR_VELOCITY], messages)
            )
            pace = -math.expm1(-seconds / _POSTURE_MEMORY)
            lying[rows] += pace * (_votes(seen, messages) - lying[rows])
        tracks.last_seen[rows], tracks.mode[:] = time, np.where(lying > 0.5, FALLEN, UPRIGHT)
        tracks.mean[:, Z : LOG_Z + 1] = self._bodies.states[tracks.mode, Z : LOG_Z + 1]
        existence = expit(logit(people.existence) + found.evidence.sum(axis=1))
        return Beliefs(existence, lying, people.parent, found.chosen)

    def _fuse(self, seen: CameraMatches, velocities: Floats, messages: Sequence[Message]) -> Places:
        delays = np.array([message.delay for message in messages])
        points = seen.points - delays[:, None] * velocities[:, None]
        fused = most_likely(points, seen.precisions)
        if self._config.symbol.fusion == "occlusion":
            return fused
        origins = np.array([message.camera.position[:2] for message in messages])
        return fused._replace(mean=triangulated(points, seen.chosen != MISSED, origins))

    def _note_labels(self, messages: Sequence[Message]) -> None:
        for message, chosen in zip(messages, self.people.chosen.T, strict=True):
            given = chosen != MISSED
            ids, labels = message.positions.ids[chosen[given]], self.tracks.label[given]
            label_of = dict(zip(ids.tolist(), labels.tolist(), strict=True))
            label_of.pop(0, None)
            self._label_of[message.camera.name] = label_of


def _votes(seen: CameraMatches, messages: Sequence[Message]) -> Floats:
    """The share of each track's estimates that say it lies, with clear views counting most."""
    lying = [
        np.append(each.positions.lying, False)[chosen]
        for each, chosen in zip(messages, seen.chosen.T, strict=True)
    ]
    weights = np.trace(seen.precisions, axis1=2, axis2=3)
    return np.average(np.column_stack(lying), axis=1, weights=weights)


def _outlast_pruning(points: Floats, existence: Floats) -> Bools:
    """The tracks that are probable enough, and not on top of an older one that is believed in."""
    close = np.linalg.norm(points[:, None] - points, axis=2) < _PERSONAL_SPACE
    return (existence > _LEAST_EXISTENCE) & ~(np.tril(close, -1) & (existence > 0.5)).any(axis=1)
