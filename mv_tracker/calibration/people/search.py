"""Where a further camera is, and how late its clock, by random sample consensus.

One stretch of a tracklet, paired with one that is placed already, gives a rotation and a shift.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mv_tracker.calibration.adjustment import placement_pose
from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.association import NOBODY, AssociatedPeople
from mv_tracker.calibration.people.tracklets import BoxSample
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.matching import TimedPoints, meet, probes_of

LONGEST_LAG = 10.0
"""Seconds by which a camera's clock may be off."""

_SPANS = (1.0, 2.0, 4.0)  # seconds, of a stretch
_SHORTEST = 0.6  # metres, of a stretch
_LAGS, _LAG_WEIGHTS = (0.0, 1.5, LONGEST_LAG), (0.3, 0.3, 0.4)  # Most clocks are nearly right.
_LAG_PENALTY = 0.02  # of the score, for each second: a path that repeats fits at several lags
_DRAWS = 4000
_ROUNDS = ((100, 0.3, 0, 60), (400, 0.25, 4, 12), (1500, 0.15, 3, 12))  # probes, blur, steps, kept
_MOST_CHI_SQUARE = 6.0


class Paths(NamedTuple):
    """People on the floor, and for each of `_SPANS` the rows (n, 2) of stretches that they walk."""

    spots: TimedPoints
    stretches: list[Ints]


class Candidate(NamedTuple):
    """A camera in the world, the seconds to add to its offset, and the matches that it gains."""

    camera: Camera
    lag: float
    gain: float


def paths_of(
    crowd: AssociatedPeople, samples: Mapping[str, BoxSample], instants: int, period: float
) -> Paths:
    """A crowd's paths, by the tracklets of its boxes."""
    order = np.argsort(crowd.instant, kind="stable")
    spots = TimedPoints.of(
        crowd.instant[order], crowd.points[order], crowd.covariances[order], instants
    )
    row_of, stretches = np.argsort(order), []
    for span in _SPANS:
        rows = row_of[crowd.pairs(samples, max(round(span / period), 1))]
        rows = rows[np.argsort(rows[:, 0])]
        stretches.append(rows[np.linalg.norm(_strides(spots, rows), axis=1) > _SHORTEST])
    return Paths(spots, stretches)


def own_paths(camera: Camera, sample: BoxSample, instants: int, period: float) -> Paths:
    """The paths that one camera's whole boxes give by themselves."""
    whole = sample[sample.is_whole]
    seen = model.localise(camera, whole)
    fits = seen.chi_square < _MOST_CHI_SQUARE
    person_of = {"": np.where(fits, fits.cumsum() - 1, NOBODY)}
    crowd = AssociatedPeople(seen.frame[fits], seen.people[fits], seen.covariances[fits], person_of)
    return paths_of(crowd, {"": whole}, instants, period)


def search(
    known: Paths, guesses: Sequence[tuple[Camera, Paths]], period: float, rng: np.random.Generator
) -> list[Candidate]:
    """The best places for a camera that is levelled at several focal lengths, the best first."""
    found = [each for guess in guesses for each in _search(known, *guess, period, rng)]
    distinct: list[Candidate] = []
    for each in sorted(found, key=lambda one: -one.gain * (1 - _LAG_PENALTY * abs(one.lag))):
        if not any(_are_alike(each, other) for other in distinct):
            distinct.append(each)
    return distinct


def _search(
    known: Paths, camera: Camera, new: Paths, period: float, rng: np.random.Generator
) -> Iterator[Candidate]:
    drawn = [_draw(known, new, span, period, rng) for span in range(len(_SPANS))]
    motions, lags = (np.concatenate(parts) for parts in zip(*drawn, strict=True))
    if not len(motions):
        return
    for count, blur, steps, kept in _ROUNDS:
        if steps:  # A lag that is one instant off still fits fairly, and hides the right one.
            motions, lags = np.repeat(motions, 3, axis=0), (lags[:, None] + [0, -1, 1]).ravel()
        probes = probes_of(new.spots, count, rng)
        matches, chance = meet(known.spots, new.spots, probes, motions, lags, blur, steps).T
        gains = (matches - chance) * len(new.spots.instant) / len(probes)
        best = np.argsort(-gains * (1 - _LAG_PENALTY * period * np.abs(lags)))[:kept]
        motions, lags, gains = motions[best], lags[best], gains[best]
    for (angle, x, y), lag, gain in zip(motions, lags, gains, strict=True):
        pose = placement_pose(np.array([x, y, angle])) @ camera.pose
        yield Candidate(dataclasses.replace(camera, pose=pose), float(lag * period), float(gain))


def _draw(
    known: Paths, new: Paths, span: int, period: float, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Motions and lags that lay a stretch of `new` on one of `known` that is about as long."""
    theirs, ours = known.stretches[span], new.stretches[span]
    if not (len(theirs) and len(ours)):
        return np.empty((0, 3)), np.empty(0, np.int64)
    ours = ours[rng.integers(len(ours), size=_DRAWS)]
    seconds = rng.choice(_LAGS, _DRAWS, p=_LAG_WEIGHTS) * rng.uniform(-1, 1, _DRAWS)
    lags = np.round(seconds / period).astype(np.int64)
    instants = new.spots.instant[ours[:, 0]] + lags
    starts, ends = np.searchsorted(known.spots.instant[theirs[:, 0]], [instants, instants + 1])
    theirs = theirs[rng.integers(starts, np.maximum(ends, starts + 1)).clip(max=len(theirs) - 1)]
    a, b = (_strides(p.spots, rows) @ [1, 1j] for p, rows in ((known, theirs), (new, ours)))
    angles = np.angle(a / b)
    here, there = (
        paths.spots.places[rows, :2].mean(axis=1) @ [1, 1j]
        for paths, rows in ((known, theirs), (new, ours))
    )
    shifts = here - np.exp(1j * angles) * there
    fits = (starts < ends) & (np.abs(np.log(np.abs(a / b))) < 0.3)
    return np.column_stack([angles, shifts.real, shifts.imag])[fits], lags[fits]


def _strides(spots: TimedPoints, stretches: Ints) -> Floats:
    return spots.places[stretches[:, 1], :2] - spots.places[stretches[:, 0], :2]


def _are_alike(a: Candidate, b: Candidate) -> bool:
    facing_alike = a.camera.pose[:3, 0] @ b.camera.pose[:3, 0] > np.cos(np.radians(20))
    return bool(facing_alike and abs(a.lag - b.lag) < 1.0)
