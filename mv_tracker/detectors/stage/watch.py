"""One camera's detector stage: which looks to take at each image."""

import math

import numpy as np

from mv_tracker.arrays import Image
from mv_tracker.config.vision import ModelConfig
from mv_tracker.detectors.people import Model, People
from mv_tracker.detectors.stage import colours, first_looks
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.budget import Budget
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.first_looks import Subject
from mv_tracker.detectors.stage.held import TO_HINT, Held, HeldBoxes
from mv_tracker.detectors.stage.look import Find, Look
from mv_tracker.detectors.stage.merging import without_duplicates
from mv_tracker.detectors.stage.perspective import person_size, upright_angle
from mv_tracker.detectors.stage.search import Place, Search, sweep
from mv_tracker.geometry.camera import Camera

_NOMINAL_PERIOD = 0.1  # s, for an image whose stamp does not advance
_UNKNOWN_SIZE = 0.3  # of the image's longer side, for a person where no calibration says more
_JOINTS = 17


class Watch:
    """Keeps a box on each person in one camera's images, with as little of the model as it can.

    Attributes:
        image_size: The width and height of those images.
    """

    def __init__(self, model: Model, config: ModelConfig, image_size: tuple[int, int]) -> None:
        self.image_size = image_size
        self._model, self._config = model, config
        image = Box(0, 0, *image_size)
        self._changes, self._search, self._sweep = Changes(image_size), Search(image), sweep(image)
        self._held = HeldBoxes(config, self._changes, self._search)
        self._cut_off: list[Box] = []
        self._camera: Camera | None = None
        self._whole = Look(image, model.input_size / max(image_size))
        self._now, self._stamp, self._refreshed_at = 0.0, math.inf, -math.inf
        self._budget = Budget()

    def step(self, image: Image, time: float, camera: Camera | None) -> People:
        """The people in the next image."""
        period = time - self._stamp if time > self._stamp else _NOMINAL_PERIOD
        self._now, self._stamp = self._now + period, time
        self._turn_upright(camera)
        looks = self._take_first_looks(image, self._changes.take(image, self._now))
        if self._config.second_looks:
            self._budget.earn(period, sum(map(self._cost, looks)))
            self._take_second_looks(image)
        return self._people(image)

    def _turn_upright(self, camera: Camera | None) -> None:
        if camera is not self._camera:
            self._camera = camera
            self._whole = self._whole._replace(upright=upright_angle(camera))

    def _take_first_looks(self, image: Image, patches: list[Box]) -> list[Look]:
        """Examine what has changed, and everything if that is due."""
        is_refresh = self._now >= self._refreshed_at + self._config.refresh
        stirred = [p for p in self._held.people if p.is_due or _touches(p.box, patches)]
        looks = self._plan(patches, stirred, is_refresh)
        finds = [find for look in looks for find in self._run(look, image)]
        self._changes.mark_examined([look.region for look in looks])
        whole_finds = without_duplicates(find for find in finds if not find.is_cut)
        for find in self._held.update(whole_finds, stirred, self._now):
            self._held.consider(find, self._now)
        self._cut_off = [find.box for find in finds if find.is_cut and self._is_unknown(find)]
        if is_refresh:
            self._refreshed_at = self._now
            self._held.doubt(self._now)
        return looks

    def _plan(self, patches: list[Box], stirred: list[Held], is_refresh: bool) -> list[Look]:
        """Whoever was found in a turned image is followed in one."""
        turned = [first_looks.again(p.find, self._whole) for p in stirred if p.find.look.is_turned]
        if self._refreshed_at == -math.inf or not self._config.refresh:
            return [self._whole, *turned]
        subjects = [Subject(p.box, p.box.size) for p in stirred if not p.find.look.is_turned]
        subjects += [Subject(box, 2 * box.size) for box in self._cut_off]
        for patch in patches:
            sizes = [each.box.size for each in stirred if each.box.shared_area(patch)]
            subjects.append(Subject(patch, max(sizes) if sizes else self._person_size(patch)))
        looks = first_looks.plan(subjects, self._whole, self._model)
        if is_refresh:
            looks = [self._whole, *(look for look in looks if look.scale > self._whole.scale)]
        return looks + turned

    def _take_second_looks(self, image: Image) -> None:
        """Search for whoever is lost, follow hints, or else go on with the sweep."""
        while True:
            place = self._search.most_urgent(self._now)
            is_loss = place is not None and not place.is_hint
            if not self._budget.allows(is_loss):
                return
            look = self._look_closely(place, image) if place else self._sweep_on(image)
            self._budget.spend(self._cost(look), is_loss)

    def _look_closely(self, place: Place, image: Image) -> Look:
        look = place.next_look(self._now, self._whole, self._changes)
        finds = [find for find in self._run(look, image) if not find.is_cut]
        for find in self._held.update(finds, [], self._now):
            self._held.consider(find, self._now, place)
        return look

    def _sweep_on(self, image: Image) -> Look:
        looks = (self._sweeping(region, turn) for region, turn in self._sweep)
        # Upright, a tile adds to a refresh only if it gives more pixels.
        look = next(each for each in looks if each.is_turned or each.scale > self._whole.scale)
        for find in self._run(look, image):
            self._held.hint(find, self._now)
        return look

    def _sweeping(self, region: Box, turn: int) -> Look:
        """With enough pixels for the people there, but no more than the whole image gets."""
        ample = first_looks.ample_scale(self._person_size(region), self._whole)
        scale = min(ample, self._whole.scale * self._whole.region.size / region.size)
        return Look(region, scale, self._whole.upright, turn)

    def _run(self, look: Look, image: Image) -> list[Find]:
        return look.run(self._model, image, TO_HINT * self._config.min_score)

    def _cost(self, look: Look) -> float:
        return look.cost(self._model) / self._whole.cost(self._model)

    def _is_unknown(self, part: Find) -> bool:
        """Whether a good box is a part of nobody who is held."""
        shares = (part.box.share_inside(each.box) for each in self._held.people)
        return part.score >= self._config.min_score and max(shares, default=0) < 0.5

    def _person_size(self, box: Box) -> float:
        size = person_size(self._camera, box, self.image_size)
        return min(size or _UNKNOWN_SIZE * max(self.image_size), max(self.image_size))

    def _people(self, image: Image) -> People:
        people = sorted(self._held.people, key=lambda each: -each.find.score)
        keypoints = features = None
        if self._model.skeleton:
            keypoints = np.array([each.find.keypoints for each in people]).reshape(-1, _JOINTS, 3)
        if self._config.appearance:
            for held in people:
                if held.colours is None:
                    held.colours = colours.colour_vector(image, held.box, held.find.look.angle)
            features = np.array([each.colours for each in people]).reshape(-1, colours.LENGTH)
        scores = np.maximum([each.find.score for each in people], self._config.min_score)
        found = np.array([each.box for each in people]).reshape(-1, 4)
        return People(self.image_size, found, scores, keypoints, features)


def _touches(box: Box, patches: list[Box]) -> bool:
    return any(map(box.shared_area, patches))
