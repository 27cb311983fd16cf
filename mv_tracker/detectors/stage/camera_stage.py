"""One camera's detector stage: on which crops of each image to run the model."""

import functools
import math

import numpy as np

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.skeleton import AXIS_POINTS
from mv_tracker.detectors.people import Model, People
from mv_tracker.detectors.stage import colours, planning
from mv_tracker.detectors.stage.background import Background
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.box_tracker import BoxTrack, BoxTracker
from mv_tracker.detectors.stage.budget import SearchBudget
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.crop import Crop, Detection
from mv_tracker.detectors.stage.merging import without_duplicates
from mv_tracker.detectors.stage.night import NightFilter
from mv_tracker.detectors.stage.planning import Target
from mv_tracker.detectors.stage.pyramid import Pyramid
from mv_tracker.detectors.stage.search import Search, SearchRegion, sweep
from mv_tracker.detectors.stage.view_geometry import ViewGeometry

_NOMINAL_PERIOD = 0.1  # s, for an image whose stamp does not advance
_SPECK = 0.25  # of a person's size, below which a change is most likely a shadow or a limb
_SURE = 0.6  # score from which someone upright is found with fewer pixels too
_SMALLEST = 0.35  # of a standing person's size, that anyone has who sits or lies along the view
_NOTICEABLE = 0.08  # of the image's size, below which foreground alone starts no search
_PROPOSING = 0.35  # s between checks for such foreground
_TO_PROPOSE = 0.3  # share of `min_score` from which a box is worth a crop of its own
_JOINTS = 17


class CameraStage:
    """Keeps a box on each person in one camera's images, with as little of the model as it can.

    Attributes:
        image_size: The width and height of those images.
    """

    def __init__(self, model: Model, config: ModelConfig, image_size: tuple[int, int]) -> None:
        self.image_size = image_size
        self._model, self._config = model, config
        image = Box(0, 0, *image_size)
        self._changes, self._search, self._sweep = Changes(image_size), Search(), sweep(image)
        self._geometry = ViewGeometry(image)
        self._night, self._background = NightFilter(), Background(self._changes)
        self._tracker = BoxTracker(config, self._changes, self._background, self._search)
        self._cut_off: list[Box] = []
        self._proposed_at = 0.0
        self._whole = Crop(image, model.input_size / max(image_size))
        self._now, self._stamp, self._refreshed_at = 0.0, math.inf, -math.inf
        self._budget, self._image = SearchBudget(), Pyramid(np.zeros((0, 0, 3), np.uint8))

    def detect_changes(self, image: Image, time: float, camera: Camera | None) -> None:
        """Bring the tracks up to date with the next image."""
        period = time - self._stamp if time > self._stamp else _NOMINAL_PERIOD
        self._now, self._stamp = self._now + period, time
        self._image = Pyramid(self._night.apply(image))
        self._geometry.update(camera)
        self._whole = self._whole._replace(upright=self._geometry.roll)
        patches = self._changes.take(self._image, self._night.gain)
        self._background.update([each.box for each in self._tracker.people], period)
        if not self._background.age:  # Someone may lie there already.
            self._budget, self._sweep = SearchBudget(), sweep(self._whole.region)
        crops = self._examine(patches)
        self._propose_foreground(patches)
        self._budget.earn(period, sum(map(self._cost, crops)))

    def search(self) -> None:
        """In the same image, search for whoever is lost, try candidates, or else sweep on."""
        while self._config.second_looks:
            region = self._search.most_urgent(self._now)
            is_urgent = region is not None and region.is_urgent
            if not self._budget.allows(is_urgent):
                return
            crop = self._search_region(region) if region else self._sweep_on()
            self._budget.spend(self._cost(crop), is_urgent)

    def people(self, image: Image) -> People:
        """The tracks' boxes in the latest image, the best first."""
        people = [each for each in self._tracker.people if not each.is_occluded]
        people.sort(key=lambda each: -each.detection.score)
        features = None
        if self._model.skeleton:
            keypoints = np.array([each.detection.keypoints for each in people]).reshape(
                -1, _JOINTS, 3
            )
        else:
            keypoints = np.reshape([each.detection.axis() for each in people], (-1, AXIS_POINTS, 3))
        if self._config.appearance:
            for track in people:
                if track.colours is None:
                    track.colours = colours.colour_vector(
                        image, track.box, track.detection.crop.angle
                    )
            features = np.array([each.colours for each in people]).reshape(-1, colours.LENGTH)
        scores = np.array([each.detection.score for each in people])
        found = np.array([each.box for each in people]).reshape(-1, 4)
        return People(self.image_size, found, scores, keypoints, features)

    def _examine(self, patches: list[Box]) -> list[Crop]:
        """Examine what has changed, and everything if that is due."""
        is_refresh = self._now >= self._refreshed_at + self._config.refresh
        moving = [p for p in self._tracker.people if p.is_due or _touches(p.box, patches)]
        crops = self._plan(patches, moving, is_refresh)
        detections = [detection for crop in crops for detection in self._run(crop)]
        self._changes.mark_examined([crop.region for crop in crops])
        uncut = without_duplicates(detection for detection in detections if not detection.is_cut)
        for detection in self._tracker.update(uncut, moving, self._now):
            self._tracker.consider(detection, self._now)
        self._cut_off = [
            detection.box
            for detection in detections
            if detection.is_cut and self._tracker.is_promising(detection)
        ]
        if is_refresh:
            self._refreshed_at = self._now
            self._tracker.prune(self._now)
        return crops

    def _plan(self, patches: list[Box], moving: list[BoxTrack], is_refresh: bool) -> list[Crop]:
        """Whoever was found in a turned image is followed in one."""
        upright = self._geometry.upright
        turned = [
            planning.again(p.detection, self._whole) for p in moving if p.detection.crop.is_turned
        ]
        if self._refreshed_at == -math.inf or not self._config.refresh:
            return [self._whole, *turned]
        targets = [self._target(p, patches) for p in moving if not p.detection.crop.is_turned]
        targets += [Target(box, 2 * box.size, upright(box)) for box in self._cut_off]
        followed = [target.box for target in targets]
        for patch in patches:
            if not any(box.joined(patch) == box for box in followed):
                size = self._geometry.person_size(patch)
                targets.append(Target(patch, size, upright(patch), patch.size < _SPECK * size))
        if self._config.input_size:  # The user has asked for these pixels.
            targets = [target._replace(is_easy=False) for target in targets]
        crops = planning.plan(targets, self._whole, self._model)
        if is_refresh:
            crops = [self._whole, *(crop for crop in crops if self._adds_to_whole(crop))]
        return crops + turned

    def _target(self, track: BoxTrack, patches: list[Box]) -> Target:
        """A person, with the changes that touch them."""
        box = functools.reduce(Box.joined, filter(track.box.shared_area, patches), track.box)
        is_sure = (
            track.detection.score >= max(_SURE, self._config.min_score)
            and not track.detection.may_lie
        )
        # A far larger change may hold someone else too.
        is_easy = is_sure and box.size < 2 * track.box.size
        return Target(box, track.box.size, self._geometry.upright(track.box), is_easy)

    def _propose_foreground(self, patches: list[Box]) -> None:
        """Something large that has come to rest may be someone who fell before they were found."""
        if self._now < self._proposed_at + _PROPOSING:
            return
        self._proposed_at = self._now
        boxes = [box.padded(0.1 * box.size) for box in self._tracker.boxes()]
        for box in self._background.objects(boxes)[:1]:
            is_large = box.size > _NOTICEABLE * self._whole.region.size and self._is_large(box)
            if is_large and not any(box.iou(each) > 0.5 for each in patches):
                self._search.begin(box, self._now)

    def _is_large(self, box: Box) -> bool:
        return box.size > _SMALLEST * self._geometry.person_size(box)

    def _search_region(self, region: SearchRegion) -> Crop:
        whole = self._whole._replace(upright=self._geometry.upright(region.box))
        crop = region.next_crop(self._now, whole)
        detections = self._run(crop)
        region.take(detections)
        uncut = [each for each in detections if not each.is_cut]
        for detection in self._tracker.update(uncut, [], self._now):
            is_tested = detection in region.found and self._is_large(detection.box)
            self._tracker.consider(detection, self._now, region.mean_score * is_tested)
        return crop

    def _sweep_on(self) -> Crop:
        crops = (self._sweeping(region, turn) for region, turn in self._sweep)
        crop = next(filter(self._adds_to_whole, crops))
        for detection in self._run(crop):
            self._tracker.propose(detection, self._now)
        return crop

    def _sweeping(self, region: Box, turn: int) -> Crop:
        """With enough pixels for the people there, but no more than the whole image gets."""
        x, y = (region.left + region.right) / 2, (region.top + region.bottom) / 2
        size = self._geometry.person_size(Box(x, y, x, y))
        ample = planning.ample_scale(size, self._whole)
        scale = min(ample, self._whole.scale * self._whole.region.size / region.size)
        return Crop(region, scale, self._geometry.upright(region), turn)

    def _adds_to_whole(self, crop: Crop) -> bool:
        return crop.angle != self._whole.angle or crop.scale > self._whole.scale

    def _run(self, crop: Crop) -> list[Detection]:
        return crop.run(self._model, self._image, _TO_PROPOSE * self._config.min_score)

    def _cost(self, crop: Crop) -> float:
        return crop.cost(self._model) / self._whole.cost(self._model)


def _touches(box: Box, patches: list[Box]) -> bool:
    return any(map(box.shared_area, patches))
