"""How well two sets of people in a plane coincide, under a rotation, a shift and a lag.

A motion is a row of angle, x and y. Its score is how much better people meet at the same instant
than at a random one, so that neither a crowd nor a thing that stands still can earn any.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel, kernel


class TimedPoints(NamedTuple):
    """People (n,) in order of instant, with the rows (instants + 1,) at which each instant starts.

    A row of `places` is x, y and the covariance's xx, xy and yy.
    """

    instant: Ints
    starts: Ints
    places: Floats

    @classmethod
    def of(cls, instant: Ints, points: Floats, covariances: Floats, instants: int) -> "TimedPoints":
        """From points (n, 2 or more) that are in order of instant."""
        places = np.column_stack([points[:, :2], covariances[:, [0, 0, 1], [0, 1, 1]]])
        return cls(instant, np.searchsorted(instant, np.arange(instants + 1)), places)


def probes_of(new: TimedPoints, most: int, rng: np.random.Generator) -> Ints:
    """Some of the people, each with a random instant at which somebody is about."""
    rows = rng.permutation(len(new.instant))[:most]
    return np.column_stack([rows, new.instant[rng.permutation(len(new.instant))[:most]]])


def peak(places: Floats, values: Floats) -> tuple[float, float]:
    """The place and the value of the top of a parabola through the greatest of even samples."""
    best = int(values.argmax())
    if not 0 < best < len(values) - 1:
        return float(places[best]), float(values[best])
    before, top, after = values[best - 1 : best + 2].tolist()
    steps = (after - before) / max(2 * (2 * top - before - after), 1e-9)
    return float(places[best] + steps * (places[1] - places[0])), top + steps * (after - before) / 4


@kernel
def meet(
    known: TimedPoints,
    new: TimedPoints,
    probes: Ints,
    motions: Floats,
    lags: Ints,
    blur: float,
    steps: int,
) -> Floats:
    """The matches (motions, 2) that some of `new` have at the same instant, and by chance.

    First each motion is improved in place, by so many steps of iterative closest points.

    Args:
        probes: (n, 2): a row of `new`, and a random instant.
        blur: The distance by which a motion may be off.
    """
    matches = np.zeros((len(motions), 2))
    curvature, pull, slope = np.empty((3, 3)), np.empty(3), np.zeros((2, 3))
    slope[0, 1] = slope[1, 2] = 1.0
    for index in range(len(motions)):
        motion = motions[index]
        for step in range(steps + 1):
            cosine, sine = math.cos(motion[0]), math.sin(motion[0])
            curvature[:], pull[:] = 0.0, 0.0
            for probe in range(len(probes)):
                row = probes[probe, 0]
                instant = new.instant[row] + lags[index]
                if not 0 <= instant < len(known.starts) - 1:
                    continue
                spot = _moved(new.places[row], cosine, sine, motion, blur)
                quality, gap_x, gap_y, xx, xy, yy = _nearest(known, instant, spot)
                if step == steps:
                    matches[index, 0] += quality
                    matches[index, 1] += _nearest(known, probes[probe, 1], spot)[0]
                    continue
                slope[0, 0], slope[1, 0] = motion[2] - spot[1], spot[0] - motion[1]
                for i in range(3):
                    along_x = quality * (slope[0, i] * xx + slope[1, i] * xy)
                    along_y = quality * (slope[0, i] * xy + slope[1, i] * yy)
                    pull[i] += along_x * gap_x + along_y * gap_y
                    for j in range(3):
                        curvature[i, j] += along_x * slope[0, j] + along_y * slope[1, j]
            if step < steps:
                _descend(curvature, pull, motion)
    return matches


@inline_kernel
def _moved(
    place: Floats, cosine: float, sine: float, motion: Floats, blur: float
) -> tuple[float, float, float, float, float]:
    x, y, xx, xy, yy = place[0], place[1], place[2], place[3], place[4]
    cc, cs, ss = cosine * cosine, cosine * sine, sine * sine
    return (
        cosine * x - sine * y + motion[1],
        sine * x + cosine * y + motion[2],
        cc * xx - 2 * cs * xy + ss * yy + blur * blur,
        cs * (xx - yy) + (cc - ss) * xy,
        ss * xx + 2 * cs * xy + cc * yy + blur * blur,
    )


@inline_kernel
def _nearest(
    known: TimedPoints, instant: int, spot: tuple[float, float, float, float, float]
) -> tuple[float, float, float, float, float, float]:
    """The quality of the best match from 0 to 1, the gap to it, and that gap's precision."""
    least, best = 16.0, (0.0, 0.0, 0.0, 0.0, 0.0)
    for row in range(known.starts[instant], known.starts[instant + 1]):
        x, y = known.places[row, 0] - spot[0], known.places[row, 1] - spot[1]
        xx, yy = known.places[row, 2] + spot[2], known.places[row, 4] + spot[4]
        xy = known.places[row, 3] + spot[3]
        determinant = xx * yy - xy * xy
        distance = yy * x * x - 2 * xy * x * y + xx * y * y
        if distance < least * determinant:
            least = distance / determinant
            best = (x, y, yy / determinant, -xy / determinant, xx / determinant)
    return (math.exp(-least / 2) if least < 16.0 else 0.0, *best)


@inline_kernel
def _descend(curvature: Floats, pull: Floats, motion: Floats) -> None:
    """Add the solution of a damped 3×3 system, by elimination."""
    for i in range(3):
        curvature[i, i] += 1e-3
    for i in range(3):
        for j in range(3):
            if j != i:
                factor = curvature[j, i] / curvature[i, i]
                pull[j] -= factor * pull[i]
                for k in range(3):
                    curvature[j, k] -= factor * curvature[i, k]
    for i in range(3):
        motion[i] += pull[i] / curvature[i, i]
