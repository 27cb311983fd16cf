"""Plans the first pass: crops of what has changed, within the cost of the whole image."""

from typing import NamedTuple

from mv_tracker.detectors.people import Model
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.crop import Crop, Detection

_CONTEXT = 0.3  # person sizes around a target: room for a stride, and for the model to see edges
_AMPLE_SIZE = 96.0  # px of the model's input. Smaller people score lower, larger ones no better.
_EASY_SIZE = 112.0  # px, to which an easy target may be shrunk
_WASTE = 1.1  # how much more than both of them two crops may cost when joined
_MOST_TARGETS = 60  # More are a crowd, or a change of light.
_MOST_LEANING = 12
_MOST_COST = 0.9  # of the whole image's. Planning and merging take the rest.


class Target(NamedTuple):
    """A box to be examined.

    Attributes:
        person_size: The pixels that a person there spans.
        upright: As in `Crop`.
        is_easy: Whether few pixels will do, as for someone upright of whom the model is very sure.
    """

    box: Box
    person_size: float
    upright: float
    is_easy: bool = False


def ample_scale(person_size: float, whole: Crop) -> float:
    """The scale that such a person deserves: at least the whole image's, and no enlargement."""
    return max(min(_AMPLE_SIZE / person_size, 1.0), whole.scale)


def again(detection: Detection, whole: Crop) -> Crop:
    """The crop that gave a box, centred on that box."""
    box = detection.box
    return detection.crop._replace(region=box.grown(_CONTEXT * box.size, whole.region))


def plan(targets: list[Target], whole: Crop, model: Model) -> list[Crop]:
    """Upright crops that cover the targets. What they save goes into more pixels for the small."""
    leaning = [_around(each, whole) for each in targets if each.upright != whole.upright]
    leaning = _joined(leaning, model)[:_MOST_LEANING]  # The whole image cannot stand in for these.
    targets = [each for each in targets if each.upright == whole.upright]
    if not targets:
        return leaning
    if model.is_scalable and len(targets) <= _MOST_TARGETS:
        wanted = _joined([_around(target, whole) for target in targets], model)
        for cut in (0.0, 0.25, 0.5, 0.75, 1.0):
            scales = (crop.scale - cut * max(crop.scale - whole.scale, 0) for crop in wanted)
            crops = [crop._replace(scale=s) for crop, s in zip(wanted, scales, strict=True)]
            if sum(crop.cost(model) for crop in crops) <= _MOST_COST * whole.cost(model):
                return crops + leaning
    return [whole, *leaning]


def _around(target: Target, whole: Crop) -> Crop:
    """The crop that holds the target, and more of a person if it is too small to be all of one."""
    margin = max(target.person_size - target.box.size, 0) / 2 + _CONTEXT * target.person_size
    region = target.box.grown(margin, whole.region)
    scale = ample_scale(target.person_size, whole)
    if target.is_easy:
        scale = min(scale, _EASY_SIZE / target.person_size)
    return Crop(region, scale, target.upright)


def _joined(crops: list[Crop], model: Model) -> list[Crop]:
    """Crops that are near each other are cheaper as one, and cut fewer people in two."""
    done: list[tuple[Crop, float]] = []
    while crops:
        crop = crops.pop()
        cost = crop.cost(model)
        for other, other_cost in done:
            if crop.upright == other.upright and crop.region.shared_area(other.region):
                scale = max(crop.scale, other.scale)
                both = Crop(crop.region.joined(other.region), scale, crop.upright)
                if both.cost(model) <= _WASTE * (cost + other_cost):
                    done.remove((other, other_cost))
                    crops.append(both)
                    break
        else:
            done.append((crop, cost))
    return [crop for crop, _ in done]
