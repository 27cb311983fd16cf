"""Scores of skeletons: the percentage of correct parts (PCP) and mean joint error (MPJPE)."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.skeleton import SIDES
from mv_tracker.io.joints import Poses

_LIMBS = (("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"))
_PART_ENDS = [f"{side}_{end}" for side in SIDES for limb in _LIMBS for end in limb]


@dataclass(frozen=True, kw_only=True)
class PoseScores:
    """Shares are fractions. A score is None if there is nothing to take it over.

    Attributes:
        poses: The number of true skeletons, one for each person in each frame.
        pcp: The share of upper and lower arms and legs whose two ends are, on average, within half
            the part's true length of the truth. A part without an estimate is wrong.
        pcp_strict: The share whose two ends both are.
        mpjpe: The mean error of the joints that have an estimate, in metres, without alignment.
        joint_recall: The share of true joints that have one, of those that both sides name.
        smoothed: Whether the estimates draw on later frames.
        actors: The same for each true id.
    """

    poses: int
    pcp: float | None
    pcp_strict: float | None
    mpjpe: float | None
    joint_recall: float | None
    smoothed: bool
    actors: Mapping[int, "PoseScores"] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """The scores as JSON holds them."""
        scores = {name: value for name, value in vars(self).items() if name != "actors"}
        actors = {str(person): own.to_dict() for person, own in self.actors.items()}
        return scores | {"actors": actors} if actors else scores


def evaluate_poses(estimates: Poses, truth: Poses, gate: float = 1.0) -> PoseScores:
    """Score skeletons, matched one to one in each frame if their mean error is within `gate`.

    Estimates that match nobody cost nothing, since the truth rarely has everyone's joints.
    """
    shared = [name for name in truth.joints if name in estimates.joints or not len(estimates)]
    if len(truth) and not shared:
        raise InputError(
            f"the estimates and the truth name no joint alike: {', '.join(estimates.joints[:3])}, "
            f"... against {', '.join(truth.joints[:3])}, ..."
        )
    matched = _matched(estimates, truth, shared, gate)
    actors = {
        person: _scores(matched[truth.id == person], truth[truth.id == person], shared)
        for person in np.unique(truth.id).tolist()
    }
    return dataclasses.replace(_scores(matched, truth, shared), actors=actors)


def _matched(estimates: Poses, truth: Poses, shared: list[str], gate: float) -> Poses:
    """For each row of the truth, its estimate's joints; all NaN if it has none."""
    estimates = estimates[np.argsort(estimates.frame, kind="stable")]
    found, true = estimates.of(shared), truth.of(shared)
    position = np.full_like(true, np.nan)
    order = np.argsort(truth.frame, kind="stable")
    frames, starts = np.unique(truth.frame[order], return_index=True)
    for frame, rows in zip(frames, np.split(order, starts[1:]), strict=False):
        candidates = found[slice(*np.searchsorted(estimates.frame, [frame, frame + 1]))]
        for person, candidate in _pairs(true[rows], candidates, gate):
            position[rows[person]] = candidates[candidate]
    return Poses(truth.frame, truth.id, tuple(shared), position, estimates.smoothed)


def _pairs(true: Floats, found: Floats, gate: float) -> list[tuple[int, int]]:
    errors = np.linalg.norm(true[:, None] - found, axis=-1)
    within = np.nansum(errors - gate, axis=-1) <= 0
    within &= ~np.isnan(errors).all(axis=-1)
    # Each joint earns what it is short of the gate, so a few close ones do not beat a whole body.
    merits = np.nansum(np.maximum(gate - errors, 0), axis=-1) * within
    people, candidates = linear_sum_assignment(merits, maximize=True)
    return [pair for pair in zip(people, candidates, strict=True) if within[pair]]


def _scores(matched: Poses, truth: Poses, shared: list[str]) -> PoseScores:
    true_ends, ends = (each.of(_PART_ENDS).reshape(-1, 2, 3) for each in (truth, matched))
    allowed = np.linalg.norm(true_ends[:, 0] - true_ends[:, 1], axis=-1) / 2
    annotated = ~np.isnan(allowed)
    end_errors = np.linalg.norm(ends - true_ends, axis=-1)[annotated]
    true = truth.of(shared)
    errors = np.linalg.norm(matched.position - true, axis=-1)[~np.isnan(true[..., 0])]
    return PoseScores(
        poses=len(truth),
        pcp=_mean(end_errors.mean(axis=1) <= allowed[annotated]),
        pcp_strict=_mean(end_errors.max(axis=1) <= allowed[annotated]),
        mpjpe=_mean(errors[~np.isnan(errors)]),
        joint_recall=_mean(~np.isnan(errors)),
        smoothed=matched.smoothed,
    )


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
