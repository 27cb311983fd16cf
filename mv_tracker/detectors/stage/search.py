"""The second pass: close crops where someone may be, and slowly over everything."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from mv_tracker.core.arrays import Image
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.crop import Crop, Detection

EACH_WAY = (1, -1)
"""The quarter turns that stand up someone who lies across the view."""

ALL_WAYS = (*EACH_WAY, *EACH_WAY, 0, 2)
"""With those for someone who lies along it, which succeed less often."""

# A margin in sizes of the region, and a zoom. For someone who lies, the score swings widely with
# both, so they change after each pair of crops.
_FRAMINGS = ((0.15, 1.0), (0.1, 1.3), (0.3, 0.8), (0.05, 0.65))
_VIEW = 0.55  # of the model's input size, which the region's longer side fills at most
_LARGEST_ZOOM = 2.0  # over the whole image's scale
_REACH = 0.8  # of a person's size: how far outside their last box a fall can take them
_BEYOND_THE_CUT = 0.2  # of a box that is cut off, by which the next crop reaches further
_CANDIDATE_CROPS = 4
_SLOWING = 0.1  # s between crops, for each second of a search
_LONGEST = 10.0  # s for which a region is searched, or a failed candidate remembered
_MOST_REGIONS = 12
_SAME_REGION = 0.5  # IoU
_TILE = 0.6  # of each side of the image, so that four tiles overlap by a fifth


@dataclass(eq=False)
class SearchRegion:
    """Somewhere that a person may be whom the first pass does not show.

    Attributes:
        box: Where they were, or seemed to be.
        turns: The quarter turns from upright to try, one after another.
        since: When the search began.
        before: If someone was lost here, the thumbnails of before they came and of their last box.
            Without them, the region is only a candidate.
        cut_off: A good box that the last crop cut off.
    """

    box: Box
    turns: tuple[int, ...]
    since: float
    before: tuple[Image, ...] = ()
    searched_at: float = -math.inf
    crops: int = 0
    cut_off: Detection | None = None

    @property
    def is_candidate(self) -> bool:
        """Whether nobody is known to have been here."""
        return not self.before

    def is_explained_by(self, box: Box, image: Box) -> bool:
        """Whether someone in this box could be whom the search is for."""
        return box.share_inside(self._reach(image)) > 0.5

    def due_at(self) -> float:
        """When to try next: at once at first, then ever more seldom."""
        if self.is_candidate and self.crops >= _CANDIDATE_CROPS:
            return math.inf
        if self.cut_off:
            return self.searched_at
        return self.searched_at + _SLOWING * max(self.searched_at - self.since, 0)

    def next_crop(self, now: float, whole: Crop, changes: Changes) -> Crop:
        """Count a crop, and give it."""
        turn = self.turns[self.crops % len(self.turns)]
        margin, zoom = _FRAMINGS[self.crops // min(len(self.turns), 2) % len(_FRAMINGS)]
        if self.cut_off:
            box = self.cut_off.box
            target, turn = (
                box.grown(_BEYOND_THE_CUT * box.size, whole.region),
                self.cut_off.crop.turn,
            )
        else:
            target = self._target(whole.region, changes)
        self.crops, self.searched_at = self.crops + 1, now
        zoom *= min(_VIEW * whole.region.size / target.size, _LARGEST_ZOOM)
        region = target.grown(margin * target.size, whole.region)
        return Crop(region, zoom * whole.scale, whole.upright, turn)

    def _target(self, image: Box, changes: Changes) -> Box:
        """A fall goes on after the last box, and ends in something that was not there before."""
        if self.is_candidate:
            return self.box
        # The last thumbnail may show most of the body at rest already, so tries take turns.
        earlier = self.before if self.crops % 4 < 2 else self.before[:1]
        body = changes.new_object(self._reach(image), earlier)
        # Clothes can match the floor, so that only a part shows.
        return body.grown((self.box.size - body.size) / 2, image) if body else self.box

    def _reach(self, image: Box) -> Box:
        return self.box if self.is_candidate else self.box.grown(_REACH * self.box.size, image)


class Search:
    """The regions of one camera's image that are worth a close crop."""

    def __init__(self, image: Box) -> None:
        self._image = image
        self._regions: list[SearchRegion] = []

    def add(self, region: SearchRegion) -> None:
        """Search a region, unless that is under way. Old candidates give way to it."""
        alike = [each for each in self._regions if each.box.iou(region.box) > _SAME_REGION]
        if region.is_candidate and any(
            each.is_candidate and each.turns == region.turns for each in alike
        ):
            return
        kept = [each for each in self._regions if region.is_candidate or each not in alike]
        self._regions = sorted([region, *kept], key=lambda each: (each.is_candidate, -each.since))
        del self._regions[_MOST_REGIONS:]

    def resolve(self, box: Box) -> None:
        """Stop searching where someone has been newly found."""
        self._regions = [p for p in self._regions if not p.is_explained_by(box, self._image)]

    def most_urgent(self, now: float) -> SearchRegion | None:
        """Of the regions that are due, losses come first, and then the least searched."""
        self._regions = [each for each in self._regions if now < each.since + _LONGEST]
        due = (each for each in self._regions if each.due_at() <= now)
        return min(
            due, key=lambda each: (each.is_candidate, not each.cut_off, each.crops), default=None
        )


def sweep(image: Box) -> Iterator[tuple[Box, int]]:
    """Regions and turns, without end: the whole image each way, then each tile, upright too."""
    width, height = round(_TILE * image.width), round(_TILE * image.height)
    corners = itertools.product((0, image.width - width), (0, image.height - height))
    tiles = [Box(left, top, left + width, top + height) for left, top in corners]
    turned = itertools.product([image, *tiles], EACH_WAY)
    return itertools.cycle([*turned, *((tile, 0) for tile in tiles)])
