"""Which boxes, of several crops and images, show the same person."""

from collections.abc import Iterable

from mv_tracker.detectors.stage.crop import Detection

_SAME_PERSON = 0.3  # IoU from which a box can continue another
_DUPLICATE = 0.5  # IoU from which boxes of two crops are one
_PART = 0.7  # share of a box that lies within another, from which it may be a part of that
_APART = 0.3  # the same share, below which it cannot be


def pair(old: list[Detection], new: list[Detection]) -> dict[Detection, int]:
    """The index of the old box that each new one continues. Score counts as well as overlap.

    A turned crop continues only those who lie: it boxes a seated person together with the seat.
    """
    possible = [
        (overlap * detection.score, index, detection)
        for index, before in enumerate(old)
        for detection in new
        if (overlap := before.box.iou(detection.box)) >= _SAME_PERSON
        and (before.may_lie or not detection.crop.is_turned)
    ]
    pairs: dict[Detection, int] = {}
    for _, index, detection in sorted(possible, key=lambda each: -each[0]):
        if detection not in pairs and index not in pairs.values():
            pairs[detection] = index
    return pairs


def are_nested(first: Detection, second: Detection) -> bool:
    """Whether either box lies mostly within the other."""
    return first.box.nesting(second.box) >= _PART


def are_apart(first: Detection, second: Detection) -> bool:
    """Whether two boxes hardly overlap."""
    return first.box.nesting(second.box) < _APART


def are_duplicates(first: Detection, second: Detection) -> bool:
    """Whether different crops gave much the same box. Within one crop, the model has judged."""
    return first.run is not second.run and first.box.iou(second.box) >= _DUPLICATE


def are_one(first: Detection, second: Detection) -> bool:
    """Whether two boxes show one person.

    People who stand do overlap. But of someone who lies, the model often boxes a part as well, or
    the body together with furniture.
    """
    either_lies = first.may_lie or second.may_lie
    return are_duplicates(first, second) or (either_lies and are_nested(first, second))


def without_duplicates(detections: Iterable[Detection]) -> list[Detection]:
    """The best of each set of duplicates, the best first."""
    kept: list[Detection] = []
    for detection in sorted(detections, key=lambda each: -each.score):
        if not any(are_duplicates(detection, other) for other in kept):
            kept.append(detection)
    return kept
