"""The findings of a run at this moment, and the figures behind them, in bounded memory."""

import enum
import math
import statistics
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import pose_finding
from mv_tracker.core.result import Result, Step
from mv_tracker.health import delivery_faults
from mv_tracker.health.residuals import residuals
from mv_tracker.sensing.delivery import Deliveries, recent

_RESIDUAL_RATES = (4.0, 16.0)  # Views a second that are measured: of one camera, and of all.
_RESIDUAL_SAMPLES = (20, 200)  # The fewest that give a figure, and the most.
_LARGE_RESIDUAL = 0.3
_SELDOM = 5  # times less often is a camera measured while its boxes fit well
_BUSY = 0.7  # of the time


class Level(enum.IntEnum):
    """As in `diagnostic_msgs`."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Status:
    """The recent state of the tracker, or of one camera.

    Attributes:
        is_live: Whether it is adding anything to the tracks.
        findings: What is wrong, the worst first.
        figures: By the names that the diagnostics give them; None until there is data.
    """

    is_live: bool
    findings: Sequence[Finding]
    figures: Mapping[str, float | None]

    @property
    def level(self) -> Level:
        """How bad it is."""
        return Level.ERROR if not self.is_live else Level.WARN if self.findings else Level.OK

    @property
    def problems(self) -> list[str]:
        """The findings in words."""
        return [finding.message for finding in self.findings]


@dataclass
class _Measurements:
    boxes: deque[float] = field(default_factory=recent)
    residuals: deque[float] = field(default_factory=lambda: deque(maxlen=_RESIDUAL_SAMPLES[1]))
    measured_at: float = -math.inf
    fits_well: bool = False
    pose: tuple[Camera | None, Finding | None] = (None, None)

    @property
    def residual(self) -> float | None:
        return _median(self.residuals) if len(self.residuals) >= _RESIDUAL_SAMPLES[0] else None


class HealthMonitor:
    """Joins what delivery, recalibration and validation have found, camera by camera.

    Attributes:
        reported: Findings from outside, such as validation's latest. Their owner replaces them.
    """

    def __init__(
        self,
        deliveries: Deliveries,
        config: SynchroniserConfig,
        area: Area | None = None,
        silent_when_empty: Collection[str] = (),
    ) -> None:
        self._deliveries, self._area, self._silent_when_empty = deliveries, area, silent_when_empty
        self._tolerated_lead = config.window + config.deadline
        self._cameras = defaultdict[str, _Measurements](_Measurements)
        self._result, self._step_times = Result(0.0, []), recent()
        self._frames = self._resets = 0
        self.reported: Sequence[Finding] = ()

    def add(self, step: Step) -> None:
        """Note a step of the tracker."""
        if step.resets != self._resets:
            self._cameras.clear()
        self._result, self._resets, self._frames = step.result, step.resets, self._frames + 1
        self._step_times.append(step.seconds)
        time, views = step.frame.time, step.frame.views
        period = max(1 / _RESIDUAL_RATES[0], len(views) / _RESIDUAL_RATES[1])
        for view in views:
            own = self._cameras[view.camera.name]
            own.boxes.append(len(view))
            if abs(time - own.measured_at) >= period * (_SELDOM if own.fits_well else 1):
                found = residuals(view, step.result.tracks, time).tolist()
                own.residuals.extend(found)
                own.measured_at, is_known = time, len(own.residuals) >= _RESIDUAL_SAMPLES[0]
                own.fits_well = is_known and (_median(found) or 0.0) < _LARGE_RESIDUAL / 2

    def site_status(self, now: float) -> Status:
        """The state of the tracker, with the findings that name no camera."""
        rate, people = _rate(self._deliveries.frames, now), len(self._result.tracks)
        is_live, findings = any(each.is_live(now) for each in self._deliveries.values()), []
        if not is_live:
            findings.append(Finding((), "no camera is delivering"))
            findings += delivery_faults.stall(self._deliveries, people, now)
        elif rate and self._step_times and rate * statistics.fmean(self._step_times) > _BUSY:
            findings.append(
                Finding((), "the tracker can barely keep up", (), "lower the frame rate")
            )
        figures = {
            "rate (Hz)": rate,
            "step time (s)": _median(self._step_times),
            "longest step (s)": max(self._step_times, default=None),
            "people": people,
            "frames": self._frames,
        }
        return Status(is_live, findings + [f for f in self.reported if not f.cameras], figures)

    def camera_statuses(self, now: float) -> dict[str, Status]:
        """The state of each camera."""
        leads = self._deliveries.stamp_offsets(now)
        return {name: self._status(name, now, leads.get(name)) for name in self._deliveries}

    def _status(self, name: str, now: float, lead: float | None) -> Status:
        delivery, own = self._deliveries[name], self._cameras[name]
        findings = [
            *delivery_faults.recent_losses(name, delivery, now),
            *delivery_faults.clock(name, lead or 0.0, self._tolerated_lead),
            *self._calibration_findings(name),
        ]
        if not delivery.shows_signs(now):
            may_be_empty = name in self._silent_when_empty
            findings = delivery_faults.with_outage(name, delivery, findings, now, may_be_empty)
        figures = {
            "rate (Hz)": _rate(delivery.arrivals, now),
            "age (s)": now - delivery.arrivals[-1] if delivery.arrivals else None,
            "latency (s)": _median(delivery.latencies),
            "stamp offset (s)": lead,
            "residual (m)": own.residual,
            "boxes": statistics.fmean(own.boxes) if own.boxes else None,
            "received": delivery.received,
            "dropped": delivery.drops.total(),
        } | {f"dropped: {reason}": count for reason, count in delivery.drops.items()}
        return Status(delivery.is_live(now), findings, figures)

    def _calibration_findings(self, name: str) -> Iterator[Finding]:
        own, camera = self._cameras[name], self._deliveries[name].camera
        if camera and camera is not own.pose[0]:
            own.pose = camera, pose_finding(camera, self._area)
        # A pose can be checked at once, before there are boxes to validate.
        yield from [f for f in self.reported if name in f.cameras] or filter(None, own.pose[1:])
        if correction := self._result.corrections.get(name):
            yield correction.finding()
        elif (residual := own.residual) and residual > _LARGE_RESIDUAL:
            symptom = f"its boxes lie {residual:.2f} m from the tracks"
            yield Finding((name,), symptom, (Cause.CALIBRATION,), "run `mv-tracker check`")


def _median(values: Iterable[float]) -> float | None:
    return statistics.median(values) if values else None


def _rate(times: deque[float], now: float) -> float | None:
    """Events a second, falling away once the next is overdue."""
    if len(times) < 2 or times[-1] <= times[0]:
        return None
    intervals = len(times) - 1
    return intervals / max(times[-1] - times[0], (now - times[0]) * intervals / len(times))
