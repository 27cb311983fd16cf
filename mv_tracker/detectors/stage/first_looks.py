"""Plans the looks at what has changed, within the cost of one look at the whole image."""

from typing import NamedTuple

from mv_tracker.detectors.people import Model
from mv_tracker.detectors.stage.box import Box
from mv_tracker.detectors.stage.look import Find, Look

_CONTEXT = 0.25  # person sizes around a subject: room for a stride, and for the model to see edges
_AMPLE_SIZE = 96.0  # px of the model's input. Smaller people score lower, larger ones no better.
_WASTE = 1.2  # how much more than both of them two regions may cover when joined
_MOST_SUBJECTS = 60  # More are a crowd, or a change of light.
_MOST_COST = 0.9  # of the whole image's. Planning and merging take the rest.


class Subject(NamedTuple):
    """A box to be examined, and the size in pixels of a person there."""

    box: Box
    person_size: float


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
        wanted = _joined([_around(subject, whole) for subject in subjects])
        for share in (1.0, 0.75, 0.5, 0.25, 0.0):
            scales = (whole.scale + share * (look.scale - whole.scale) for look in wanted)
            looks = [look._replace(scale=s) for look, s in zip(wanted, scales, strict=True)]
            if sum(look.cost(model) for look in looks) <= _MOST_COST * whole.cost(model):
                return looks
    return [whole]


def _around(subject: Subject, whole: Look) -> Look:
    """The look that holds the subject, and more of a person if it is too small to be all of one."""
    margin = max(subject.person_size - subject.box.size, 0) / 2 + _CONTEXT * subject.person_size
    region = subject.box.grown(margin, whole.region)
    return Look(region, ample_scale(subject.person_size, whole), whole.upright)


def _joined(looks: list[Look]) -> list[Look]:
    done: list[Look] = []
    while looks:
        look = looks.pop()
        other = next((each for each in done if _belong_together(look.region, each.region)), None)
        if other is None:
            done.append(look)
        else:
            done.remove(other)
            region, scale = look.region.joined(other.region), max(look.scale, other.scale)
            looks.append(Look(region, scale, look.upright))
    return done


def _belong_together(first: Box, second: Box) -> bool:
    return first.joined(second).area <= _WASTE * (first.area + second.area)
