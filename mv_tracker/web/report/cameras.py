"""Each camera's health over a whole run, judged as the live node's diagnostics judge it."""

import dataclasses
import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.health.findings import Finding
from mv_tracker.health.monitor import CameraReport, Health, Level
from mv_tracker.pipeline.pipeline import Result
from mv_tracker.sensing.sighting import Sighting

_PERIOD = 0.499  # Seconds between samples; under a half, so that rounding skips no frame.


class Sample(NamedTuple):
    """A camera's recent state at one frame, in the terms of `CameraReport`."""

    frame: int
    level: Level
    residual: float | None


@dataclass
class Problem:
    """One kind of trouble: its latest wording, when it began, and how many samples had it."""

    text: str
    first_frame: int
    samples: int = 0


@dataclass
class CameraHistory:
    """What was seen of one camera.

    Attributes:
        camera: As it last was; None if it is not in the rig and never delivered.
        views: Those that were tracked.
        boxes: In all of them.
        lag: The sum of their stamps' distances from their frames' times, in seconds.
        drops: Views that were lost, by reason.
        problems: By their wording without its figures.
        findings: What the judgement of the whole run has against it, or against the rig.
    """

    name: str
    camera: Camera | None = None
    views: int = 0
    boxes: int = 0
    lag: float = 0.0
    drops: Counter[str] = field(default_factory=Counter)
    samples: list[Sample] = field(default_factory=list)
    problems: dict[str, Problem] = field(default_factory=dict)
    findings: list[str] = field(default_factory=list)

    @property
    def level(self) -> Level:
        """ERROR if the camera added nothing to the run, and WARN if it ever had trouble."""
        if not self.views:
            return Level.ERROR
        has_trouble = self.findings or self.problems or self.drops or not self.boxes
        return Level.WARN if has_trouble else Level.OK

    def sample(self, number: int, report: CameraReport) -> None:
        """Note the camera's state at a frame."""
        self.samples.append(Sample(number, report.level, report.residual))
        for text in report.problems:
            kind = re.sub(r"[-\d.]+", "", text)
            problem = self.problems.setdefault(kind, Problem(text, number))
            problem.text = text
            problem.samples += 1

    def renumbered(self, numbers: Sequence[int]) -> "CameraHistory":
        """The same, with frame `n` called `numbers[n]`."""
        samples = [each._replace(frame=numbers[each.frame]) for each in self.samples]
        problems = {
            kind: dataclasses.replace(problem, first_frame=numbers[problem.first_frame])
            for kind, problem in self.problems.items()
        }
        return dataclasses.replace(self, samples=samples, problems=problems)


class CameraWatch:
    """Follows a run, and samples its cameras' health twice a second."""

    def __init__(self, rig: Rig, config: SynchroniserConfig | None = None) -> None:
        self._config = config or SynchroniserConfig()
        self._health = Health(self._config, rig.area)
        self._histories: dict[str, CameraHistory] = {}
        self._now, self._time, self._sampled_at = 0.0, math.inf, -math.inf
        for name, camera in rig.cameras.items():
            self._history(name).camera = camera

    def add(self, number: int, frame: Frame, result: Result) -> None:
        """Note a frame, and the tracks at its time."""
        self._now += max(frame.time - self._time, 0.0)
        self._time = frame.time
        for view in frame.views:
            name, lag = view.camera.name, 0.0 if view.time is None else view.time - frame.time
            stamp = round((self._now + lag) * NANOSECONDS)
            self._health.arrived(Sighting(name, stamp), self._now, None)
            history = self._history(name)
            history.camera = view.camera
            history.views += 1
            history.boxes += len(view)
            history.lag += abs(lag)
        self._health.stepped(frame, result, 0.0, self._now)
        if self._now >= self._sampled_at + _PERIOD:
            self._sampled_at = self._now
            for report in self._health.camera_reports(self._now, {}):
                # A camera that starts a moment after the others is not in trouble.
                if report.received or self._now > self._config.silence:
                    self._histories[report.name].sample(number, report)

    def histories(
        self, drops: Mapping[str, Counter[str]] | None = None, findings: Iterable[Finding] = ()
    ) -> list[CameraHistory]:
        """The cameras so far, with the views that each lost before they reached a frame."""
        for name, reasons in (drops or {}).items():
            self._history(name).drops = reasons
        for cameras, doubt in findings:
            for history in map(self._history, cameras or self._histories):
                if all(str(doubt) != each.text for each in history.problems.values()):
                    history.findings.append(str(doubt))
        return list(self._histories.values())

    def _history(self, name: str) -> CameraHistory:
        if name not in self._histories:
            self._health.log(name)
            self._histories[name] = CameraHistory(name)
        return self._histories[name]
