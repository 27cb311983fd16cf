"""Keypoints as further points of the bundle, once their boxes have been associated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.association import NOBODY, AssociatedPeople
from mv_tracker.calibration.people.bundle import Measures, Points
from mv_tracker.calibration.people.tracklets import BoxSample
from mv_tracker.core.skeleton import AXIS_POINTS

_SURE_JOINT, _JOINT_ERROR = 0.4, 0.015  # a score, and a share of the box's height
_JOINTS_WORTH = 3.0  # independent points that a person's joints amount to


def with_joints(
    crowd: AssociatedPeople,
    samples: Mapping[str, BoxSample],
    bodies: Mapping[str, Measures],
    people: Points,
) -> tuple[dict[str, Measures], Points]:
    """Each joint that two cameras see is a point too. It starts on its person's axis."""
    found = {name: each.keypoints for name, each in samples.items() if each.keypoints is not None}
    found = {name: each for name, each in found.items() if each.shape[1] != AXIS_POINTS}
    if len(found) < 2 or len({each.shape[1] for each in found.values()}) > 1:
        return dict(bodies), people
    is_sure = {
        name: (keypoints[:, :, 2] > _SURE_JOINT) & (crowd.person_of[name] != NOBODY)[:, None]
        for name, keypoints in found.items()
    }
    views = np.zeros((len(people.places), next(iter(found.values())).shape[1]), int)
    fractions = np.zeros(views.shape)
    for name, sure in is_sure.items():
        box, joint = np.nonzero(sure)
        _, top, _, bottom = samples[name].edges[box].T
        person_of, rows = crowd.person_of[name][box], found[name][box, joint, 1]
        views[person_of, joint] += 1
        fractions[person_of, joint] += (bottom - rows) / (bottom - top)
    person, joint = np.nonzero(views > 1)
    numbers = np.full(views.shape, NOBODY)
    numbers[person, joint] = len(people.places) + np.arange(len(person))
    places = people.places[person].copy()
    places[:, 2] *= fractions[person, joint] / views[person, joint]

    measures = dict(bodies)
    for name, sure in is_sure.items():
        box, kind = np.nonzero(sure & (numbers[crowd.person_of[name]] != NOBODY))
        boxes = samples[name][box]
        moves = model.measured(boxes.velocities) @ [[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]
        errors = _JOINT_ERROR * (boxes.edges[:, 3:] - boxes.edges[:, 1:2]) * [1, 2**0.5, 2**0.5]
        points, pixels = numbers[crowd.person_of[name][box], kind], found[name][box, kind]
        measures[name] = _joined(
            bodies[name], Measures(points, pixels[:, [0, 1, 1]], moves, errors)
        )
    weights = people.weight[person] * _JOINTS_WORTH / views.shape[1]
    return measures, _joined(people, Points(places, np.zeros(len(person), bool), weights))


def _joined(first: Any, second: Any) -> Any:
    """The rows of two named tuples of arrays."""
    return first._make(map(np.concatenate, zip(first, second, strict=True)))
