"""Plans the looks at what has changed, within the cost of one look at the whole image."""

from typing import NamedTuple

from mv_tracker.detectors.people import Model
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.look import Find, Look

_CONTEXT = 0.3  # person sizes around a subject: room for a stride, and for the model to see edges
_AMPLE_SIZE = 96.0  # px of the model's input. Smaller people score lower, larger ones no better.
_EASY_SIZE = 112.0  # px, to which an easy subject may be shrunk
_WASTE = 1.1  # how much more than both of them two looks may cost when joined
_MOST_SUBJECTS = 60  # More are a crowd, or a change of light.
_MOST_COST = 0.9  # of the whole image's. Planning and merging take the rest.


class Subject(NamedTuple):
    """A box to be examined.

    Attributes:
        person_size: The pixels that a person there spans.
        is_easy: Whether few pixels will do, as for someone upright of whom the model is very sure.
    """

    box: Box
    person_size: float
    is_easy: bool = False


def ample_scale(person_size: float, whole: Look) -> float:
    """The scale that such a person deserves: at least the whole image's, and no enlargement."""
    return max(min(_AMPLE_SIZE / person_size, 1.0), whole.scale)


def again(find: Find, whole: Look) -> Look:
    """The look that gave a box, centred on that box."""
    return find.look._replace(region=_around(Subject(find.box, find.box.size), whole).region)


def plan(subjects: list[Subject], whole: Look, model: Model) -> list[Look]:
    """Upright looks that cover the subjects. What they save goes into more pixels for the small."""
    if not subjects:
        return []
    if model.is_scalable and len(subjects) <= _MOST_SUBJECTS:
        wanted = _joined([_around(subject, whole) for subject in subjects], model)
        for cut in (0.0, 0.25, 0.5, 0.75, 1.0):
            scales = (look.scale - cut * max(look.scale - whole.scale, 0) for look in wanted)
            looks = [look._replace(scale=s) for look, s in zip(wanted, scales, strict=True)]
            if sum(look.cost(model) for look in looks) <= _MOST_COST * whole.cost(model):
                return looks
    return [whole]


def _around(subject: Subject, whole: Look) -> Look:
    """The look that holds the subject, and more of a person if it is too small to be all of one."""
    margin = max(subject.person_size - subject.box.size, 0) / 2 + _CONTEXT * subject.person_size
    region = subject.box.grown(margin, whole.region)
    scale = ample_scale(subject.person_size, whole)
    if subject.is_easy:
        scale = min(scale, _EASY_SIZE / subject.person_size)
    return Look(region, scale, whole.upright)


def _joined(looks: list[Look], model: Model) -> list[Look]:
    """Looks that are near each other are cheaper as one, and cut fewer people in two."""
    done: list[tuple[Look, float]] = []
    while looks:
        look = looks.pop()
        cost = look.cost(model)
        for other, other_cost in done:
            if look.region.shared_area(other.region):
                scale = max(look.scale, other.scale)
                both = Look(look.region.joined(other.region), scale, look.upright)
                if both.cost(model) <= _WASTE * (cost + other_cost):
                    done.remove((other, other_cost))
                    looks.append(both)
                    break
        else:
            done.append((look, cost))
    return [look for look, _ in done]
