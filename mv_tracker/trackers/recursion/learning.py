"""What a frame's posterior says of the room, and of the detectors: the E step of their EM."""

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel, local_floats
from mv_tracker.core.geometry.occlusion import count_cells, feet_share
from mv_tracker.trackers.models.information import FACTOR, factorise, posterior_along
from mv_tracker.trackers.models.learning.detector import Learner, maximise
from mv_tracker.trackers.models.learning.parameters import STATISTIC, DetectorParameters
from mv_tracker.trackers.models.measurement.projection import measure
from mv_tracker.trackers.models.measurement.scan import Scan
from mv_tracker.trackers.models.state import UPRIGHT
from mv_tracker.trackers.recursion.components import MISSED, Standing
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.prediction import BIRTH, Prediction
from mv_tracker.trackers.recursion.room import RoomState
from mv_tracker.trackers.recursion.sight_update import Kept, update_sight
from mv_tracker.trackers.recursion.support import standing_of, weigh_support
from mv_tracker.trackers.recursion.update import Associations, Survivors
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probability, hidden_cells
from mv_tracker.trackers.recursion.weighing import Weighed

_LEAST_WEIGHT = 0.02  # of a track, below which it would add nothing but time


@kernel
def learn(
    learner: Learner,
    room: RoomState,
    scan: Scan,
    detectors: DetectorParameters,
    weighed: Weighed,
    associations: Associations,
    survivors: Survivors,
    seconds: float,
) -> tuple[Ints, Ints, RoomState, Standing]:
    """Update the detectors and the room.

    Returns the boxes (tracks, C), or MISSED, of the posterior's tracks and of those that go on;
    the room as it now is; and how those tracks stand.
    """
    prediction, projections, sight, visibility, likelihoods = weighed
    boxes, claimed, statistics = _statistics(
        associations, scan, prediction, projections, sight.in_sight, visibility, likelihoods
    )
    maximise(learner, scan, detectors, statistics, claimed)
    kept, people = _kept(survivors, associations, boxes), (prediction, projections, scan)
    ledger = weigh_support(room.ledger, sight, kept, *people, visibility, seconds)
    beliefs = update_sight(
        room.grid, sight, kept, ledger.doubt, *people, detectors, visibility, seconds
    )
    standing = standing_of(ledger, kept, room.grid.learns)
    return boxes, kept.boxes, RoomState(room.grid, beliefs, ledger), standing


@kernel
def _kept(survivors: Survivors, associations: Associations, boxes: Ints) -> Kept:
    count, cameras = len(survivors.origin), boxes.shape[1]
    candidate, own = np.empty(count, np.int64), np.empty((count, cameras), np.int64)
    for k, track in enumerate(survivors.origin):
        candidate[k] = associations.candidate[track]
        for camera in range(cameras):
            own[k, camera] = boxes[track, camera]
    return Kept(survivors.components, candidate, own, survivors.weight)


@kernel
def _statistics(
    associations: Associations,
    scan: Scan,
    prediction: Prediction,
    projections: np.ndarray,
    in_sight: Floats,
    visibility: Visibility,
    likelihoods: Likelihoods,
) -> tuple[Ints, Floats, np.ndarray]:
    """Each track's boxes, the probability that each box is a person's, and `STATISTIC`s.

    Those come from upright tracks of some weight and age, and the cameras that could see them.
    """
    boxes, claimed = np.full(associations.pairs.shape, MISSED), np.zeros(len(scan.boxes))
    statistics, count, scratch = np.empty(boxes.size, STATISTIC), 0, local_floats(FACTOR, FACTOR)
    for track, n in enumerate(associations.candidate):
        pairs, weight, seen_by = associations.pairs[track], associations.weight[track], 0
        for camera, pair in enumerate(pairs):
            if pair != MISSED:
                boxes[track, camera], seen_by = likelihoods.pairs[pair]["detection"], seen_by + 1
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
            statistic["weight"], statistic["exposure"] = weight, projection["exposure"]
            statistic["age"], statistic["in_sight"] = age, in_sight[n, camera]
            if pair == MISSED:
                miss = 1 - detection_probability(visibility, n, camera, hidden)
                statistic["in_sight"] = 1 - (1 - in_sight[n, camera]) / miss
            statistic["witnesses"] = seen_by - (pair != MISSED)
            statistic["covered"], statistic["feet_hidden"] = count_cells(hidden), feet_share(hidden)
            if pair != MISSED:
                statistic["whole"] = likelihoods.pairs[pair]["whole"]
                _note_errors(statistic, scan.boxes[statistic["detection"]], projection, scratch)
    return boxes, claimed, statistics[:count]


@inner_kernel
def _note_errors(statistic: np.void, box: Floats, projection: np.void, scratch: Floats) -> None:
    for i, measured in enumerate(measure((box[0], box[1], box[2], box[3]), False)):
        shift, variance = posterior_along(projection["slope"][i], scratch)
        statistic["error"][i] = (measured - projection["expected"][i] - shift) / projection["size"]
        statistic["variance"][i] = variance / projection["size"] ** 2
