"""The whole check of a rig: each camera by itself, the floor, and then the detections."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mv_tracker.calibration.coverage import Coverage
from mv_tracker.calibration.delays import Stretch, find_delays
from mv_tracker.calibration.habits import Habits, Watcher
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import Doubt
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.health.disagreement import FEWEST_CHANCES, Panel, find_disagreements
from mv_tracker.health.evidence import Sample, gather_boxes
from mv_tracker.health.findings import Finding
from mv_tracker.health.judge import Case

_LEAST_COVERED = 0.25  # Of the area.
_SHORTEST_THIRD = 30  # Frames.
_LATE_FALL = 0.55  # Of a camera's agreement, from the first third of a recording to the last.


@dataclass(frozen=True, eq=False)
class Check:
    """The outcome for a rig.

    Attributes:
        rig: What was checked.
        coverage: What its cameras see of the floor.
        findings: All that looks wrong.
        agreement: For each camera that could be compared with others, from 0 to 1.
        habits: What tracking shows of the room, which is no fault.
    """

    rig: Rig
    coverage: Coverage
    findings: list[Finding]
    agreement: Mapping[str, float]
    habits: Habits

    @property
    def suspects(self) -> set[str]:
        """The cameras that a finding names."""
        return {name for finding in self.findings for name in finding.cameras}

    def hidden_shares(self, name: str) -> dict[str, float]:
        """The shares of the floor on which a camera is `blind`, and sees people `cut_off`."""
        kinds = {"blind": self.habits.blind, "cut_off": self.habits.cut_off}
        return {
            key: self.coverage.share(of[name]) if name in of else 0.0 for key, of in kinds.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """The outcome for a JSON file."""
        cover = self.coverage
        return {
            "passed": not self.findings,
            "findings": [
                {
                    "cameras": list(cameras),
                    "causes": [cause.name.lower() for cause in doubt.causes],
                    "message": str(doubt),
                }
                for cameras, doubt in self.findings
            ],
            "seen_by_one": cover.share(cover.counts >= 1),
            "seen_by_two": cover.share(cover.counts >= 2),
            "cameras": {
                name: {"coverage": cover.share(seen), "agreement": self.agreement.get(name)}
                | self.hidden_shares(name)
                for name, seen in cover.seen.items()
            },
            "suggested_ignore_zones": [fixture.zone for fixture in self.habits.fixtures],
        }


def check_rig(rig: Rig, frames: Iterable[Frame] = (), watcher: Watcher | None = None) -> Check:
    """The judgement that `track` gives, and a search for faults that tracking survives.

    A `watcher` tracks the frames, and adds what that shows.
    """
    frames = (stretch := Stretch()).watch(frames)
    sample = watcher.watch(frames) if watcher else Sample(frames)
    case = Case(rig, sample)
    fixed = {name: case.rig.cameras[name] for name in rig.cameras}
    coverage = Coverage.of(rig := dataclasses.replace(rig, cameras=fixed))
    # Boxes that furniture cuts off misplace people one by one, so they cannot be compared.
    cut_off = watcher.cut_off_cameras(coverage) if watcher else set()
    case.findings += find_delays(case.sound(cut_off), stretch)
    panel = Panel.of(sound := case.sound(cut_off), case.boxes)
    totals = {name: panel.with_others(name) for name in panel.witnesses}
    case.findings += find_disagreements(panel) or _late_findings(rig, sound, sample.frames)
    findings = case.closed()

    covered = coverage.share(coverage.counts > 0)
    if rig.area and not findings and covered < _LEAST_COVERED:
        findings.append(Finding((), Doubt(f"the cameras see only {covered:.0%} of the area")))
    shares = {name: each.share for name, each in totals.items() if each.chances >= FEWEST_CHANCES}
    # Tracks from a faulty rig say nothing of the room.
    habits = watcher.habits(coverage) if watcher and not findings else Habits()
    return Check(rig, coverage, findings, shares, habits)


def _late_findings(rig: Rig, cameras: list[Camera], frames: list[Frame]) -> list[Finding]:
    """A bump during the recording hides behind the frames before it."""
    third = len(frames) // 3
    if third < _SHORTEST_THIRD:
        return []
    early, late = (
        Panel.of(cameras, gather_boxes(part, rig)) for part in (frames[:third], frames[-third:])
    )
    worse = {
        name
        for name in late.witnesses
        if late.with_others(name).share < _LATE_FALL * early.with_others(name).share
    }
    found = find_disagreements(late) if worse else []
    return [
        Finding(names, doubt._replace(symptom=f"in the recording's last third, {doubt.symptom}"))
        for names, doubt in found
        if worse.intersection(names)
    ]
