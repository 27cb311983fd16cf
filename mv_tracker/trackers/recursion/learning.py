"""What a frame's posterior says of the detectors: the E step of their online EM."""

import numpy as np

from mv_tracker.arrays import Floats, Ints
from mv_tracker.compiled import inner_kernel, kernel
from mv_tracker.geometry.occlusion import count_cells, feet_share
from mv_tracker.models.information import SCRATCH, log_likelihood, posterior_along
from mv_tracker.models.learning.parameters import STATISTIC, Observation
from mv_tracker.models.measurement.projection import measure
from mv_tracker.models.measurement.scan import Scan
from mv_tracker.models.state import UPRIGHT
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.recursion.likelihoods import Likelihoods
from mv_tracker.trackers.recursion.models import Models
from mv_tracker.trackers.recursion.prediction import BIRTH, Prediction
from mv_tracker.trackers.recursion.predictor import Predicted
from mv_tracker.trackers.recursion.sight import Sight
from mv_tracker.trackers.recursion.update import Associations
from mv_tracker.trackers.recursion.visibility import Visibility, detection_probability, hidden_cells

_LEAST_WEIGHT = 0.02  # of a track, below which it would add nothing but time


def learn(
    models: Models,
    observation: Observation,
    predicted: Predicted,
    sight: Sight,
    visibility: Visibility,
    likelihoods: Likelihoods,
    associations: Associations,
) -> Ints:
    """Update the detectors and the gallery. Returns each track's boxes (tracks, C), or MISSED."""
    prediction, scan = predicted.prediction, observation.scan
    boxes, claimed, statistics = _statistics(
        associations,
        scan,
        prediction,
        predicted.projections,
        sight.in_sight,
        visibility,
        likelihoods,
    )
    models.detectors.learn(observation, statistics, claimed)
    labels = prediction.components.label[prediction.candidates.component[associations.candidate]]
    models.gallery.learn(scan, labels, boxes, associations.weight)
    return boxes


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
    statistics, count, scratch = np.empty(boxes.size, STATISTIC), 0, np.empty(SCRATCH)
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
        log_likelihood(associations.terms[track], scratch)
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
