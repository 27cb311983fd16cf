"""What a frame's posterior says of the room, and of the detectors: the E step of their EM."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats
from mv_tracker.core.geometry.occlusion import count_cells, feet_share
from mv_tracker.trackers.models.information import FACTOR, factorise, posterior_along
from mv_tracker.trackers.models.learning.detector import Learner, maximise
from mv_tracker.trackers.models.learning.parameters import STATISTIC
from mv_tracker.trackers.models.measurement.model import EDGES, measure
from mv_tracker.trackers.models.state import UPRIGHT
from mv_tracker.trackers.recursion.components import MISSED, TrackStatus
from mv_tracker.trackers.recursion.prediction import BIRTH, Predicted
from mv_tracker.trackers.recursion.sight import RoomState
from mv_tracker.trackers.recursion.sight_update import LiveTracks, update_sight
from mv_tracker.trackers.recursion.support import status_of, update_scores
from mv_tracker.trackers.recursion.update import Associations, Survivors
from mv_tracker.trackers.recursion.visibility import (
    DetectionProbabilities,
    detection_probability,
    hidden_cells,
)

_LEAST_WEIGHT = 0.02  # of a track, below which it would add nothing but time


@kernel
def learn(
    learner: Learner,
    room: RoomState,
    predicted: Predicted,
    detection: DetectionProbabilities,
    pairs: np.ndarray,
    associations: Associations,
    survivors: Survivors,
) -> tuple[Ints, Ints, RoomState, TrackStatus]:
    """Update the detectors and the room.

    Returns the boxes (tracks, C), or MISSED, of the posterior's tracks and of those that go on;
    the room as it now is; and the status of those tracks.
    """
    boxes, claimed, statistics = _statistics(associations, predicted, detection, pairs)
    maximise(learner, predicted.scan, predicted.detectors, statistics, claimed)
    live = _live_tracks(survivors, associations, boxes)
    scores = update_scores(room.scores, predicted, detection, live)
    beliefs = update_sight(room.grid, predicted, detection, live, scores.duplication)
    status = status_of(scores, live, room.grid.learns)
    return boxes, live.boxes, RoomState(room.grid, beliefs, scores), status


@kernel
def _live_tracks(survivors: Survivors, associations: Associations, boxes: Ints) -> LiveTracks:
    count, cameras = len(survivors.origin), boxes.shape[1]
    candidate, own = np.empty(count, np.int64), np.empty((count, cameras), np.int64)
    for k, track in enumerate(survivors.origin):
        candidate[k] = associations.candidate[track]
        for camera in range(cameras):
            own[k, camera] = boxes[track, camera]
    return LiveTracks(survivors.components, candidate, own, survivors.weight)


@kernel
def _statistics(
    associations: Associations,
    predicted: Predicted,
    detection: DetectionProbabilities,
    gated: np.ndarray,
) -> tuple[Ints, Floats, np.ndarray]:
    """Each track's boxes, the probability that each box is a person's, and `STATISTIC`s.

    Those come from upright tracks of some weight and age, and the cameras that could see them.
    """
    prediction, projections, scan, _, _ = predicted
    in_sight, visibility = detection.sight.in_sight, detection.visibility
    boxes, claimed = np.full(associations.pairs.shape, MISSED), np.zeros(len(scan.boxes))
    statistics, count, scratch = np.empty(boxes.size, STATISTIC), 0, local_floats(FACTOR, FACTOR)
    for track, n in enumerate(associations.candidate):
        pairs, weight, seen_by = associations.pairs[track], associations.weight[track], 0
        for camera, pair in enumerate(pairs):
            if pair != MISSED:
                boxes[track, camera], seen_by = gated[pair]["detection"], seen_by + 1
                claimed[boxes[track, camera]] += weight
        is_newborn = prediction.candidates.transition[n] == BIRTH
        if is_newborn or prediction.candidates.mode[n] != UPRIGHT or not weight > _LEAST_WEIGHT:
            continue
        component = prediction.candidates.component[n]
        age = prediction.components.last_seen[component] - prediction.components.born[component]
        factorise(associations.terms[track], scratch)
        for camera, pair in enumerate(pairs):
            projection, statistic = projections[n, camera], statistics[count]
            if projection["exposure"] == 0:
                continue
            count += 1
            hidden = hidden_cells(visibility, n, camera, prediction.likely)
            statistic["camera"], statistic["detection"] = camera, boxes[track, camera]
            exposure = visibility.exposure[n, camera] / in_sight[n, camera]
            statistic["weight"], statistic["exposure"] = weight, exposure
            statistic["age"], statistic["in_sight"] = age, in_sight[n, camera]
            if pair == MISSED:
                miss = 1 - detection_probability(visibility, n, camera, hidden)
                statistic["in_sight"] = 1 - (1 - in_sight[n, camera]) / miss
            statistic["other_views"] = seen_by - (pair != MISSED)
            statistic["covered"], statistic["feet_hidden"] = count_cells(hidden), feet_share(hidden)
            if pair != MISSED:
                statistic["whole"] = gated[pair]["whole"]
                _note_errors(statistic, scan.boxes[statistic["detection"]], projection, scratch)
    return boxes, claimed, statistics[:count]


@inner_kernel
def _note_errors(statistic: np.void, box: Floats, projection: np.void, scratch: Floats) -> None:
    for i, measured in enumerate(measure((box[0], box[1], box[2], box[3]), EDGES)):
        shift, variance = posterior_along(projection["slope"][i], scratch)
        statistic["error"][i] = (measured - projection["expected"][i] - shift) / projection["size"]
        statistic["variance"][i] = variance / projection["size"] ** 2
