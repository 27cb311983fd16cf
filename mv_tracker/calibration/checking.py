"""The whole check of a rig: each camera by itself, the floor, and then the detections."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mv_tracker.calibration.coverage import Coverage
from mv_tracker.calibration.room_map import RoomMap, RoomMapper
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Result, Step
from mv_tracker.health.clocks import SPAN, clock_findings
from mv_tracker.health.disagreement import FEWEST_CHANCES, AgreementMatrix, find_disagreements
from mv_tracker.health.history import HealthHistory
from mv_tracker.health.sample import gather_boxes
from mv_tracker.health.validation import Validation
from mv_tracker.sensing.preparation import usable_frame

_LEAST_COVERED = 0.25  # Of the area.
_SHORTEST_THIRD = 30  # Frames.
_JSON_CAUSES = {Cause.NORMALISED: "shares"}  # Released under another name.
_LATE_FALL = 0.55  # Of a camera's agreement, from the first third of a recording to the last.


@dataclass(frozen=True, eq=False)
class Check:
    """The outcome for a rig.

    Attributes:
        rig: What was checked.
        coverage: What its cameras see of the floor.
        findings: The faults of the rig and its boxes.
        warnings: What else `track` would warn of, such as an outage. That fails no check.
        agreement: For each camera that could be compared with others, from 0 to 1.
        room: What tracking shows of the room, which is no fault.
    """

    rig: Rig
    coverage: Coverage
    findings: list[Finding]
    warnings: list[Finding]
    agreement: Mapping[str, float]
    room: RoomMap

    @property
    def suspects(self) -> set[str]:
        """The cameras that a finding names."""
        return {name for finding in self.findings for name in finding.cameras}

    def hidden_floor(self, name: str) -> dict[str, float]:
        """The fractions of the floor on which a camera is `blind`, and sees people `cut_off`."""
        kinds = {"blind": self.room.blind, "cut_off": self.room.cut_off}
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
                    "cameras": list(finding.cameras),
                    "causes": [_JSON_CAUSES.get(c, c.name.lower()) for c in finding.causes],
                    "message": finding.message,
                }
                for finding in self.findings
            ],
            "seen_by_one": cover.share(cover.counts >= 1),
            "seen_by_two": cover.share(cover.counts >= 2),
            "cameras": {
                name: {"coverage": cover.share(seen), "agreement": self.agreement.get(name)}
                | self.hidden_floor(name)
                for name, seen in cover.seen.items()
            },
            "suggested_ignore_zones": [fixture.zone for fixture in self.room.fixtures],
        }


def check_rig(rig: Rig, frames: Iterable[Frame] = (), mapper: RoomMapper | None = None) -> Check:
    """The findings of `track`, and a search for faults that tracking survives.

    A `mapper` tracks the frames, and adds what that shows.
    """
    history, start = HealthHistory(rig), list[Frame]()
    for given in frames:
        frame = usable_frame(given, rig)
        tracks = mapper.step(frame) if mapper else None
        step = Step(frame, 0, result=Result(frame.time, tracks or []))
        history.add(step, is_tracked=tracks is not None)
        if start[-1].time < frame.time < start[0].time + SPAN if start else any(frame.views):
            start.append(frame)
    validation = Validation(rig, sample := history.sample)
    fixed = {name: validation.rig.cameras[name] for name in rig.cameras}
    coverage = Coverage.of(rig := dataclasses.replace(rig, cameras=fixed))
    # Boxes that furniture cuts off misplace people one by one, so they cannot be compared.
    cut_off = mapper.cut_off_cameras(coverage) if mapper else set()
    validation.findings += clock_findings(validation.sound(cut_off), start)
    matrix = AgreementMatrix.of(sound := validation.sound(cut_off), validation.boxes)
    totals = {name: matrix.with_others(name) for name in matrix.located}
    validation.findings += find_disagreements(matrix) or _late_findings(rig, sound, sample.frames)
    findings = validation.finish()

    covered = coverage.share(coverage.counts > 0)
    if rig.area and not findings and covered < _LEAST_COVERED:
        findings.append(Finding((), f"the cameras see only {covered:.0%} of the area"))
    agreement = {
        name: each.share for name, each in totals.items() if each.chances >= FEWEST_CHANCES
    }
    # Tracks from a faulty rig say nothing of the room.
    room = mapper.room(coverage) if mapper and not findings else RoomMap()
    return Check(
        rig, coverage, findings, history.finish(findings)[len(findings) :], agreement, room
    )


def _late_findings(rig: Rig, cameras: list[Camera], frames: list[Frame]) -> list[Finding]:
    """A bump during the recording hides behind the frames before it."""
    third = len(frames) // 3
    if third < _SHORTEST_THIRD:
        return []
    early, late = (
        AgreementMatrix.of(cameras, gather_boxes(part, rig))
        for part in (frames[:third], frames[-third:])
    )
    worse = {
        name
        for name in late.located
        if late.with_others(name).share < _LATE_FALL * early.with_others(name).share
    }
    found = find_disagreements(late) if worse else []
    return [
        each._replace(symptom=f"in the recording's last third, {each.symptom}")
        for each in found
        if worse.intersection(each.cameras)
    ]
