"""Which boxes of one instant are of the same person, given the cameras."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.tracklets import BoxSample
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.health.agreement import same_frame

NOBODY = -1
_GATE = 11.3  # χ² with three degrees of freedom, at 99%
_MOST_CHI_SQUARE = 9.0  # χ² of a box against a standing person, beyond which it starts nobody


@dataclass(frozen=True, eq=False)
class AssociatedPeople:
    """People (n,), each at one instant.

    Attributes:
        points, covariances: x, y and height (n, 3), and (n, 3, 3).
        person_of: By camera, the person of each box, or `NOBODY`.
    """

    instant: Ints
    points: Floats
    covariances: Floats
    person_of: dict[str, Ints]

    @property
    def views(self) -> Ints:
        """How many cameras see each."""
        person_of = np.concatenate(list(self.person_of.values()))
        return np.bincount(person_of[person_of != NOBODY], minlength=len(self.instant))

    def pairs(self, samples: Mapping[str, BoxSample], instants: int, least: int = 1) -> Ints:
        """The people (n, 2), so many instants apart, whom `least` tracklets show to be one."""
        found = [
            np.column_stack([person_of, np.r_[person_of, NOBODY][samples[name].later(instants)]])
            for name, person_of in self.person_of.items()
        ]
        pairs, counts = np.unique(np.vstack(found), axis=0, return_counts=True)
        return pairs[(pairs != NOBODY).all(axis=1) & (counts >= least)]


def associate(
    cameras: Mapping[str, Camera], samples: Mapping[str, BoxSample], blur: float
) -> AssociatedPeople:
    """Each camera in turn updates the people so far, and its other whole boxes start new ones.

    A second pass gives the boxes that are left, such as those cut off, to people who came later.

    Args:
        blur: Body heights by which the cameras may still be wrong.
    """
    person_of = {name: np.full(len(samples[name]), NOBODY) for name in cameras}
    nobody = np.empty(0, np.int64), np.empty((0, 3)), np.empty((0, 3, 3))
    crowd = AssociatedPeople(*nobody, person_of)
    for name, camera in cameras.items():
        _update(crowd, camera, samples[name], person_of[name], blur)
        crowd = _with_births(crowd, camera, samples[name], person_of[name], blur)
    for name, camera in cameras.items():
        _update(crowd, camera, samples[name], person_of[name], blur)
    return crowd


def _update(
    crowd: AssociatedPeople, camera: Camera, sample: BoxSample, person_of: Ints, blur: float
) -> None:
    """A Kalman update of each person with the free box that fits best."""
    expected, slopes = model.linearised(camera, crowd.points)
    is_free = np.isfinite(slopes.sum(axis=(1, 2)))
    is_free[person_of[person_of != NOBODY]] = False
    people, boxes = np.flatnonzero(is_free), np.flatnonzero(person_of == NOBODY)
    first, second = same_frame(crowd.instant[people], sample.instant[boxes])
    person, box = people[first], boxes[second]

    spreads = slopes @ crowd.covariances @ slopes.transpose(0, 2, 1)
    variances = model.errors(sample, blur) ** 2
    gaps = model.measured(sample.edges)[box] - expected[person]
    is_near = gaps[:, 0] ** 2 < _GATE * (spreads[person, 0, 0] + variances[box, 0])
    person, box, gaps = person[is_near], box[is_near], gaps[is_near]
    innovations = spreads[person] + variances[box, :, None] * np.eye(3)
    precisions = np.linalg.inv(innovations)
    distances = np.einsum("ni,nij,nj->n", gaps, precisions, gaps)
    costs = distances + np.linalg.slogdet(innovations)[1] - np.log(variances[box]).sum(axis=1)

    chosen = _greedy(person, box, np.where(distances < _GATE, costs, np.inf))
    person, slope = person[chosen], slopes[person[chosen]]
    gains = crowd.covariances[person] @ slope.transpose(0, 2, 1) @ precisions[chosen]
    crowd.points[person] += np.einsum("nij,nj->ni", gains, gaps[chosen])
    crowd.covariances[person] -= gains @ slope @ crowd.covariances[person]
    person_of[box[chosen]] = person


def _with_births(
    crowd: AssociatedPeople, camera: Camera, sample: BoxSample, person_of: Ints, blur: float
) -> AssociatedPeople:
    rows = np.flatnonzero((person_of == NOBODY) & sample.is_whole)
    seen = model.localise(camera, sample[rows])
    fits = seen.chi_square < _MOST_CHI_SQUARE * (1 + (blur / model.HEIGHT_SPREAD) ** 2)
    person_of[rows[fits]] = len(crowd.instant) + np.arange(fits.sum())
    return AssociatedPeople(
        np.r_[crowd.instant, seen.frame[fits]],
        np.r_[crowd.points, seen.people[fits]],
        np.r_[crowd.covariances, seen.covariances[fits] + (model.HEIGHT * blur) ** 2 * np.eye(3)],
        crowd.person_of,
    )


def _greedy(first: Ints, second: Ints, costs: Floats) -> Ints:
    """The pairs that are taken, the cheapest first, with no member in two."""
    left, taken = np.argsort(costs)[: np.isfinite(costs).sum()], [np.empty(0, np.int64)]
    while len(left):
        ours, theirs = (np.unique(side[left], return_index=True)[1] for side in (first, second))
        taken.append(best := left[np.intersect1d(ours, theirs)])
        left = left[~np.isin(first[left], first[best]) & ~np.isin(second[left], second[best])]
    return np.concatenate(taken)
