"""Scores of one camera's boxes, by MOTChallenge's rules."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Bools, Floats, take_rows
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.scores import Scores
from mv_tracker.evaluation.scoring import evaluate
from mv_tracker.io.image_boxes import PEDESTRIAN, ImageBoxes
from mv_tracker.io.trajectories import Trajectories

# A person on a vehicle, a static person, a distractor and a reflection.
_DISTRACTORS = (2, 7, 8, 12)


@dataclass(frozen=True)
class IouDistance:
    """1 − IoU, of tables whose positions are boxes' corners."""

    gate: float = 0.5
    name = "iou"
    cutoff = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.gate < 1:
            raise InputError(f"the gate on 1 - IoU must be between 0 and 1, not {self.gate}")

    def states(self, truth: Trajectories, tracks: Trajectories) -> tuple[Floats, Floats]:
        return truth.position, tracks.position

    def between(self, truth: Floats, tracks: Floats) -> Floats:
        low = np.maximum(truth[:, None, :2], tracks[:, :2])
        high = np.minimum(truth[:, None, 2:], tracks[:, 2:])
        common = np.maximum(high - low, 0).prod(axis=2)
        true, tracked = ((boxes[:, 2:] - boxes[:, :2]).prod(axis=1) for boxes in (truth, tracks))
        return 1 - common / (true[:, None] + tracked - common)


def evaluate_boxes(
    tracks: ImageBoxes,
    truth: ImageBoxes,
    *,
    gate: float = 0.5,
    window: float = 2.5,
    fps: float | None = None,
) -> Scores:
    """Score boxes on 1 − IoU. The options are those of `evaluate`.

    Truth with flag 0 is left out, so a track on it is false, unless its class is a distractor's.
    """
    distance = IouDistance(gate)
    tracks = take_rows(tracks, np.flatnonzero(~_on_distractors(tracks, truth, distance)))
    # Truth from before 2016 may have -1 where the class is now.
    counts = (truth.scores != 0) & (truth.kind <= PEDESTRIAN)
    sides = tracks, take_rows(truth, np.flatnonzero(counts))
    tables = (Trajectories(side.frame, side.id, side.boxes) for side in sides)
    return evaluate(*tables, distance=distance, giou=False, window=window, fps=fps)


def _on_distractors(tracks: ImageBoxes, truth: ImageBoxes, distance: IouDistance) -> Bools:
    found = np.zeros(len(tracks.frame), bool)
    for frame in np.unique(truth.frame[np.isin(truth.kind, _DISTRACTORS)]):
        true, rows = truth.in_frame(frame), np.flatnonzero(tracks.frame == frame)
        distances = distance.between(true.boxes, tracks.boxes[rows])
        overlaps = np.where(distances <= distance.gate, 1 - distances, 0)
        people, boxes = linear_sum_assignment(overlaps, maximize=True)
        found[rows[boxes]] = (overlaps[people, boxes] > 0) & np.isin(
            true.kind[people], _DISTRACTORS
        )
    return found
