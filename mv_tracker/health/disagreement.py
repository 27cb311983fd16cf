"""Which camera's boxes disagree with the others', and what would make them agree."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping

import numpy as np

from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import Doubt, Mistake, mended_poses
from mv_tracker.core.geometry.transforms import raised
from mv_tracker.health.agreement import Agreement, Boxes, Witness, agreement, best_turn
from mv_tracker.health.explanations import Explanation, explanations
from mv_tracker.health.findings import Finding

FEWEST_CHANCES = 60
"""Fewer chances to match than this say nothing of a camera."""

_MOST_PARTNERS = 4
# A camera's agreement over that of the others among themselves. In real rigs it stays above 0.65,
# or above 0.45 when the others are only two, who may happen to agree very well.
_WEAK, _POOR, _POOR_AGAINST_TWO = 0.8, 0.55, 0.35
_NO_AGREEMENT = 0.07
# What a correction must gain, and how far it must move people, in metres, to count as a fault.
_LEAST_GAIN, _LEAST_GAIN_OF_TWO, _LEAST_SHIFT = 1.6, 3.0, 0.3
_CLEARLY = 1.02  # By which a rarer mistake must explain more than a usual one.
_FLOOR_STEPS = ((0.3, 9), (0.1, 2), (0.05, 1))  # Metres, and how many each way.


class Panel:
    """Witnesses, and how well each two of them agree."""

    def __init__(self, witnesses: Iterable[Witness]) -> None:
        self.witnesses = {witness.camera.name: witness for witness in witnesses}
        self._pairs = {
            frozenset((a, b)): agreement(self.witnesses[a], self.witnesses[b])
            for a, b in itertools.combinations(self.witnesses, 2)
        }

    @classmethod
    def of(cls, cameras: Iterable[Camera], boxes: Mapping[str, Boxes]) -> "Panel":
        """The panel of those cameras that delivered."""
        return cls(Witness.of(each, boxes[each.name]) for each in cameras if each.name in boxes)

    def with_others(self, name: str) -> Agreement:
        """How well a camera agrees with the rest."""
        return Agreement.total([each for pair, each in self._pairs.items() if name in pair])

    def without(self, name: str | None) -> Agreement:
        """How well the rest agree among themselves."""
        return Agreement.total([each for pair, each in self._pairs.items() if name not in pair])

    def partners(self, name: str) -> list[Witness]:
        """The cameras that share most people with this one."""
        others = [other for other in self.witnesses if other != name]
        others.sort(key=lambda other: -self._pairs[frozenset((name, other))].chances)
        return [self.witnesses[other] for other in others[:_MOST_PARTNERS]]

    def dismiss(self, name: str) -> None:
        """Go on without a camera."""
        del self.witnesses[name]
        self._pairs = {pair: each for pair, each in self._pairs.items() if name not in pair}


def find_disagreements(panel: Panel) -> list[Finding]:
    """The cameras that disagree, worst first. Each is dismissed, so as not to taint the rest."""
    if shared := _shared_mistake(panel):
        return [shared]
    findings = []
    while len(panel.witnesses) > 1:
        suspects = sorted(panel.witnesses, key=lambda name: panel.with_others(name).share)[:2]
        finding = next(filter(None, (_judge(panel, name) for name in suspects)), None)
        if finding is None:
            break
        findings.append(finding)
        for name in finding.cameras:
            panel.dismiss(name)
    rest = panel.without(None)
    if rest.chances >= FEWEST_CHANCES and rest.share < _NO_AGREEMENT:
        symptom = (
            "they disagree on where people are; check their poses, names and clocks, "
            "or give the rig the walls between them"
        )
        findings.append(Finding(tuple(panel.witnesses), Doubt(symptom)))
    return findings


def _shared_mistake(panel: Panel) -> Finding | None:
    """A mistake in all cameras alike, which leaves no sound ones to compare with."""
    before = panel.without(None)
    if before.share > 2 * _NO_AGREEMENT and before.chances >= FEWEST_CHANCES:
        return None
    if len(panel.witnesses) < 2:
        return None
    # A few cameras that share people are enough to try each mistake on.
    first = max(panel.witnesses, key=lambda name: panel.with_others(name).chances)
    witnesses = [panel.witnesses[first], *panel.partners(first)]
    best, doubt = _LEAST_GAIN * Panel(witnesses).without(None).matches, None
    symptom = "they disagree on where people are and how tall"
    for explanation in explanations(witnesses):
        after = Panel(explanation.witnesses).without(None)
        if after.matches > best and _is_convincing(after, 2 * _NO_AGREEMENT):
            best, doubt = _CLEARLY * after.matches, explanation.of(symptom)
    floor, after = _best_floor(witnesses)
    if after.matches > best and _is_convincing(after, 2 * _NO_AGREEMENT):
        symptom += f", unless the floor is at z = {floor:.2f}: add that to the rig's floor_z"
        doubt = Doubt(symptom, (Mistake.FLOOR,))
    return Finding(tuple(panel.witnesses), doubt) if doubt else None


def _best_floor(witnesses: list[Witness]) -> tuple[float, Agreement]:
    """The height of the floor at which the cameras agree best, from coarse to fine."""

    def above(floor: float, witness: Witness) -> Witness:
        camera = dataclasses.replace(witness.camera, pose=raised(witness.camera.pose, -floor))
        return Witness.of(camera, witness.boxes)

    floor, found = 0.0, Agreement(0.0, 0)
    for step, count in _FLOOR_STEPS:
        heights = floor + step * np.arange(-count, count + 1)
        tried = {z: Panel(above(z, each) for each in witnesses).without(None) for z in heights}
        floor, found = max(tried.items(), key=lambda each: each[1].matches)
    return floor, found


def _judge(panel: Panel, name: str) -> Finding | None:
    own, usual = panel.with_others(name), panel.without(name)
    has_majority = usual.chances >= FEWEST_CHANCES
    if has_majority and own.share > _WEAK * usual.share:
        return None
    witness, partners = panel.witnesses[name], panel.partners(name)
    turned = best_turn(witness, partners)
    before, after = _with(witness, partners), _with(turned, partners)
    poor = _POOR if len(partners) > 2 else _POOR_AGAINST_TWO
    is_poor = own.share < (poor * usual.share if has_majority else _NO_AGREEMENT)
    least_share = max(_POOR * usual.share, 1.5 * _NO_AGREEMENT)
    if is_poor:
        least_matches = max(_LEAST_GAIN * before.matches, after.matches / _WEAK)
        if explanation := _own_mistake(witness, partners, least_matches, least_share):
            return Finding((name,), explanation.of("it disagrees with the other cameras"))
    if own.chances < FEWEST_CHANCES:
        return None
    remedy = _remedy(witness, turned)
    gain = _LEAST_GAIN if has_majority else _LEAST_GAIN_OF_TWO
    if not (after.share > gain * before.share and _is_convincing(after, least_share)):
        remedy = None
    if has_majority and (remedy or is_poor):
        symptom = (
            f"it disagrees with the other cameras ({own.share:.0%} agreement, against "
            f"{usual.share:.0%} among them); "
        )
        guess = "it may have been moved, or its clock, its lens or its name may be wrong"
        return Finding((name,), Doubt(symptom + (remedy or guess)))
    if remedy:
        symptom = "they disagree, as after a bump; it takes a third camera to tell which has moved"
        return Finding((name, partners[0].camera.name), Doubt(symptom))
    return None


def _own_mistake(
    witness: Witness, partners: list[Witness], least_matches: float, least_share: float
) -> Explanation | None:
    conventions = [
        Explanation(mistake, "", [Witness.of(camera, witness.boxes)])
        for mistake, camera in mended_poses(witness.camera)
    ]
    best = None
    for explanation in [*conventions, *explanations([witness])]:
        after = _with(explanation.witnesses[0], partners)
        if after.matches > least_matches and _is_convincing(after, least_share):
            best, least_matches = explanation, _CLEARLY * after.matches
    return best


def _remedy(witness: Witness, turned: Witness) -> str | None:
    """The turn in words, if it is large enough to matter."""
    shifts = np.linalg.norm((turned.people - witness.people)[:, :2], axis=1)
    shift = np.median(shifts) if len(shifts) else 0.0
    turn = rotations.angle_between(turned.camera.pose[:3, :3], witness.camera.pose[:3, :3])
    if shift < _LEAST_SHIFT:
        return None
    return (
        f"it may have been bumped: a turn of about {np.degrees(turn):.0f}° would make "
        f"it agree, and moves people by {shift:.1f} m"
    )


def _with(witness: Witness, partners: list[Witness]) -> Agreement:
    return Agreement.total([agreement(witness, partner) for partner in partners])


def _is_convincing(found: Agreement, least_share: float) -> bool:
    return found.chances >= FEWEST_CHANCES and found.share > least_share
