"""The findings of a whole recording, by the rules of a live run's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.core.result import Step
from mv_tracker.health.monitor import HealthMonitor, Level, Status
from mv_tracker.health.sample import FrameSample
from mv_tracker.health.validation import validate
from mv_tracker.sensing.delivery import Deliveries
from mv_tracker.sensing.raw_view import RawView

_PERIOD = 0.499  # Seconds between readings; under a half, so that rounding skips no frame.
_LASTING = 10  # readings


class Reading(NamedTuple):
    """A camera's `Status` at one frame."""

    frame: int
    level: Level
    residual: float | None


class Spell(NamedTuple):
    """One kind of finding: its latest wording, when it began, and how many readings had it."""

    finding: Finding
    first_frame: int
    readings: int = 0


@dataclass
class CameraHistory:
    """What was seen of one camera.

    Attributes:
        camera: As it last was; None if it is not in the rig and never delivered.
        views: Those that were tracked.
        boxes: In all of them.
        lag: The sum of their stamps' distances from their frames' times, in seconds.
        spells: The findings that held at some time, by their kind.
        findings: Those of the whole run, against it or the rig.
    """

    name: str
    camera: Camera | None = None
    views: int = 0
    boxes: int = 0
    lag: float = 0.0
    readings: list[Reading] = field(default_factory=list)
    spells: dict[str, Spell] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    @property
    def level(self) -> Level:
        """ERROR if the camera added nothing to the run, and WARN if it ever had trouble."""
        if not self.views:
            return Level.ERROR
        return Level.WARN if self.findings or self.spells or not self.boxes else Level.OK

    def read(self, number: int, status: Status) -> None:
        """Note the camera's state at a frame."""
        self.readings.append(Reading(number, status.level, status.figures["residual (m)"]))
        for finding in status.findings:
            _, first, count = self.spells.get(finding.kind, Spell(finding, number))
            self.spells[finding.kind] = Spell(finding, first, count + 1)

    def renumbered(self, numbers: Sequence[int]) -> "CameraHistory":
        """The same, with frame `n` called `numbers[n]`."""
        readings = [each._replace(frame=numbers[each.frame]) for each in self.readings]
        spells = {k: s._replace(first_frame=numbers[s.first_frame]) for k, s in self.spells.items()}
        return replace(self, readings=readings, spells=spells)


class HealthHistory:
    """Reads a `HealthMonitor` twice a second of a recording, and keeps a `sample` to validate."""

    def __init__(self, rig: Rig, config: SynchroniserConfig | None = None) -> None:
        self._rig, self._config, self.sample = rig, config or SynchroniserConfig(), FrameSample()
        self._deliveries = Deliveries(self._config.silence)
        self._monitor = HealthMonitor(self._deliveries, self._config, rig.area)
        self._now, self._time, self._read_at = 0.0, math.inf, -math.inf
        self.cameras = {name: CameraHistory(name, camera) for name, camera in rig.cameras.items()}
        for name, camera in rig.cameras.items():
            self._deliveries[name].camera = camera

    def add(self, step: Step, *, is_tracked: bool = True) -> None:
        """Note the next frame, and the tracks at its time."""
        frame = step.frame
        self._now, self._time = self._now + max(frame.time - self._time, 0.0), frame.time
        for view in frame.views:
            name, lag = view.camera.name, frame.time_of(view) - frame.time
            delivery, history = self._deliveries[name], self._history(name)
            delivery.arrive(RawView(name, to_stamp(self._now + lag)), self._now)
            delivery.use(self._now)
            delivery.camera = history.camera = view.camera
            history.views += 1
            history.boxes += len(view)
            history.lag += abs(lag)
        self._monitor.add(step)
        self.sample.add(frame, step.result.tracks if is_tracked else None)
        if self._now >= self._read_at + _PERIOD:
            self._read_at = self._now
            for name, status in self._monitor.camera_statuses(self._now).items():
                # A camera that starts a moment after the others is not in trouble.
                if self.cameras[name].views or self._now > self._config.silence:
                    self.cameras[name].read(step.number, status)

    def finish(self, faults: list[Finding] | None = None) -> list[Finding]:
        """The run's findings: its `faults`, by default validation's, and what lasted a while."""
        faults = validate(self._rig, self.sample) if faults is None else faults
        self.attach(faults)
        findings = list(faults)
        for history in self.cameras.values():
            for finding, _, readings in history.spells.values():
                is_corrected = Cause.BUMPED in finding.causes or Cause.CLOCK in finding.causes
                # A fault explains the residuals, and what a single camera's pose would show.
                is_unexplained = not faults or Cause.OUTAGE in finding.causes
                lasted = readings >= min(_LASTING, len(history.readings) / 2)
                if is_corrected or (is_unexplained and lasted):
                    findings.append(finding)
        return findings

    def attach(self, findings: Sequence[Finding]) -> None:
        """Put findings of the whole run down to their cameras."""
        for finding in findings:
            for history in map(self._history, finding.cameras or list(self.cameras)):
                if all(finding != spell.finding for spell in history.spells.values()):
                    history.findings.append(finding)

    def _history(self, name: str) -> CameraHistory:
        if name not in self.cameras:
            self.cameras[name] = CameraHistory(name)
        return self.cameras[name]
