"""How sure the walk makes each camera, and what to do about one that it does not fix."""

from dataclasses import dataclass

import numpy as np

from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.association import NOBODY
from mv_tracker.calibration.people.bundle import OFFSET, POSITION, UNKNOWNS, moved
from mv_tracker.calibration.people.scene import SceneFit, Support
from mv_tracker.calibration.people.search import LONGEST_LAG
from mv_tracker.calibration.people.solver import Solver, is_supported
from mv_tracker.core.arrays import Floats

_NARROWEST = 0.3  # metres; the standard deviation, across its length, of a walk that is no line
_ASIDE = 1.5  # metres from where people walked at which the error is measured
_LARGEST_ERROR = 0.25  # metres
_PROBE = 1e-5

_NO_PEOPLE = "it hardly saw anybody from head to foot; aim it lower, or walk further from it"
_NO_WALKING = "nobody walked in its view; people who stand still are not enough, so walk about"
_ONE_LINE = "the people whom it shares with others kept to one line; walk all over the shared floor"
_NO_OVERLAP = (
    "it shares no walking people with the other cameras; walk for longer where its view overlaps "
    f"theirs, and see that it is upright and its clock within {LONGEST_LAG:g} s of theirs"
)
_VAGUE = (
    "the walk leaves it uncertain; walk for longer, near it and far from it, or give intrinsics"
)


@dataclass(frozen=True, kw_only=True)
class Quality:
    """One camera's. The figures are None if it could not be placed at all.

    Attributes:
        problem: Why it is not to be trusted, and what to do.
        agreement: The share of its people that the others confirm, beyond chance.
        error: Metres by which its view of somebody near the paths may be off.
        position_error, offset_error: Metres, and seconds. All three are standard deviations.
    """

    problem: str | None
    agreement: float | None = None
    error: float | None = None
    position_error: float | None = None
    offset_error: float | None = None


def assess(name: str, fit: SceneFit, support: Support) -> Quality:
    """The quality of a camera that has been placed."""
    person_of = fit.crowd.person_of[name]
    people = person_of[person_of != NOBODY]
    shared = fit.crowd.points[people[fit.crowd.views[people] > 1]]
    if not is_supported(support) or len(shared) < 3:
        return Quality(problem=_NO_OVERLAP, agreement=support.share)
    covariance, error = fit.covariances[name], _error(name, fit, shared)
    problem = (
        _ONE_LINE if _width(shared) < _NARROWEST else _VAGUE if error > _LARGEST_ERROR else None
    )
    return Quality(
        problem=problem,
        agreement=support.share,
        error=error,
        position_error=float(np.sqrt(np.trace(covariance[POSITION, POSITION]))),
        offset_error=float(np.sqrt(covariance[OFFSET, OFFSET])),
    )


def explain_absence(name: str, solver: Solver) -> Quality:
    """The quality of one that has not."""
    paths = solver.own_paths(name)
    if paths is None:
        return Quality(problem=_NO_PEOPLE)
    walked = paths.spots.places[paths.stretches[1].ravel()]
    return Quality(
        problem=_NO_OVERLAP if len(walked) > len(paths.spots.places) / 20 else _NO_WALKING
    )


def _width(people: Floats) -> float:
    """The least standard deviation in any direction, by percentiles for false matches' sake."""
    angles = np.radians(np.arange(0, 180, 3))
    along = people[:, :2] @ np.array([np.cos(angles), np.sin(angles)])
    low, high = np.percentile(along, [10, 90], axis=0)
    return float((high - low).min() / 2.56)


def _error(name: str, fit: SceneFit, shared: Floats) -> float:
    placed, angles = fit.cameras[name], np.arange(len(shared))
    points = shared + _ASIDE * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    here = model.predicted(placed.camera, points)
    probes = [model.predicted(moved(placed, s).camera, points) for s in _PROBE * np.eye(UNKNOWNS)]
    slopes = (np.stack(probes, axis=2) - here[:, :, None]) / _PROBE
    slopes *= (model.HEIGHT / (here[:, 2] - here[:, 1] + 1e-9))[:, None, None]
    variances = np.einsum("nij,jk,nik->n", slopes, fit.covariances[name], slopes)
    return float(np.sqrt(np.nanpercentile(variances, 80)))
