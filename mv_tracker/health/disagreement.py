"""Which camera's boxes disagree with the others', and what would make them agree."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping

import numpy as np

from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import corrected_poses
from mv_tracker.core.geometry.transforms import raised
from mv_tracker.health.agreement import Agreement, CameraBoxes, Localisation, agreement
from mv_tracker.health.alignment import Alignment
from mv_tracker.health.explanations import Explanation, explanations

FEWEST_CHANCES = 60
"""Fewer chances to match than this say nothing of a camera."""

_MOST_PARTNERS = 4
# A camera's agreement over that of the others among themselves. In real rigs it stays above 0.65,
# or above 0.45 when the others are only two, who may happen to agree very well.
_WEAK, _POOR, _POOR_AGAINST_TWO = 0.8, 0.55, 0.35
_NO_AGREEMENT = 0.07
# What a correction must gain, and how far it must move people, in metres, to count as a fault.
_LEAST_GAIN, _LEAST_GAIN_OF_TWO, _LEAST_SHIFT = 1.6, 3.0, 0.3
_LARGEST_ROTATION = math.radians(20)
_CLEARLY = 1.02  # By which a rarer mistake must explain more than a usual one.
_FLOOR_STEPS = ((0.3, 9), (0.1, 2), (0.05, 1))  # Metres, and how many each way.


class AgreementMatrix:
    """Cameras, and how well each two of them agree."""

    def __init__(self, located: Iterable[Localisation]) -> None:
        self.located = {seen.camera.name: seen for seen in located}
        self._pairs = {
            frozenset((a, b)): agreement(self.located[a], self.located[b])
            for a, b in itertools.combinations(self.located, 2)
        }

    @classmethod
    def of(cls, cameras: Iterable[Camera], boxes: Mapping[str, CameraBoxes]) -> "AgreementMatrix":
        """The matrix of those cameras that delivered."""
        return cls(
            Localisation.of(each, boxes[each.name]) for each in cameras if each.name in boxes
        )

    def with_others(self, name: str) -> Agreement:
        """How well a camera agrees with the rest."""
        return Agreement.total([each for pair, each in self._pairs.items() if name in pair])

    def without(self, name: str | None) -> Agreement:
        """How well the rest agree among themselves."""
        return Agreement.total([each for pair, each in self._pairs.items() if name not in pair])

    def partners(self, name: str) -> list[Localisation]:
        """The cameras that share most people with this one."""
        others = [other for other in self.located if other != name]
        others.sort(key=lambda other: -self._pairs[frozenset((name, other))].chances)
        return [self.located[other] for other in others[:_MOST_PARTNERS]]

    def remove(self, name: str) -> None:
        """Go on without a camera."""
        del self.located[name]
        self._pairs = {pair: each for pair, each in self._pairs.items() if name not in pair}


def find_disagreements(matrix: AgreementMatrix) -> list[Finding]:
    """The cameras that disagree, worst first. Each is removed, so as not to taint the rest."""
    if shared := _shared_mistake(matrix):
        return [shared]
    findings = []
    while len(matrix.located) > 1:
        suspects = sorted(matrix.located, key=lambda name: matrix.with_others(name).share)[:2]
        finding = next(filter(None, (_own_fault(matrix, name) for name in suspects)), None)
        if finding is None:
            break
        findings.append(finding)
        for name in finding.cameras:
            matrix.remove(name)
    rest = matrix.without(None)
    if rest.chances >= FEWEST_CHANCES and rest.share < _NO_AGREEMENT:
        remedy = "check their poses, names and clocks, or give the rig the walls between them"
        symptom = "they disagree on where people are"
        findings.append(Finding(tuple(matrix.located), symptom, remedy=remedy))
    return findings


def _shared_mistake(matrix: AgreementMatrix) -> Finding | None:
    """A mistake in all cameras alike, which leaves no sound ones to compare with."""
    before = matrix.without(None)
    if before.share > 2 * _NO_AGREEMENT and before.chances >= FEWEST_CHANCES:
        return None
    if len(matrix.located) < 2:
        return None
    # A few cameras that share people are enough to try each mistake on.
    first = max(matrix.located, key=lambda name: matrix.with_others(name).chances)
    located = [matrix.located[first], *matrix.partners(first)]
    best, finding = _LEAST_GAIN * AgreementMatrix(located).without(None).matches, None
    symptom = "they disagree on where people are and how tall"
    for explanation in explanations(located):
        after = AgreementMatrix(explanation.located).without(None)
        if after.matches > best and _is_convincing(after, 2 * _NO_AGREEMENT):
            best, finding = _CLEARLY * after.matches, explanation.of(matrix.located, symptom)
    floor, after = _best_floor(located)
    if after.matches > best and _is_convincing(after, 2 * _NO_AGREEMENT):
        remedy = f"they agree if the floor is at z = {floor:.2f}: add that to the rig's floor_z"
        return Finding(tuple(matrix.located), symptom, (Cause.FLOOR,), remedy)
    return finding


def _best_floor(located: list[Localisation]) -> tuple[float, Agreement]:
    """The height of the floor at which the cameras agree best, from coarse to fine."""

    def above(floor: float, seen: Localisation) -> Localisation:
        camera = dataclasses.replace(seen.camera, pose=raised(seen.camera.pose, -floor))
        return Localisation.of(camera, seen.boxes)

    floor, found = 0.0, Agreement(0.0, 0)
    for step, count in _FLOOR_STEPS:
        heights = floor + step * np.arange(-count, count + 1)
        tried = {
            z: AgreementMatrix(above(z, each) for each in located).without(None) for z in heights
        }
        floor, found = max(tried.items(), key=lambda each: each[1].matches)
    return floor, found


def _own_fault(matrix: AgreementMatrix, name: str) -> Finding | None:
    own, usual = matrix.with_others(name), matrix.without(name)
    has_majority = usual.chances >= FEWEST_CHANCES
    if has_majority and own.share > _WEAK * usual.share:
        return None
    seen, partners = matrix.located[name], matrix.partners(name)
    angle, rotated = _best_rotation(seen, partners)
    before, after = _with(seen, partners), _with(rotated, partners)
    poor = _POOR if len(partners) > 2 else _POOR_AGAINST_TWO
    is_poor = own.share < (poor * usual.share if has_majority else _NO_AGREEMENT)
    least_share = max(_POOR * usual.share, 1.5 * _NO_AGREEMENT)
    if is_poor:
        least_matches = max(_LEAST_GAIN * before.matches, after.matches / _WEAK)
        if explanation := _own_mistake(seen, partners, least_matches, least_share):
            return explanation.of([name], "it disagrees with the other cameras")
    if own.chances < FEWEST_CHANCES:
        return None
    shift = _shift(seen, rotated)
    gain = _LEAST_GAIN if has_majority else _LEAST_GAIN_OF_TWO
    is_bumped = after.share > gain * before.share and _is_convincing(after, least_share)
    is_bumped &= shift >= _LEAST_SHIFT
    if not has_majority:
        pair, remedy = (name, partners[0].camera.name), "it takes a third camera to tell which"
        symptom = "they disagree, as if one had been bumped"
        return Finding(pair, symptom, remedy=remedy) if is_bumped else None
    symptom = (
        f"it disagrees with the other cameras ({own.share:.0%} agreement, against "
        f"{usual.share:.0%} among them)"
    )
    if is_bumped:
        remedy = (
            f"calibrate it again: a rotation of about {math.degrees(angle):.0f}° would make it "
            f"agree, and moves people by {shift:.1f} m"
        )
        return Finding((name,), symptom, (Cause.BUMPED,), remedy)
    remedy = "check its pose, its lens, its clock and its name"
    return Finding((name,), symptom, (Cause.CALIBRATION,), remedy) if is_poor else None


def _best_rotation(seen: Localisation, partners: list[Localisation]) -> tuple[float, Localisation]:
    """Of the rotations that align a camera with each partner, that which suits all best."""
    edges, frame, _ = seen.boxes
    alignments = (Alignment(seen.camera, frame, edges, each.as_reference()) for each in partners)
    found = [each.best_rotation(_LARGEST_ROTATION).correction for each in alignments]
    rotated = [(each.turn, Localisation.of(each.camera, seen.boxes)) for each in found]
    return max(rotated, key=lambda each: _with(each[1], partners).matches)


def _own_mistake(
    seen: Localisation, partners: list[Localisation], least_matches: float, least_share: float
) -> Explanation | None:
    conventions = [
        Explanation(mistake, "", [Localisation.of(camera, seen.boxes)])
        for mistake, camera in corrected_poses(seen.camera)
    ]
    best = None
    for explanation in [*conventions, *explanations([seen])]:
        after = _with(explanation.located[0], partners)
        if after.matches > least_matches and _is_convincing(after, least_share):
            best, least_matches = explanation, _CLEARLY * after.matches
    return best


def _shift(seen: Localisation, rotated: Localisation) -> float:
    """The metres by which a rotation usually moves a person. It leaves the same boxes whole."""
    shifts = np.linalg.norm((rotated.people - seen.people)[:, :2], axis=1)
    return float(np.median(shifts)) if len(shifts) else 0.0


def _with(seen: Localisation, partners: list[Localisation]) -> Agreement:
    return Agreement.total([agreement(seen, partner) for partner in partners])


def _is_convincing(found: Agreement, least_share: float) -> bool:
    return found.chances >= FEWEST_CHANCES and found.share > least_share
