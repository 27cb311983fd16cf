"""What score a new box needs.

Many crops give furniture many chances to pass for a person, and a bed that is turned on its side
scores as well as many a body. But furniture does not arrive, and is seldom of a person's size.
"""

import math

from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.arrays import Image
from mv_tracker.detectors.stage.change import Changes
from mv_tracker.detectors.stage.crop import Detection
from mv_tracker.detectors.stage.merging import are_apart
from mv_tracker.detectors.stage.search import EACH_WAY, SearchRegion
from mv_tracker.detectors.stage.view_geometry import ViewGeometry

TO_CONTINUE = 0.6
"""The share of `min_score` that will do where someone is known to be."""

TO_PROPOSE = 0.3
"""The share of `min_score` from which a box is worth a crop of its own."""

_MARGIN = 1 / 3  # of the way from `min_score` to 1, for what may be furniture
_MOVED = 0.2  # share of their box that someone changes by moving at all
_FILLED = 0.3  # share of its box that a body at least fills
_ALIKE = 0.5  # correlation with the background. Beds gave 0.55 or more, bodies 0.4 or less.
_SEATED = 0.5  # of a standing person's size, that anyone upright has at least
_FORESHORTENED = 0.35  # the same for someone who lies along the view


class BirthGate:
    """Judges boxes that continue nobody's."""

    def __init__(self, config: ModelConfig, changes: Changes, geometry: ViewGeometry) -> None:
        self._config, self._changes, self._geometry = config, changes, geometry

    def least_score(
        self, detection: Detection, region: SearchRegion | None, others: list[Detection]
    ) -> float:
        """For a box from the search of `region` or else from the first pass, beside the tracks."""
        config = self._config
        raised = config.min_score + (1 - config.min_score) * _MARGIN
        touched = [other for other in others if other.box.shared_area(detection.box)]
        if detection.may_lie and touched:  # It may be their seat, their bed or their arm.
            return raised if all(are_apart(detection, other) for other in touched) else math.inf
        if self.has_fallen(detection, region):
            return TO_CONTINUE * config.min_score
        is_only_pass = self._changes.past is None or not (config.refresh and config.second_looks)
        if is_only_pass and region is None:
            return config.min_score
        background, is_small = self.background(region), self._is_small(detection)
        if self.is_foreground(detection, background, as_a_whole=detection.may_lie or is_small):
            return config.min_score
        return math.inf if is_small else raised

    def has_fallen(self, detection: Detection, region: SearchRegion | None) -> bool:
        """Whether a box is of something new that lies where someone was lost."""
        return (
            region is not None
            and not region.is_candidate
            and detection.crop.turn in EACH_WAY
            and detection.box.size > _FORESHORTENED * region.box.size
            and self.is_foreground(detection, self.background(region))
        )

    def is_foreground(
        self, detection: Detection, background: Image, *, as_a_whole: bool = True
    ) -> bool:
        """Whether a box shows something that a background does not, or at least has moved."""
        changed = self._changes.share_changed(detection.box, background)
        if not as_a_whole:
            return changed > _MOVED
        return changed > _FILLED and self._changes.correlation(detection.box, background) < _ALIKE

    def background(self, region: SearchRegion | None) -> Image:
        """A thumbnail from before whoever is found now came to be there."""
        if region and region.before:
            return region.before[0]
        return self._changes.thumbnail if self._changes.past is None else self._changes.past

    def _is_small(self, detection: Detection) -> bool:
        least = _FORESHORTENED if detection.may_lie else _SEATED
        return detection.box.size < least * (self._geometry.measured_size(detection.box) or 0.0)
