"""The second pass: close crops where someone may be, and a slow sweep over everything."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.crop import Crop, Detection

EACH_WAY = (1, -1)
"""The quarter turns that stand up someone who lies across the view."""

_ALL_WAYS = (*EACH_WAY, *EACH_WAY, 0, 2)  # with those for someone who lies along it

# A margin in sizes of the region, a zoom, and whether to mirror. The score of furniture, and of
# someone who lies, swings widely with each.
_FRAMINGS = ((0.15, 1.0, False), (0.3, 0.7, True), (0.3, 0.55, False), (0.15, 0.45, True))
_VIEW = 0.55  # of the model's input size, which the region's longer side fills at most
_LARGEST_ZOOM = 2.5  # pixels of the model's input for each of the image's
_SLOWING = 0.1  # s between crops, for each second of a search
_LONGEST = 10.0  # s for which a region is searched, or a failed candidate remembered
_MOST_REGIONS = 16
_SAME_REGION, _SAME_PERSON = 0.5, 0.3  # IoU
_TILE = 0.6  # of each side of the image, so that four tiles overlap by a fifth


@dataclass(eq=False)
class SearchRegion:
    """Somewhere that a person may be whom the first pass does not show.

    Attributes:
        box: Where they were, or seem to be.
        turns: The quarter turns from upright to try, one after another.
        since: When the search began.
        is_loss: Whether someone was lost here. Otherwise it is a candidate, which gets one crop
            at each framing for as long as they find something.
        is_urgent: Whether something has happened here.
        found: The best box that each crop gave, if any.
    """

    box: Box
    turns: tuple[int, ...]
    since: float
    is_loss: bool = False
    is_urgent: bool = False
    searched_at: float = -math.inf
    crops: int = 0
    found: list[Detection] = field(default_factory=list)

    @property
    def mean_score(self) -> float:
        """A candidate's, over all framings. Those not yet tried count as 0."""
        return sum(each.score for each in self.found) / len(_FRAMINGS)

    def has_ended(self, now: float) -> bool:
        """Whether it is time to forget it."""
        return now >= self.since + _LONGEST

    def due_at(self) -> float:
        """When to try next: a candidate at once, and a loss ever more seldom."""
        if self.is_loss:
            return self.searched_at + _SLOWING * max(self.searched_at - self.since, 0)
        has_failed = self.crops > 2 * len(self.found) + self.is_urgent
        return math.inf if has_failed or self.crops >= len(_FRAMINGS) else self.since

    def next_crop(self, now: float, whole: Crop) -> Crop:
        """Count a crop, and give it."""
        turn = self.turns[self.crops % len(self.turns)]
        margin, zoom, mirror = _FRAMINGS[self.crops // min(len(self.turns), 2) % len(_FRAMINGS)]
        box = self.found[-1].box if self.found else self.box
        if self.found and self.found[-1].is_cut:
            margin *= 3
        self.crops, self.searched_at = self.crops + 1, now
        zoom *= min(_VIEW * whole.region.size * whole.scale / box.size, _LARGEST_ZOOM)
        region = box.grown(margin * box.size, whole.region)
        return Crop(region, zoom, whole.upright, turn, mirror)

    def take(self, detections: list[Detection]) -> None:
        """Note the best that a candidate's crop gave."""
        box = self.found[-1].box if self.found else self.box
        near = [each for each in detections if each.box.iou(box) > _SAME_PERSON]
        if near and not self.is_loss:
            self.found.append(max(near, key=lambda each: each.score))


class Search:
    """The regions of one camera's image that are worth a close crop."""

    def __init__(self) -> None:
        self._regions: list[SearchRegion] = []

    def begin(self, box: Box, now: float) -> SearchRegion:
        """Search every way for someone who is lost, unless that is under way there."""
        for each in self._regions:
            if (
                each.is_loss
                and each.box.iou(box) > _SAME_REGION
                and now < each.since + _LONGEST / 2
            ):
                return each
        self._add(region := SearchRegion(box, _ALL_WAYS, now, is_loss=True, is_urgent=True))
        return region

    def propose(self, box: Box, turns: tuple[int, ...], now: float, is_urgent: bool) -> None:
        """Add a candidate for each turn that has not been tried there of late."""
        alike = [each for each in self._regions if each.box.iou(box) > _SAME_REGION]
        for turn in turns:
            if not any(each.turns == (turn,) and each.is_urgent >= is_urgent for each in alike):
                self._add(SearchRegion(box, (turn,), now, is_urgent=is_urgent))

    def remove(self, region: SearchRegion) -> None:
        """Stop searching a region."""
        self._regions = [each for each in self._regions if each is not region]

    def most_urgent(self, now: float) -> SearchRegion | None:
        """Of the regions that are due, the urgent come first, and then the most promising."""
        self._regions = [each for each in self._regions if not each.has_ended(now)]
        due = (each for each in self._regions if each.due_at() <= now)
        return max(due, key=lambda r: (r.is_urgent, r.mean_score, -r.crops), default=None)

    def _add(self, region: SearchRegion) -> None:
        """Search a region. Old candidates give way to it."""
        self._regions.append(region)
        self._regions.sort(key=lambda each: (not each.is_loss, -each.since))
        del self._regions[_MOST_REGIONS:]


def sweep(image: Box) -> Iterator[tuple[Box, int]]:
    """Regions and turns, without end: the whole image each way, then each tile, upright too."""
    width, height = round(_TILE * image.width), round(_TILE * image.height)
    corners = itertools.product((0, image.width - width), (0, image.height - height))
    tiles = [Box(left, top, left + width, top + height) for left, top in corners]
    turned = itertools.product([image, *tiles], EACH_WAY)
    return itertools.cycle([*turned, *((tile, 0) for tile in tiles)])
