"""One camera's detector stage: which looks to take at each image."""

import functools
import math

import numpy as np

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.detectors.people import Model, People
from mv_tracker.detectors.stage import colours, first_looks
from mv_tracker.detectors.stage.admission import TO_HINT, Admission
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.budget import Budget
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.first_looks import Subject
from mv_tracker.detectors.stage.held import Held, HeldBoxes
from mv_tracker.detectors.stage.look import Find, Look
from mv_tracker.detectors.stage.merging import without_duplicates
from mv_tracker.detectors.stage.perspective import Perspective
from mv_tracker.detectors.stage.pyramid import Pyramid
from mv_tracker.detectors.stage.search import Place, Search, sweep

_NOMINAL_PERIOD = 0.1  # s, for an image whose stamp does not advance
_SPECK = 0.25  # of a person's size, below which a change is most likely a shadow or a limb
_SURE = 0.6  # score from which someone upright is found with fewer pixels too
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
        self._perspective = Perspective(image)
        admission = Admission(config, self._changes, self._perspective)
        self._held = HeldBoxes(config, self._changes, self._search, admission)
        self._cut_off: list[Box] = []
        self._whole = Look(image, model.input_size / max(image_size))
        self._now, self._stamp, self._refreshed_at = 0.0, math.inf, -math.inf
        self._budget, self._image = Budget(), Pyramid(np.zeros((0, 0, 3), np.uint8))

    def take_first_looks(self, image: Image, time: float, camera: Camera | None) -> None:
        """Bring the held boxes up to date with the next image."""
        period = time - self._stamp if time > self._stamp else _NOMINAL_PERIOD
        self._now, self._stamp, self._image = self._now + period, time, Pyramid(image)
        self._perspective.camera = camera
        self._whole = self._whole._replace(upright=self._perspective.upright_angle())
        looks = self._examine(self._changes.take(self._image, self._now))
        self._budget.earn(period, sum(map(self._cost, looks)))

    def take_second_looks(self) -> None:
        """In the same image, search for whoever is lost, follow hints, or else sweep on."""
        while self._config.second_looks:
            place = self._search.most_urgent(self._now)
            is_loss = place is not None and not place.is_hint
            if not self._budget.allows(is_loss):
                return
            look = self._look_closely(place) if place else self._sweep_on()
            self._budget.spend(self._cost(look), is_loss)

    def people(self, image: Image) -> People:
        """The boxes that are held for the latest image, the best first."""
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

    def _examine(self, patches: list[Box]) -> list[Look]:
        """Examine what has changed, and everything if that is due."""
        is_refresh = self._now >= self._refreshed_at + self._config.refresh
        stirred = [p for p in self._held.people if p.is_due or _touches(p.box, patches)]
        looks = self._plan(patches, stirred, is_refresh)
        finds = [find for look in looks for find in self._run(look)]
        self._changes.mark_examined([look.region for look in looks])
        whole_finds = without_duplicates(find for find in finds if not find.is_cut)
        for find in self._held.update(whole_finds, stirred, self._now):
            self._held.consider(find, self._now)
        self._cut_off = [
            find.box for find in finds if find.is_cut and self._held.is_promising(find)
        ]
        if is_refresh:
            self._refreshed_at = self._now
            self._held.doubt(self._now)
        return looks

    def _plan(self, patches: list[Box], stirred: list[Held], is_refresh: bool) -> list[Look]:
        """Whoever was found in a turned image is followed in one."""
        turned = [first_looks.again(p.find, self._whole) for p in stirred if p.find.look.is_turned]
        if self._refreshed_at == -math.inf or not self._config.refresh:
            return [self._whole, *turned]
        subjects = [self._subject(p, patches) for p in stirred if not p.find.look.is_turned]
        subjects += [Subject(box, 2 * box.size) for box in self._cut_off]
        followed = [subject.box for subject in subjects]
        for patch in patches:
            if not any(box.joined(patch) == box for box in followed):
                size = self._perspective.person_size(patch)
                subjects.append(Subject(patch, size, patch.size < _SPECK * size))
        if self._config.input_size:  # The user has asked for these pixels.
            subjects = [subject._replace(is_easy=False) for subject in subjects]
        looks = first_looks.plan(subjects, self._whole, self._model)
        if is_refresh:
            looks = [self._whole, *(look for look in looks if look.scale > self._whole.scale)]
        return looks + turned

    def _subject(self, held: Held, patches: list[Box]) -> Subject:
        """A person, with the changes that touch them."""
        box = functools.reduce(Box.joined, filter(held.box.shared_area, patches), held.box)
        is_sure = held.find.score >= max(_SURE, self._config.min_score) and not held.find.may_lie
        # A far larger change may hold someone else too.
        return Subject(box, held.box.size, is_sure and box.size < 2 * held.box.size)

    def _look_closely(self, place: Place) -> Look:
        look = place.next_look(self._now, self._whole, self._changes)
        finds = self._run(look)
        for find in self._held.update([f for f in finds if not f.is_cut], [], self._now):
            self._held.consider(find, self._now, place)
        place.lead = next((f for f in finds if f.is_cut and self._held.is_promising(f)), None)
        return look

    def _sweep_on(self) -> Look:
        looks = (self._sweeping(region, turn) for region, turn in self._sweep)
        # Upright, a tile adds to a refresh only if it gives more pixels.
        look = next(each for each in looks if each.is_turned or each.scale > self._whole.scale)
        for find in self._run(look):
            self._held.hint(find, self._now)
        return look

    def _sweeping(self, region: Box, turn: int) -> Look:
        """With enough pixels for the people there, but no more than the whole image gets."""
        x, y = (region.left + region.right) / 2, (region.top + region.bottom) / 2
        size = self._perspective.person_size(Box(x, y, x, y))
        ample = first_looks.ample_scale(size, self._whole)
        scale = min(ample, self._whole.scale * self._whole.region.size / region.size)
        return Look(region, scale, self._whole.upright, turn)

    def _run(self, look: Look) -> list[Find]:
        return look.run(self._model, self._image, TO_HINT * self._config.min_score)

    def _cost(self, look: Look) -> float:
        return look.cost(self._model) / self._whole.cost(self._model)


def _touches(box: Box, patches: list[Box]) -> bool:
    return any(map(box.shared_area, patches))
