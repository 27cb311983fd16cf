"""Where to take second looks: closely where someone may be, and slowly over everything."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from mv_tracker.core.arrays import Image
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.look import Find, Look

EACH_WAY = (1, -1)
"""The quarter turns that stand up someone who lies across the view."""

ALL_WAYS = (*EACH_WAY, *EACH_WAY, 0, 2)
"""With those for someone who lies along it, which succeed less often."""

# A margin in sizes of the place, and a zoom. For someone who lies, the score swings widely with
# both, so they change after each pair of looks.
_FRAMINGS = ((0.15, 1.0), (0.1, 1.3), (0.3, 0.8), (0.05, 0.65))
_VIEW = 0.55  # of the model's input size, which the place's longer side fills at most
_LARGEST_ZOOM = 2.0  # over the whole image's scale
_REACH = 0.8  # of a person's size: how far outside their last box a fall can take them
_BEYOND_THE_CUT = 0.2  # of a box that is cut off, by which the next look reaches further
_HINT_LOOKS = 4
_SLOWING = 0.1  # s between looks, for each second of a search
_LONGEST = 10.0  # s for which a place is searched, or a fruitless hint remembered
_MOST_PLACES = 12
_SAME_PLACE = 0.5  # IoU
_TILE = 0.6  # of each side of the image, so that four tiles overlap by a fifth


@dataclass(eq=False)
class Place:
    """Somewhere that a person may be whom the first looks do not show.

    Attributes:
        box: Where they were, or seemed to be.
        turns: The quarter turns from upright at which to look, one after another.
        since: When the search began.
        before: If someone was lost here, the thumbnails of before they came and of their last box.
            Without them, the place is a mere hint.
        lead: A good box that the last look cut off.
    """

    box: Box
    turns: tuple[int, ...]
    since: float
    before: tuple[Image, ...] = ()
    looked_at: float = -math.inf
    looks: int = 0
    lead: Find | None = None

    @property
    def is_hint(self) -> bool:
        """Whether nobody is known to have been here."""
        return not self.before

    def is_explained_by(self, box: Box, image: Box) -> bool:
        """Whether someone in this box could be whom the search is for."""
        return box.share_inside(self._reach(image)) > 0.5

    def due_at(self) -> float:
        """When to look next: at once at first, then ever more seldom."""
        if self.is_hint and self.looks >= _HINT_LOOKS:
            return math.inf
        if self.lead:
            return self.looked_at
        return self.looked_at + _SLOWING * max(self.looked_at - self.since, 0)

    def next_look(self, now: float, whole: Look, changes: Changes) -> Look:
        """Count a look, and give it."""
        turn = self.turns[self.looks % len(self.turns)]
        margin, zoom = _FRAMINGS[self.looks // min(len(self.turns), 2) % len(_FRAMINGS)]
        if self.lead:
            box = self.lead.box
            target, turn = box.grown(_BEYOND_THE_CUT * box.size, whole.region), self.lead.look.turn
        else:
            target = self._target(whole.region, changes)
        self.looks, self.looked_at = self.looks + 1, now
        zoom *= min(_VIEW * whole.region.size / target.size, _LARGEST_ZOOM)
        region = target.grown(margin * target.size, whole.region)
        return Look(region, zoom * whole.scale, whole.upright, turn)

    def _target(self, image: Box, changes: Changes) -> Box:
        """A fall goes on after the last box, and ends in something that was not there before."""
        if self.is_hint:
            return self.box
        # The last thumbnail may show most of the body at rest already, so tries take turns.
        earlier = self.before if self.looks % 4 < 2 else self.before[:1]
        body = changes.newcomer(self._reach(image), earlier)
        # Clothes can match the floor, so that only a part shows.
        return body.grown((self.box.size - body.size) / 2, image) if body else self.box

    def _reach(self, image: Box) -> Box:
        return self.box if self.is_hint else self.box.grown(_REACH * self.box.size, image)


class Search:
    """The places of one camera that are worth a close look."""

    def __init__(self, image: Box) -> None:
        self._image = image
        self._places: list[Place] = []

    def add(self, place: Place) -> None:
        """Search a place, unless that is under way. Old hints give way to it."""
        alike = [each for each in self._places if each.box.iou(place.box) > _SAME_PLACE]
        if place.is_hint and any(each.is_hint and each.turns == place.turns for each in alike):
            return
        kept = [each for each in self._places if place.is_hint or each not in alike]
        self._places = sorted([place, *kept], key=lambda each: (each.is_hint, -each.since))
        del self._places[_MOST_PLACES:]

    def settle(self, box: Box) -> None:
        """Stop searching where someone has been newly found."""
        self._places = [p for p in self._places if not p.is_explained_by(box, self._image)]

    def most_urgent(self, now: float) -> Place | None:
        """Of the places that are due, losses come before hints, and then the least searched."""
        self._places = [each for each in self._places if now < each.since + _LONGEST]
        due = (each for each in self._places if each.due_at() <= now)
        return min(due, key=lambda each: (each.is_hint, not each.lead, each.looks), default=None)


def sweep(image: Box) -> Iterator[tuple[Box, int]]:
    """Regions and turns, without end: the whole image each way, then each tile, upright too."""
    width, height = round(_TILE * image.width), round(_TILE * image.height)
    corners = itertools.product((0, image.width - width), (0, image.height - height))
    tiles = [Box(left, top, left + width, top + height) for left, top in corners]
    turned = itertools.product([image, *tiles], EACH_WAY)
    return itertools.cycle([*turned, *((tile, 0) for tile in tiles)])
