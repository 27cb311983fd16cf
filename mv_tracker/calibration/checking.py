"""The whole check of a rig: each camera by itself, the floor, and then the detections."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mv_tracker.calibration.agreement import Boxes
from mv_tracker.calibration.coverage import Coverage
from mv_tracker.calibration.delays import Stretch, find_delays
from mv_tracker.calibration.disagreement import FEWEST_CHANCES, Panel, find_disagreements
from mv_tracker.calibration.evidence import gather_boxes, sample_frames
from mv_tracker.calibration.findings import Finding
from mv_tracker.calibration.habits import Habits, Watcher
from mv_tracker.frame import Frame
from mv_tracker.geometry.area import Area
from mv_tracker.geometry.camera import Camera
from mv_tracker.geometry.plausibility import Doubt, Mistake, pose_doubt, resolution_doubt
from mv_tracker.geometry.rig import Rig

_MOST_BOXES_OUTSIDE = 0.1
_LEAST_COVERED = 0.25  # Of the area.
_LARGEST_AREA = 20  # Its span over that of the cameras.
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


def check_rig(
    rig: Rig,
    frames: Iterable[Frame] = (),
    watcher: Watcher | None = None,
    stretch: Stretch | None = None,
) -> Check:
    """Check a rig, against the detections of its fixed cameras if there are any.

    A `watcher` of the same frames adds what tracking shows of the room. A `stretch` of them is
    needed only if they are a sample already.
    """
    if stretch is None:
        frames = (stretch := Stretch()).watch(frames)
    sample = sample_frames(frames)
    boxes = gather_boxes(sample, rig)
    findings = _area_findings(rig)
    area = None if findings else rig.area
    for name, camera in rig.cameras.items():
        size_doubt = resolution_doubt(camera) or _boxes_outside(camera, boxes.get(name))
        doubts = filter(None, [pose_doubt(camera, area), size_doubt])
        findings += [Finding((name,), doubt) for doubt in doubts]

    coverage = Coverage.of(rig)
    # Boxes that furniture cuts off misplace people one by one, so they cannot be compared.
    left_out = watcher.cut_off_cameras(coverage) if watcher else set()
    left_out |= {name for finding in findings for name in finding.cameras}
    sound = [camera for name, camera in rig.cameras.items() if name not in left_out]
    findings += (delays := find_delays(sound, stretch))
    sound = [camera for camera in sound if not any(camera.name in each.cameras for each in delays)]
    panel = Panel.of(sound, boxes)
    totals = {name: panel.with_others(name) for name in panel.witnesses}
    findings += find_disagreements(panel) or _late_findings(rig, sound, sample)

    covered = coverage.share(coverage.counts > 0)
    if area and not findings and covered < _LEAST_COVERED:
        findings.append(Finding((), Doubt(f"the cameras see only {covered:.0%} of the area")))
    shares = {name: each.share for name, each in totals.items() if each.chances >= FEWEST_CHANCES}
    # Tracks from a faulty rig say nothing of the room.
    habits = watcher.habits(coverage) if watcher and not findings else Habits()
    return Check(rig, coverage, findings, shares, habits)


def _area_findings(rig: Rig) -> list[Finding]:
    """Whether the area alone is in the wrong units."""
    if not rig.area:
        return []
    positions = np.array([camera.position for camera in rig.cameras.values()])
    span = np.ptp(rig.area.corners, axis=0).max()
    if span < _LARGEST_AREA * max(*np.ptp(positions, axis=0), *np.abs(positions[:, 2]), 1):
        return []
    for scale in (0.01, 0.001):
        area = Area(rig.area.corners * scale)
        if not any(pose_doubt(camera, area) for camera in rig.cameras.values()):
            symptom = (
                f"the area is {span:.0f} m across; wrong units: its corners should be in metres"
            )
            return [Finding((), Doubt(symptom))]
    return []


def _boxes_outside(camera: Camera, boxes: Boxes | None) -> Doubt | None:
    """Some detectors draw past the image's edge, but not with the middle of many a box."""
    if boxes is None or not len(boxes.edges):
        return None
    middles = (boxes.edges[:, :2] + boxes.edges[:, 2:]) / 2
    share = (middles > camera.image_size).any(axis=1).mean()
    if share < _MOST_BOXES_OUTSIDE:
        return None
    symptom = "{:.0%} of its boxes lie outside its {}×{} image".format(share, *camera.image_size)
    return Doubt(symptom, (Mistake.RESOLUTION,))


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
