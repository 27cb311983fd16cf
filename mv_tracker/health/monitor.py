"""How each camera and the filter are doing, in memory that does not grow with time."""

import enum
import itertools
import math
import statistics
from collections import Counter, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import pose_warning
from mv_tracker.health.findings import Finding
from mv_tracker.health.mending import Correction
from mv_tracker.health.residuals import residuals
from mv_tracker.pipeline.pipeline import Result
from mv_tracker.sensing.sighting import Sighting

_RECENT = 30  # Messages or steps that a figure covers.
_DROP_MEMORY = 5.0  # Seconds for which a drop is worth a warning.
_RESIDUAL_RATES = (4.0, 16.0)  # Views a second that are measured: of one camera, and of all.
_RESIDUAL_SAMPLES = (20, 200)  # The fewest that give a figure, and the most.
_LARGE_RESIDUAL = 0.3
_MAY_BE_EMPTY = (
    "no camera has ever sent an empty message; if a detector says nothing when it sees nobody, "
    "give its camera `silent_when_empty: true` in the rig, or a fall out of sight is never raised"
)
_ZERO_STAMPS = "its stamps are zero, so times of arrival stand in; is its header's stamp being set?"
_NO_SIGN = "without a stream of camera_info, an empty view cannot be told from a dead camera"


class Level(enum.IntEnum):
    """As in `diagnostic_msgs`."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Drop:
    """A view that did not reach the tracker.

    Attributes:
        camera: The camera's name.
        reason: One of a few fixed phrases, to count by.
        message: The particulars, for a log.
    """

    camera: str
    reason: str
    message: str


@dataclass(frozen=True, kw_only=True)
class CameraReport:
    """One camera's recent state. A figure is None until there is data for it.

    Attributes:
        level: ERROR if the camera is adding nothing to the tracks.
        problems: What is wrong, the worst first.
        received: Views since the start.
        drops: Those that were lost, by reason.
        rate: Views a second.
        age: Seconds since the last.
        latency: Seconds from a view's stamp to its arrival, by the receiver's clock.
        stamp_offset: Seconds by which its stamps lead the median camera's, on arrival.
        boxes: People in a view, on average.
        pose: Where the pose comes from, or why there is none.
        residual: The median of `residuals`, in metres.
    """

    name: str
    level: Level
    problems: tuple[str, ...]
    received: int
    drops: Mapping[str, int]
    rate: float | None
    age: float | None
    latency: float | None
    stamp_offset: float | None
    boxes: float | None
    pose: str
    residual: float | None


@dataclass(frozen=True, kw_only=True)
class FilterReport:
    """The tracker's recent state.

    Attributes:
        frames: Steps since the start.
        rate: Steps a second.
        step_time, longest_step: The median and the greatest, in seconds.
        people: Tracks in the last frame.
    """

    level: Level
    problems: tuple[str, ...]
    frames: int
    rate: float | None
    step_time: float | None
    longest_step: float | None
    people: int


def _recent() -> deque[float]:
    return deque(maxlen=_RECENT)


@dataclass
class CameraLog:
    """What has lately been seen of one camera.

    Attributes:
        signs: When its camera_info came, if its silence means that it sees nobody.
        proofs: How often it has shown that it is watching, by such a sign or a tracked view.
        restamped: How many views came with a stamp of zero.
    """

    received: int = 0
    proofs: int = 0
    restamped: int = 0
    restamped_at: float = -math.inf
    signs: deque[float] = field(default_factory=_recent)
    stamp: int | None = None
    arrivals: deque[float] = field(default_factory=_recent)
    leads: deque[float] = field(default_factory=_recent)
    latencies: deque[float] = field(default_factory=_recent)
    boxes: deque[float] = field(default_factory=_recent)
    residuals: deque[float] = field(default_factory=lambda: deque(maxlen=_RESIDUAL_SAMPLES[1]))
    drops: Counter[str] = field(default_factory=Counter)
    last_drops: dict[str, tuple[float, str]] = field(default_factory=dict)
    camera: Camera | None = None
    tracked_at: float = -math.inf
    refused_at: float = -math.inf
    measured_at: float = -math.inf
    judged: tuple[Camera | None, str | None] = (None, None)


class Health:
    """Takes note of arrivals, drops and steps. `now` is as in the synchroniser.

    Attributes:
        cameras: Each camera's log, by name.
        findings: The latest judgement of the input, which the reports include.
    """

    def __init__(
        self,
        config: SynchroniserConfig,
        area: Area | None = None,
        silent_when_empty: Collection[str] = (),
    ) -> None:
        self._config, self._area, self._silent_when_empty = config, area, silent_when_empty
        self._has_had_empty_view = False
        self._corrections: Mapping[str, Correction] = {}
        self.cameras: dict[str, CameraLog] = {}
        self.findings: Sequence[Finding] = ()
        self._frames = self._people = 0
        self._steps, self._step_times = _recent(), _recent()

    def log(self, camera: str) -> CameraLog:
        """A camera's log, which starts empty."""
        if camera not in self.cameras:
            self.cameras[camera] = CameraLog()
        return self.cameras[camera]

    def arrived(self, sighting: Sighting, now: float, clock: float | None) -> None:
        """Note a view. `clock` is the receiver's time on the scale of the stamps, if it has one."""
        log = self.log(sighting.camera)
        log.received += 1
        log.stamp = sighting.stamp
        if sighting.restamped:
            log.restamped, log.restamped_at = log.restamped + 1, now
        log.arrivals.append(now)
        log.leads.append(sighting.time - now)
        if clock is not None:
            log.latencies.append(clock - sighting.time)

    def informed(self, camera: str, now: float) -> None:
        """Note a camera_info, which is the only sign of life from some cameras in an empty room."""
        if camera in self._silent_when_empty:
            log = self.log(camera)
            log.signs.append(now)
            log.proofs += self._is_vouched_for(log, now)

    def unreadable(self, camera: str, now: float) -> None:
        """Note a message that held no view."""
        self.log(camera).received += 1
        self.log(camera).arrivals.append(now)

    def dropped(self, drop: Drop, now: float) -> None:
        """Note a lost view."""
        log = self.log(drop.camera)
        # One view that is lost among good ones says nothing against the silence that follows.
        if not self._is_recent(log.tracked_at, log.arrivals, now):
            log.refused_at = now
        log.drops[drop.reason] += 1
        log.last_drops[drop.reason] = now, drop.message.removeprefix(f"camera {drop.camera}: ")

    def stepped(
        self,
        frame: Frame,
        result: Result,
        seconds: float,
        now: float,
        inferred: Collection[Detections] = (),
    ) -> None:
        """Note a step of the tracker, how long it took, and which views stand for a silence."""
        self._frames, self._people = self._frames + 1, len(result.tracks)
        self._corrections = result.corrections
        self._steps.append(now)
        self._step_times.append(seconds)
        period = max(1 / _RESIDUAL_RATES[0], len(frame.views) / _RESIDUAL_RATES[1])
        for view in frame.views:
            log = self.log(view.camera.name)
            log.camera = view.camera
            log.boxes.append(len(view))
            self._has_had_empty_view |= not len(view)
            if view not in inferred:
                log.tracked_at, log.proofs = now, log.proofs + 1
            if abs(frame.time - log.measured_at) >= period:
                log.measured_at = frame.time
                log.residuals.extend(residuals(view, result.tracks, frame.time).tolist())

    def restarted(self) -> None:
        """Forget what a jump in time outdates. The counts go on."""
        for log in self.cameras.values():
            log.camera = None
            log.leads.clear()
            log.residuals.clear()

    def is_live(self, camera: str, now: float) -> bool:
        """Whether a view of the camera has lately been tracked, or its silence can be trusted."""
        log = self.log(camera)
        return self._is_recent(log.tracked_at, log.arrivals, now) or self._is_vouched_for(log, now)

    def has_died(self, camera: str, now: float) -> bool:
        """Whether a camera's stream of signs has stopped."""
        signs = self.log(camera).signs
        return len(signs) > 1 and not self._is_recent(signs[-1], signs, now)

    def stalled_for(self, now: float, outage: float = 0.0) -> float | None:
        """Seconds since the last frame, if the next is overdue. `outage` came before the start."""
        if not self._steps:
            return now + outage
        return None if self._is_recent(self._steps[-1], self._steps, now) else now - self._steps[-1]

    def stall_warning(self, now: float) -> str | None:
        """The likely cause, if time has stopped just as the last people were lost."""
        if self._people and not self._has_had_empty_view and self.stalled_for(now):
            return f"all cameras fell silent while people were tracked, and {_MAY_BE_EMPTY}"
        return None

    def stamp_offsets(self, now: float | None = None) -> dict[str, float]:
        """Seconds by which stamps lead the median camera's on arrival: of all, or the live ones."""
        leads = {
            name: statistics.median(log.leads)
            for name, log in self.cameras.items()
            if log.leads and (now is None or self._is_recent(log.arrivals[-1], log.arrivals, now))
        }
        usual = statistics.median_high(leads.values()) if leads else 0.0
        return {name: lead - usual for name, lead in leads.items()}

    def camera_reports(self, now: float, poses: Mapping[str, str]) -> list[CameraReport]:
        """The state of each camera, given that of its pose."""
        offsets = self.stamp_offsets(now)
        return [
            self._report(name, now, offsets.get(name), poses.get(name, "not yet needed"))
            for name in self.cameras
        ]

    def filter_report(self, now: float) -> FilterReport:
        """The state of the tracker."""
        rate, step_time = _rate(self._steps, now), _median(self._step_times)
        level, problems = Level.OK, []
        if not any(self.is_live(name, now) for name in self.cameras):
            level, problems = Level.ERROR, ["no camera is delivering"]
            problems += filter(None, [self.stall_warning(now)])
        elif rate and rate * statistics.fmean(self._step_times) > 0.7:
            level, problems = Level.WARN, ["the tracker can barely keep up; lower the frame rate"]
        problems += [str(doubt) for cameras, doubt in self.findings if not cameras]
        return FilterReport(
            level=max(level, Level.WARN if problems else Level.OK),
            problems=tuple(problems),
            frames=self._frames,
            rate=rate,
            step_time=step_time,
            longest_step=max(self._step_times, default=None),
            people=self._people,
        )

    def _report(self, name: str, now: float, offset: float | None, pose: str) -> CameraReport:
        log = self.cameras[name]
        residual = _median(log.residuals) if len(log.residuals) >= _RESIDUAL_SAMPLES[0] else None
        problems = [text for at, text in log.last_drops.values() if now <= at + _DROP_MEMORY]
        # A pose can be doubted at once, before there are boxes to judge.
        doubts = [str(doubt) for cameras, doubt in self.findings if name in cameras]
        problems += doubts or filter(None, [self._pose_warning(log)])
        if now <= log.restamped_at + _DROP_MEMORY:
            problems.append(_ZERO_STAMPS)
        if offset and abs(offset) > self._config.window + self._config.deadline:
            problems.append(
                f"its stamps arrive {abs(offset):.2f} s {'ahead of' if offset > 0 else 'behind'} "
                "the other cameras'; its clock or the delay of its detector differs"
            )
        if name in self._corrections:
            problems.append(str(self._corrections[name]))
        elif residual and residual > _LARGE_RESIDUAL:
            problems.append(
                f"its boxes lie {residual:.2f} m from the tracks; it may have moved, "
                "or its calibration or clock may be wrong"
            )
        live = self.is_live(name, now)
        if not self._is_vouched_for(log, now):
            problems = self._with_absence(name, problems, now)
        return CameraReport(
            name=name,
            level=Level.ERROR if not live else Level.WARN if problems else Level.OK,
            problems=tuple(problems),
            received=log.received,
            drops=dict(log.drops),
            rate=_rate(log.arrivals, now),
            age=now - log.arrivals[-1] if log.arrivals else None,
            latency=_median(log.latencies),
            stamp_offset=offset,
            boxes=statistics.fmean(log.boxes) if log.boxes else None,
            pose=pose,
            residual=residual,
        )

    def _with_absence(self, name: str, problems: list[str], now: float) -> list[str]:
        log = self.cameras[name]
        hints = [_NO_SIGN] if name in self._silent_when_empty and len(log.signs) < 2 else []
        if not log.arrivals:
            return [*problems, "nothing has arrived", *hints]
        if not self._is_recent(log.arrivals[-1], log.arrivals, now):
            return ["it has fallen silent", *problems, *hints]
        if not problems and not self.is_live(name, now):
            return ["none of its views is being tracked"]
        return problems

    def _is_vouched_for(self, log: CameraLog, now: float) -> bool:
        """Signs stand in for views, unless the last view that did come was of no use."""
        if len(log.signs) < 2 or log.tracked_at < log.refused_at:
            return False
        return self._is_recent(log.signs[-1], log.signs, now)

    def _pose_warning(self, log: CameraLog) -> str | None:
        if log.camera and log.camera is not log.judged[0]:
            log.judged = log.camera, pose_warning(log.camera, self._area)
        return log.judged[1]

    def _is_recent(self, then: float, arrivals: deque[float], now: float) -> bool:
        if now <= then + self._config.silence:
            return True
        # A camera that is slower than `silence` is not dead between its frames.
        intervals = [later - earlier for earlier, later in itertools.pairwise(arrivals)]
        return bool(intervals) and now <= then + 2 * statistics.median_low(intervals)


def _median(values: Iterable[float]) -> float | None:
    return statistics.median(values) if values else None


def _rate(times: deque[float], now: float) -> float | None:
    """Events a second, falling away once the next is overdue."""
    if len(times) < 2 or times[-1] <= times[0]:
        return None
    intervals = len(times) - 1
    return intervals / max(times[-1] - times[0], (now - times[0]) * intervals / len(times))
