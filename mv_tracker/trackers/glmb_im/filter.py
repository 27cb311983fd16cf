"""The recursion: the GLMB filter's joint prediction and update, under the hybrid likelihood."""

import numpy as np

from mv_tracker.config.filter import CrowdingConfig, for_kernels
from mv_tracker.core.arrays import Floats, Ints, stack_rows
from mv_tracker.core.errors import InputError
from mv_tracker.trackers.glmb.budget import TimeBudget
from mv_tracker.trackers.glmb.hypotheses import Hypotheses
from mv_tracker.trackers.glmb.sampler import GibbsSampler
from mv_tracker.trackers.glmb.update import Limits, truncate, update
from mv_tracker.trackers.glmb_im.births import ImageBirthModel
from mv_tracker.trackers.glmb_im.boxes import CENTRE, Gaussians, boxes_of
from mv_tracker.trackers.glmb_im.detector import BoxModel, Measurements
from mv_tracker.trackers.glmb_im.hybrid import ImageModel, Misses
from mv_tracker.trackers.glmb_im.labels import Labels
from mv_tracker.trackers.glmb_im.motion import moved, survival
from mv_tracker.trackers.glmb_im.problem import FrameProblem, pose_problem
from mv_tracker.trackers.glmb_im.scene import Entrances, SceneMask
from mv_tracker.trackers.recursion.components import MISSED, Components
from mv_tracker.trackers.recursion.update import Survivors
from mv_tracker.trackers.view import ViewFrame, ViewSetup, ViewTracks

_LONGEST_STEP = 3600.0  # seconds; a longer pause leaves nobody either, and would lose precision


class ImageGlmbFilter:
    """GLMB-IM. Without `use_image`, or in a frame that has none, it is the standard filter."""

    delay = 0.0

    def __init__(
        self, setup: ViewSetup, *, use_image: bool, entrances: Entrances | None = None
    ) -> None:
        self._config = config = setup.config.view
        self._scene = SceneMask(setup.image_size, config.margin, setup.mask, entrances)
        self._detector = BoxModel(config, self._scene.size)
        self._births = ImageBirthModel(config, self._scene.entrances, self._detector)
        self._images = ImageModel(setup.config.template) if use_image else None
        # In an image, people do share a place.
        self._sampler = GibbsSampler(CrowdingConfig(penalty=0), setup.seed)
        self._budget = TimeBudget(setup.config.hypotheses)
        self._hypotheses, self._tracks = Hypotheses.empty(), Survivors.empty()
        self._time: float | None = None
        self._label_count = self._id_count = 0
        self._ids: dict[int, int] = {}

    def step(self, frame: ViewFrame) -> list[ViewTracks]:
        """Advance the density to the frame's time and return the people in it."""
        seconds = self._advance(frame)
        with self._budget as limits:
            boxes = self._detector.measure(frame)
            tracks, chances = self._predict(boxes, frame.time, seconds)
            misses = self._search(frame, tracks, boxes)
            births = len(chances) - len(self._tracks.weight)
            rate = self._config.detection_probability
            problem = pose_problem(tracks, chances, births, boxes, rate, misses.log_ratio)
            samples = self._sampler.sample_and_reweight(self._hypotheses, *problem[1:], limits)
            posterior, associations = update(problem.prediction, samples, frame.time)
            new, pairs = posterior.components, associations.pairs[:, 0]
            missed = pairs == MISSED
            origins = associations.candidate[missed]
            new.mean[missed] = misses.mean[origins]
            new.covariance[missed] = misses.covariance[origins]
            self._learn(frame, problem, new.label, pairs, associations.weight)
            self._hypotheses, self._tracks = truncate(posterior, for_kernels(Limits, limits))
            return [self._report(frame.time)]

    def flush(self) -> list[ViewTracks]:
        """Nothing is held back."""
        return []

    def _advance(self, frame: ViewFrame) -> float:
        """Check a frame before anything changes, and return the seconds since the last."""
        if self._time is not None and frame.time <= self._time:
            raise InputError(f"time must rise, but {frame.time} s follows {self._time} s")
        width, height = self._scene.size
        if self._images and frame.image is not None and frame.image.shape[:2] != (height, width):
            found = "×".join(map(str, frame.image.shape[1::-1]))
            raise InputError(f"the image is {found}, but the tracker's is {width:.0f}×{height:.0f}")
        seconds, self._time = 0.0 if self._time is None else frame.time - self._time, frame.time
        return min(seconds, _LONGEST_STEP)

    def _predict(
        self, boxes: Measurements, time: float, seconds: float
    ) -> tuple[Components, Floats]:
        """The old tracks and then the births, with each one's chance of being there."""
        old = self._tracks.components
        states = moved(Gaussians(old.mean, old.covariance), seconds, self._config)
        mask = self._scene.mask_at(states.mean[:, CENTRE])
        chances = survival(time - old.born, mask, seconds, self._config)
        births = self._births.propose(boxes, seconds)
        labels = self._label_count + np.arange(len(births.probability))
        self._label_count += len(labels)
        newborn = Components.newborn(labels, time, 0 * labels, births.mean, births.covariance)
        tracks = stack_rows(old._replace(mean=states.mean, covariance=states.covariance), newborn)
        return tracks, np.concatenate([chances, births.probability])

    def _search(self, frame: ViewFrame, tracks: Components, boxes: Measurements) -> Misses:
        """What becomes of each track if it is missed."""
        if self._images is None or frame.image is None:
            return Misses(np.zeros(len(tracks.label)), tracks.mean, tracks.covariance)
        return self._images.search(frame.image, tracks, self._tracks.weight, boxes)

    def _learn(
        self, frame: ViewFrame, problem: FrameProblem, labels: Ints, pairs: Ints, weights: Floats
    ) -> None:
        """Seed births and train templates, by who in the posterior took which box."""
        hit, boxes = pairs != MISSED, problem.scan
        detections = problem.likelihoods.pairs["detection"][pairs[hit]]
        known, rows = np.unique(labels, return_inverse=True)
        claims = np.zeros((len(known), len(boxes.boxes)))
        np.add.at(claims, (rows[hit], detections), weights[hit])
        self._births.note(boxes, claims.sum(axis=0))
        if self._images and frame.image is not None:
            self._images.learn(frame.time, known, claims)

    def _report(self, time: float) -> ViewTracks:
        """The multi-Bernoulli estimator, less those whose place is too unsure to draw a box."""
        tracks = self._tracks.components
        labels = Labels.of(tracks.label, self._tracks.weight)
        states = Gaussians(tracks.mean[labels.leader], tracks.covariance[labels.leader])
        spreads = np.sqrt(states.variances[:, CENTRE].max(axis=1)) / states.heights
        shown = labels.existence >= self._config.existence
        shown &= spreads < self._config.report_spread
        shown &= self._scene.mask_at(states.mean[:, CENTRE]) > self._config.report_mask
        ids = self._ids_of(labels.label.tolist(), labels.label[shown].tolist())
        order = np.argsort(ids)
        boxes, existence = boxes_of(states.mean[shown]), labels.existence[shown]
        return ViewTracks(time, ids[order], boxes[order], existence[order])

    def _ids_of(self, alive: list[int], shown: list[int]) -> Ints:
        """Most labels are never shown, so ids are counted apart from them."""
        self._ids = {label: self._ids[label] for label in alive if label in self._ids}
        for label in shown:
            if label not in self._ids:
                self._ids[label] = self._id_count = self._id_count + 1
        return np.array([self._ids[label] for label in shown], np.int64)


def with_image(setup: ViewSetup, *, use_image: bool = True) -> ImageGlmbFilter:
    """`glmb-im`, once a few made-up frames have compiled its kernels."""
    tracker = ImageGlmbFilter(ViewSetup((64, 64), setup.config), use_image=use_image)
    for time in range(3):
        tracker.step(ViewFrame(time / 10, [[20, 8, 36, 48]], image=np.zeros((64, 64), np.uint8)))
    return ImageGlmbFilter(setup, use_image=use_image)


def without_image(setup: ViewSetup) -> ImageGlmbFilter:
    """`glmb`."""
    return with_image(setup, use_image=False)
