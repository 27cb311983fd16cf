"""What score a new box needs.

Many looks give furniture many chances to pass for a person, and a bed that is turned on its side
scores as well as many a body. But furniture does not arrive, and is seldom of a person's size.
"""

import math

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.look import Find
from mv_tracker.detectors.stage.merging import are_apart
from mv_tracker.detectors.stage.perspective import Perspective
from mv_tracker.detectors.stage.search import EACH_WAY, Place

TO_CONTINUE = 0.6
"""The share of `min_score` that will do where someone is known to be."""

TO_HINT = 0.3
"""The share of `min_score` from which a box is worth a closer look."""

_DOUBT = 1 / 3  # of the way from `min_score` to 1, for what may be furniture
_STIRRED = 0.2  # share of their box that someone changes by moving at all
_FILLED = 0.3  # share of its box that a body at least fills
_ALIKE = 0.5  # correlation with the background. Beds gave 0.55 or more, bodies 0.4 or less.
_SEATED = 0.5  # of a standing person's size, that anyone upright has at least
_FORESHORTENED = 0.35  # the same for someone who lies along the view


class Admission:
    """Judges boxes that continue nobody's."""

    def __init__(self, config: ModelConfig, changes: Changes, perspective: Perspective) -> None:
        self._config, self._changes, self._perspective = config, changes, perspective

    def least_score(self, find: Find, place: Place | None, others: list[Find]) -> float:
        """For a box from a close look at `place` or else from a first look, beside those held."""
        config = self._config
        doubted = config.min_score + (1 - config.min_score) * _DOUBT
        touched = [other for other in others if other.box.shared_area(find.box)]
        if find.may_lie and touched:  # It may be their seat, their bed or their arm.
            return doubted if all(are_apart(find, other) for other in touched) else math.inf
        if self.has_fallen(find, place):
            return TO_CONTINUE * config.min_score
        is_only_look = self._changes.past is None or not (config.refresh and config.second_looks)
        if is_only_look and place is None:
            return config.min_score
        background, is_small = self.background(place), self._is_small(find)
        if self.has_come(find, background, as_a_whole=find.may_lie or is_small):
            return config.min_score
        return math.inf if is_small else doubted

    def has_fallen(self, find: Find, place: Place | None) -> bool:
        """Whether a box is of something new that lies where someone was lost."""
        return (
            place is not None
            and not place.is_hint
            and find.look.turn in EACH_WAY
            and find.box.size > _FORESHORTENED * place.box.size
            and self.has_come(find, self.background(place))
        )

    def has_come(self, find: Find, background: Image, *, as_a_whole: bool = True) -> bool:
        """Whether a box shows something that a background does not, or at least has stirred."""
        changed = self._changes.share_changed(find.box, background)
        if not as_a_whole:
            return changed > _STIRRED
        return changed > _FILLED and self._changes.likeness(find.box, background) < _ALIKE

    def background(self, place: Place | None) -> Image:
        """A thumbnail from before whoever is found now came to be there."""
        if place and place.before:
            return place.before[0]
        return self._changes.thumbnail if self._changes.past is None else self._changes.past

    def _is_small(self, find: Find) -> bool:
        least = _FORESHORTENED if find.may_lie else _SEATED
        return find.box.size < least * (self._perspective.measured_size(find.box) or 0.0)
