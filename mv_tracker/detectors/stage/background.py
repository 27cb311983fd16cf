"""Background subtraction: what is in the room that the empty room does not have."""

from collections.abc import Sequence

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import ALL, NEIGHBOURS, Changes, Window

_MEMORY = 5.0  # s, after which what is in nobody's box has become background
_SHADOW, _GLARE = 0.65, 1.2  # factors of brightness that leave a surface the same
_NEW_SCENE = 0.5  # share of the image that differs when the light is switched or the camera moved
_MOVED = 0.2  # share of their box that someone changes by coming, or moving at all
_FRAGMENT = 0.08  # share of a box, below which foreground is too little to be whoever was in it
_REACH = 0.1  # of a person's size: the widest gap between their last box and their foreground
_BINS, _RARE = 8, 1e-3  # of each channel; and the share of pixels that says nothing of a colour
_UNLIKE = 0.5  # odds of a colour on the person against in the room, below which it is not theirs
_GHOST = 0.8  # of the background's contrast along an outline, below which something has gone
_MEAN = np.full((1, 3), 1 / 3, np.float32)


class Background:
    """A running average of the thumbnail, which learns nothing inside people's boxes.

    Attributes:
        foreground: 1 where the latest thumbnail differs from it, beyond exposure and shadows.
        unknown: 1 where someone has hidden the room from the start.
        age: Seconds since the first image, or since the whole scene changed.
    """

    def __init__(self, changes: Changes) -> None:
        self._changes = changes
        self._mean: Image = changes.thumbnail.astype(np.float32)
        self._image = self._mean
        self.foreground: Image = np.zeros(self._mean.shape[:2], np.uint8)
        self.unknown: Image = np.zeros_like(self.foreground)
        self._unexplained, self.age = np.zeros(self.foreground.shape, np.float32), 0.0

    def update(self, people: Sequence[Box], period: float) -> None:
        """Learn from the last thumbnail, with these people in it, and subtract from the latest."""
        is_first = self._image is self._mean
        free = 1 - self._mask([box.padded(0.1 * box.size) for box in people])
        self._unexplained = (self._unexplained + np.float32(period)) * (self.foreground & free)
        cv2.copyTo(self._image, (self.unknown | (self._unexplained > _MEMORY)) & free, self._mean)
        clear = free & ~self.foreground
        cv2.accumulateWeighted(
            self._image, self._mean, period / min(self.age + period, _MEMORY + period), clear
        )
        self.unknown &= ~free
        self._image = self._changes.thumbnail.astype(np.float32)
        now, then = (np.add(cv2.mean(each, clear)[:3], 1) for each in (self._image, self._mean))
        self._mean = cv2.transform(self._mean, np.diag(now / then))
        self.foreground = cv2.subtract(cv2.medianBlur(self._differs(), 3), self.unknown)
        self.age += period
        if is_first or cv2.mean(self.foreground, free)[0] > _NEW_SCENE:
            self._mean, self.unknown, self.age = self._image.copy(), 1 - free, 0.0
            self.foreground[:] = 0

    def hide(self, box: Box) -> None:
        """Take note that what was learnt in a box is a person."""
        self.unknown |= self._mask([box]) & ~self.foreground

    def has_come(self, box: Box, others: Sequence[Box], is_sure: bool = False) -> bool:
        """Whether a box shows something new, outside other people's boxes if it shows there.

        If the model `is_sure`, a sway will do, or a glimpse past what hides someone.
        """
        window = self._changes.window(box)
        own, patch = (
            1 - self._mask(list(filter(box.shared_area, others)))[window],
            self.foreground[window],
        )
        share = cv2.mean(patch, own if cv2.mean(own)[0] > 0.3 else None)[0]
        return (
            share > _FRAGMENT if is_sure else share > _MOVED and not self._is_ghost(patch, window)
        )

    def is_empty(self, box: Box) -> bool:
        """Whether a box shows next to nothing but the known room."""
        window = self._changes.window(box)
        new, unknown = self.foreground[window], self.unknown[window]
        return cv2.mean(new)[0] < _FRAGMENT and cv2.mean(unknown)[0] < 0.5

    def objects(self, people: Sequence[Box]) -> list[Box]:
        """The patches of foreground outside people's boxes, the largest first."""
        return self._changes.patches(_solid(self.foreground & ~self._mask(people)))

    def trimmed(self, box: Box) -> Box:
        """A box without its edges that show only the known room."""
        shown = _solid((self.foreground | self.unknown) & self._mask([box]))
        return self._changes.box(*cv2.boundingRect(shown)) if shown.any() else box

    def body(self, last: Box, seen: Box, then: Image, others: Sequence[Box]) -> Box | None:
        """The foreground of someone who was `last` here, and whom a thumbnail shows in `seen`.

        It was in their box or has changed since `then`, and has their colours. That leaves out
        reflections, and most of what they have moved. Where the room is unknown, colour decides.
        """
        changes, odds = self._changes, self._colour_odds(seen, then, others)
        changed = changes.changed(then).view(np.uint8)
        mask: Image = (self.foreground & (odds > _UNLIKE)) | (self.unknown & (odds > 1 / _UNLIKE))
        mask &= (changed | self._mask([seen])) & self._mask([last.padded(seen.size)])
        mask = _solid(mask & ~self._mask(others))
        labels = cv2.connectedComponents(cv2.dilate(mask, NEIGHBOURS, iterations=2))[1] * mask
        near = np.unique(labels[changes.window(last.padded(_REACH * seen.size))])
        areas = np.bincount(labels.ravel(), (self.foreground | changed).ravel())
        for label in sorted(near[near > 0], key=lambda each: -areas[each]):
            patch = (labels == label).view(np.uint8)
            is_large = areas[label] > _FRAGMENT * mask[changes.window(seen)].size
            if is_large and not self._is_ghost(patch):
                return changes.box(*cv2.boundingRect(patch))
        return None

    def _colour_odds(self, seen: Box, then: Image, others: Sequence[Box]) -> Floats:
        """How much more usual each pixel's colour is on the person than in the room."""
        middle = seen.padded(-0.2 * min(seen.width, seen.height))
        person = _histogram(then, self._mask([middle]))
        room = _histogram(then, 1 - self._mask([seen, *others]))
        blue, green, red = cv2.split(self._changes.thumbnail // (256 // _BINS))
        odds = (person + _RARE) / (room + _RARE)
        return odds.take((blue.astype(int) * _BINS + green) * _BINS + red)

    def _differs(self) -> Image:
        """A shadow scales all of a surface's colours alike, and not by much."""
        now, then = (cv2.transform(each, _MEAN) + 1 for each in (self._image, self._mean))
        shading = cv2.merge([(now / then).clip(_SHADOW, _GLARE)] * 3)
        error = cv2.convertScaleAbs(cv2.absdiff(self._image, self._mean * shading))
        blue, green, red = cv2.split(error)
        return (np.maximum(np.maximum(blue, green), red) > self._changes.thresholds).view(np.uint8)

    def _is_ghost(self, patch: Image, window: Window = ALL) -> bool:
        """Where something was taken away, its outline is in the background and not in the image."""
        outline = cv2.morphologyEx(patch, cv2.MORPH_GRADIENT, NEIGHBOURS)
        now, then = (
            sum(cv2.mean(cv2.morphologyEx(each, cv2.MORPH_GRADIENT, NEIGHBOURS), outline))
            for each in (self._changes.thumbnail[window], cv2.convertScaleAbs(self._mean[window]))
        )
        return now < _GHOST * then

    def _mask(self, boxes: Sequence[Box]) -> Image:
        mask = np.zeros_like(self.foreground)
        for box in boxes:
            mask[self._changes.window(box)] = 1
        return mask


def _solid(mask: Image) -> Image:
    """A majority vote fills holes, and removes the outlines that a change of light leaves."""
    return (cv2.boxFilter(mask, -1, (5, 5), normalize=False) > 12).view(np.uint8)


def _histogram(image: Image, mask: Image) -> Floats:
    counts = cv2.calcHist([image], [0, 1, 2], mask, [_BINS] * 3, [0, 256] * 3).ravel()
    return counts / max(counts.sum(), 1)
