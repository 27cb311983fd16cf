"""Each camera's detector parameters, and how they are learnt while tracking.

Clutter is Poisson, as in the paper's section 4.1, and uniform over the image and over log sizes:

    κ(z) = clutter_factor · λ / (image area · _CLUTTER_SHAPES)

The paper fixes P_D and the noise, and takes λ from a CPHD estimator. Here all are learnt by online
expectation-maximisation: each frame's posterior says, with some probability, which boxes were
people and where those stood, and that moves a set of running means.
"""

import math
from typing import NamedTuple

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.occlusion import CELLS
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.learning.cues import (
    FALSE,
    HIDDEN,
    OVERLAP,
    OVERLAP_EDGES,
    PLAIN,
    SCORE,
    SCORE_EDGES,
    add_to_histogram,
    cue_bins,
    cue_odds,
    empty_histograms,
)
from mv_tracker.trackers.models.learning.parameters import DetectorParameters, Observation
from mv_tracker.trackers.models.learning.running_means import MeanPrior, RunningMeans, add_sample
from mv_tracker.trackers.models.measurement.detection import detection_curve
from mv_tracker.trackers.models.measurement.model import BOTTOM, MeasurementModel, jacobian, measure
from mv_tracker.trackers.models.measurement.scan import Scan, scan_of

_CLUTTER_SHAPES = 3.0  # false boxes spread evenly over this area of log width and log height
_LEAST_CLUTTER = 0.2  # false boxes an image. With none, any stray box would prove a person.
_SHORT = 0.7  # chance at first that a wrong bottom edge ends early, as when legs are hidden
_SPAN = CELLS // 4  # covered cells over which the detection curve is straight
_LARGEST_BIAS = 0.15  # box sizes. More is a wrong calibration, which should not be learnt away.
_NOISE_RANGE = (0.5, 2.0)  # relative to the configured noise
_RATE_RANGE = (0.001, 0.99)  # of detection, so that neither a box nor a miss is ever proof
_IN_FULL_VIEW = 0.9  # exposure from which a miss is the detector's doing
_ESTABLISHED = 1.0  # s of boxes, after which one miss more or less does not decide a track's life
_SCORE_FLOOR, _OVERLAP_FLOOR = 0.005, 0.02  # added to both shares of a bin, to bound its odds
# By its overlap bin: a box that lies within a surer one is often a part of the same person.
_PART_ODDS = (1.0, 1.0, 1.0, 0.3)


class _LearningSettings(NamedTuple):
    coordinates: int
    noise: tuple[float, float, float, float]
    outliers: float
    clutter_factor: float
    discounts: tuple[float, float]  # off the detection rate, in plain view and when hidden
    learns_boxes: bool
    learns_curve: bool
    learns_clutter: bool
    learns_cues: bool


class Learner(NamedTuple):
    """What the M step changes, and what it goes by."""

    sums: np.ndarray
    settings: _LearningSettings


class DetectorEstimator:
    """Each camera's box errors, detection curve, clutter rate and use of scores."""

    def __init__(self, config: Config, floor: Floor, model: MeasurementModel) -> None:
        self._floor, self._feet_inside = floor, config.measurement.feet_inside
        boxes, detection, learning = config.measurement, config.detection, config.learning
        self._model = model
        self._settings = _LearningSettings(
            model.coordinates,
            model.noise,
            boxes.outliers,
            boxes.clutter_factor,
            (float(detection.clear_doubt), float(detection.hidden_doubt)),
            learning.boxes and any(model.noise),
            learning.detection,
            learning.clutter,
            learning.scores,
        )
        self._learnt = RunningMeans(
            {
                "bias": MeanPrior(np.zeros(4), 20, pooled=False),
                "variance": MeanPrior(np.square(model.noise), 50),
                "stray": MeanPrior(np.tile(model.stray, (len(SCORE_EDGES) + 1, 1)), 10),
                "short": MeanPrior(_SHORT, 10),
                "curve": MeanPrior(detection_curve(detection)[::_SPAN], 30),
                "clutter": MeanPrior(boxes.clutter_rate, 10),
                "score": empty_histograms(SCORE_EDGES),
                "overlap": empty_histograms(OVERLAP_EDGES),
            }
        )
        self._numbers: dict[str, int] = {}

    def observe(self, frame: Frame) -> Observation:
        """A frame's boxes, with the present parameters of its cameras."""
        scan, known = scan_of(frame), self._numbers
        numbers = [known.setdefault(view.camera.name, len(known)) for view in frame.views]
        cameras, modes = np.array(numbers, np.int64), self._model.modes
        parameters = _parameters(scan, cameras, self._learnt.of(cameras), modes, self._settings)
        if self._feet_inside:
            parameters.usable[:] = self._floor.holds_feet(frame)
        if self._model.mode_odds:
            parameters.mode_odds[:] = self._model.mode_odds(scan.boxes)
        return Observation(frame, scan, parameters)

    @property
    def learner(self) -> Learner:
        """For `maximise`."""
        return Learner(self._learnt.sums, self._settings)


@kernel
def _parameters(
    scan: Scan, numbers: Ints, learnt: np.ndarray, modes: np.ndarray, settings: _LearningSettings
) -> DetectorParameters:
    cameras, boxes, clutter = len(numbers), len(scan.boxes), 0.0
    for means in learnt:
        clutter += means["clutter"]
    detectors = DetectorParameters(
        coordinates=settings.coordinates,
        outliers=settings.outliers,
        modes=modes,
        numbers=numbers,
        bias=np.empty((cameras, 4)),
        noise=np.empty((cameras, 4)),
        short=np.empty(cameras),
        mean_clutter=clutter / max(cameras, 1),
        curves=np.empty((cameras, CELLS + 1)),
        measured=np.empty((boxes, 4)),
        bins=cue_bins(scan),
        usable=np.ones(boxes, np.bool_),
        mode_odds=np.ones((boxes, len(modes))),
        log_clutter=np.empty(boxes),
        odds=np.empty((boxes, 2)),
        stray=np.empty((boxes, 2)),
    )
    clear, hidden = settings.discounts
    for camera, means in enumerate(learnt):
        for i, noise in enumerate(settings.noise):
            detectors.bias[camera, i] = min(max(means["bias"][i], -_LARGEST_BIAS), _LARGEST_BIAS)
            spread = max(math.sqrt(means["variance"][i]), _NOISE_RANGE[0] * noise)
            detectors.noise[camera, i] = min(spread, _NOISE_RANGE[1] * noise)
        detectors.short[camera] = min(max(means["short"], 0.05), 0.95)
        for cells in range(CELLS + 1):
            knot = min(cells, CELLS - 1) // _SPAN
            low, high = means["curve"][knot], means["curve"][knot + 1]
            rate = low + (cells / _SPAN - knot) * (high - low)
            rate = min(max(rate, _RATE_RANGE[0]), _RATE_RANGE[1])
            detectors.curves[camera, cells] = rate * (
                1 - (clear + cells / CELLS * (hidden - clear))
            )
    for d, camera in enumerate(scan.camera_of):
        means, size, box = learnt[camera], scan.cameras[camera]["size"], scan.boxes[d]
        volume = size[0] * size[1] * _CLUTTER_SHAPES * jacobian(box, settings.coordinates)
        for i, value in enumerate(measure((box[0], box[1], box[2], box[3]), settings.coordinates)):
            detectors.measured[d, i] = value
        rate = settings.clutter_factor * max(means["clutter"], _LEAST_CLUTTER)
        detectors.log_clutter[d] = math.log(rate / volume)
        part = _PART_ODDS[detectors.bins[d, OVERLAP]] if settings.learns_cues else 1.0
        for kind in range(FALSE):
            by_score = cue_odds(means["score"], kind, detectors.bins[d, SCORE], _SCORE_FLOOR)
            by_overlap = cue_odds(
                means["overlap"], kind, detectors.bins[d, OVERLAP], _OVERLAP_FLOOR
            )
            detectors.odds[d, kind] = by_score * by_overlap * part
            detectors.stray[d, kind] = means["stray"][detectors.bins[d, SCORE], kind]
    return detectors


@inner_kernel
def maximise(
    learner: Learner,
    scan: Scan,
    detectors: DetectorParameters,
    statistics: np.ndarray,
    claimed: Floats,
) -> None:
    """The M step, from `STATISTIC`s and the probability that each box is a person's."""
    sums, settings = learner
    # Learning from a track that only this camera sees would confirm its own errors.
    enough, is_confirmed = min(max(len(scan.cameras) - 1, 1), 2), False
    for statistic in statistics:
        own, d = sums[detectors.numbers[statistic["camera"]]], statistic["detection"]
        # A young track with one other view often exists only because this camera saw it too.
        is_established = statistic["other_views"] >= 1 and statistic["age"] >= _ESTABLISHED
        is_there = is_established or statistic["other_views"] >= 2
        if settings.learns_curve and is_there and statistic["exposure"] > _IN_FULL_VIEW:
            for knot in range(len(own["curve"])):
                nearness = max(1 - abs(statistic["covered"] / _SPAN - knot), 0.0)
                weight = statistic["weight"] * (1.0 if d >= 0 else statistic["in_sight"])
                add_sample(own["curve"][knot], 1.0 * (d >= 0), weight * nearness)
        if d < 0 or statistic["other_views"] < enough:
            continue
        is_confirmed, hidden = True, statistic["weight"] * statistic["covered"] / CELLS
        if settings.learns_cues:
            _learn_cues(own, detectors.bins[d], (statistic["weight"] - hidden, hidden, 0.0, 0.0))
        if settings.learns_boxes:
            _learn_box(
                own, statistic, detectors.bias[statistic["camera"]], detectors.bins[d, SCORE]
            )
    for camera, number in enumerate(detectors.numbers):
        false_boxes = 0.0
        for d in range(scan.first[camera], scan.first[camera + 1]):
            if not detectors.usable[d]:
                continue
            false = max(1 - claimed[d], 0.0)
            false_boxes += false
            if settings.learns_cues and is_confirmed:
                _learn_cues(sums[number], detectors.bins[d], (0.0, 0.0, false, 1.0))
        if settings.learns_clutter:
            add_sample(sums[number]["clutter"], false_boxes, 1.0)


@inner_kernel
def _learn_cues(sums: np.void, bins: Ints, weights: tuple[float, float, float, float]) -> None:
    for kind, weight in enumerate(weights):
        if weight > 1e-3:
            add_to_histogram(sums["score"][kind], bins[SCORE], weight)
            add_to_histogram(sums["overlap"][kind], bins[OVERLAP], weight)


@inner_kernel
def _learn_box(sums: np.void, statistic: np.void, bias: Floats, score_bin: int) -> None:
    weight, errors = statistic["weight"], statistic["error"]
    strayed = 0.0 if statistic["whole"] else 1.0
    add_sample(sums["stray"][score_bin, PLAIN], strayed, weight * (1 - statistic["feet_hidden"]))
    add_sample(sums["stray"][score_bin, HIDDEN], strayed, weight * statistic["feet_hidden"])
    add_sample(sums["short"], 1.0 * (errors[BOTTOM] < 0), weight * strayed)
    for i in range(4 if statistic["whole"] else 3):
        add_sample(
            sums["variance"][i], (errors[i] - bias[i]) ** 2 + statistic["variance"][i], weight
        )
        add_sample(sums["bias"][i], errors[i], weight)
