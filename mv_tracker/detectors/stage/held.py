"""The boxes that a camera holds from image to image, one for each person."""

import dataclasses
from dataclasses import dataclass

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.stage.admission import TO_CONTINUE, Admission
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.look import Find
from mv_tracker.detectors.stage.merging import are_apart, are_duplicates, are_nested, are_one, pair
from mv_tracker.detectors.stage.search import ALL_WAYS, EACH_WAY, Place, Search

_STILL = 0.15  # share of a box that may change, while whoever was in it is still there
_SEATED = 0.3  # share of a box around furniture too, that the person in it at least takes
_PARTIAL = 0.75  # share of the last box, below which a new one may show only a part
_JUMP = 0.6  # IoU with the last box, below which a turned one may have slid on to furniture
_GRACE = 1.5  # s for which someone who lies and stirs keeps a box. They go nowhere fast.
_DOUBTED_REFRESHES = 3  # after which a box that the model does not confirm is dropped


@dataclass(eq=False)
class Held:
    """One person's box.

    Attributes:
        find: The latest box.
        first_at: When the person was first found.
        sure_at: When the model last left no doubt of it.
        thumbnail: The whole image as it was at that box.
        background: The same a few seconds before the person was first found.
        is_established: Whether a second image has shown them, apart from everyone else.
            Until then the box may be a fluke or a part of someone, and is given no leeway.
        is_due: Whether it needs a look of its own, though nothing has changed.
        lost_at: Since when the pixels have changed and no box has been found.
        colours: The appearance vector, once it is wanted.
    """

    find: Find
    first_at: float
    sure_at: float
    thumbnail: Image
    background: Image
    is_established: bool = False
    is_due: bool = False
    lost_at: float | None = None
    colours: Floats | None = None

    @property
    def box(self) -> Box:
        """Left, top, right and bottom."""
        return self.find.box


class HeldBoxes:
    """Takes in what looks find. Whatever is lost or doubtful goes to the search.

    Attributes:
        people: The boxes, the oldest first.
    """

    def __init__(
        self, config: ModelConfig, changes: Changes, search: Search, admission: Admission
    ) -> None:
        self.people: list[Held] = []
        self._config, self._changes, self._search = config, changes, search
        self._admission = admission

    def update(self, finds: list[Find], expected: list[Held], now: float) -> list[Find]:
        """Move boxes to the finds that continue them, and give the finds that are left.

        Those of `expected` that nothing continues are missed.
        """
        least = TO_CONTINUE * self._config.min_score
        pairs = pair(self._finds(), [find for find in finds if find.score >= least])
        renewed = {self.people[index]: find for find, index in pairs.items()}
        for held, find in renewed.items():
            self._renew(held, find, now)
        for held in expected:
            if held not in renewed:
                self._miss(held, now)
        self._drop_parts(list(renewed), now)
        return [find for find in finds if find not in pairs]

    def consider(self, find: Find, now: float, place: Place | None = None) -> None:
        """Hold a new box if it scores enough, and otherwise take it as a hint."""
        same = next((each for each in self.people if are_one(find, each.find)), None)
        if same:
            if self._improves(find, same):
                self._renew(same, find, now)
        elif find.score >= self._admission.least_score(find, place, self._finds()):
            background = self._admission.background(place)
            held = Held(find, now, now, self._changes.thumbnail, background)
            held.is_established = self._admission.has_fallen(find, place)
            self.people.append(held)
            # A wide box in an upright look is often a part, so the search for the whole goes on.
            if find.score >= self._config.min_score and (find.look.is_turned or not find.may_lie):
                self._search.settle(find.box)
        else:
            self.hint(find, now)

    def hint(self, find: Find, now: float) -> None:
        """Have a box looked at closely, if it may be someone who has none."""
        if any(are_one(find, each.find) for each in self.people):
            return
        if find.look.is_turned or find.score >= self._config.min_score:
            self._search.add(Place(find.box, (find.look.turn,), now))
        elif find.may_lie:
            self._search.add(Place(find.box, EACH_WAY, now))

    def is_promising(self, find: Find) -> bool:
        """Whether a box that is cut off scores well, and is a part of nobody who is held."""
        is_known = any(find.box.share_inside(each.box) > 0.5 for each in self.people)
        least = self._config.min_score * (TO_CONTINUE if find.may_lie else 1.0)
        return find.score >= least and not is_known

    def doubt(self, now: float) -> None:
        """After a refresh, look closely at whom it missed, and drop what has long been in doubt."""
        oldest = now - _DOUBTED_REFRESHES * self._config.refresh
        thumbnail = self._changes.thumbnail
        self.people = [p for p in self.people if p.sure_at >= oldest or p.thumbnail is thumbnail]
        for held in self.people:
            held.is_due |= held.sure_at < now

    def _improves(self, find: Find, held: Held) -> bool:
        """Whether a box around or within someone's shows more of them, or shows them upright."""
        is_better = find.score >= self._config.min_score and find.score > held.find.score
        is_large = find.box.area > held.box.area * (1.0 if find.may_lie else _SEATED)
        return is_better and held.find.may_lie and (is_large or not held.find.score)

    def _renew(self, held: Held, find: Find, now: float) -> None:
        min_score, thumbnail = self._config.min_score, self._changes.thumbnail
        is_weak = find.score < min_score
        if not is_weak or find.look.is_turned:
            held.sure_at = now
        held.is_due, held.lost_at = False, None
        # A poorer or partial view of the same pixels confirms a box, but does not improve it.
        is_partial = held.find.may_lie and find.box.area < _PARTIAL * held.box.area
        is_poorer = find.score < held.find.score
        if held.thumbnail is thumbnail and is_poorer:
            return
        if (is_partial or (is_weak and is_poorer)) and self._is_still(held.box, held.thumbnail):
            return
        has_jumped = find.look.is_turned and find.box.iou(held.box) < _JUMP
        if has_jumped and not self._admission.has_come(find, held.background):
            return
        held.find, held.thumbnail, held.colours = find, thumbnail, None
        if is_weak and find.may_lie and not find.look.is_turned:
            self._search.add(Place(find.box, EACH_WAY, now))

    def _miss(self, held: Held, now: float) -> None:
        """Keep a box whose pixels are as they were. Otherwise search for who was in it."""
        held.is_due = False
        if self._is_still(held.box, held.thumbnail):
            is_kept = held.is_established
            self._search.add(Place(held.box, (held.find.look.turn,), now))
        else:
            if held.lost_at is None:
                before = held.background, held.thumbnail
                self._search.add(Place(held.box, ALL_WAYS, now, before))
                held.lost_at, held.find = now, dataclasses.replace(held.find, score=0.0)
            is_kept = held.is_established and held.find.may_lie and now < held.lost_at + _GRACE
            held.is_due = True
        if not is_kept:
            self.people.remove(held)

    def _drop_parts(self, renewed: list[Held], now: float) -> None:
        """A carer who walks up to someone is established already, and so keeps a box."""
        for held in sorted(self.people, key=lambda each: each.find.score):
            find, others = held.find, [each.find for each in self.people if each is not held]
            if any(self._is_spare(held, other) for other in others):
                self.people.remove(held)
            elif held in renewed and held.first_at < now:
                held.is_established |= all(are_apart(find, other) for other in others)

    def _is_spare(self, held: Held, other: Find) -> bool:
        find = held.find
        if held.is_established:
            return are_duplicates(find, other) and find.may_lie == other.may_lie
        is_weak = find.score < self._config.min_score
        return are_one(find, other) or (is_weak and are_nested(find, other))

    def _finds(self) -> list[Find]:
        return [each.find for each in self.people]

    def _is_still(self, box: Box, earlier: Image) -> bool:
        return self._changes.share_changed(box, earlier) < _STILL
