"""Frames in, results out: the one path that live and offline runs share."""

from collections.abc import Iterable
from dataclasses import replace

from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Result
from mv_tracker.core.track import Track
from mv_tracker.health.recalibration import Recalibration
from mv_tracker.people.falls.monitor import FallMonitor
from mv_tracker.people.history import History
from mv_tracker.people.registry import Registry
from mv_tracker.people.skeletons.stage import PoseStage
from mv_tracker.pipeline.warm_up import warm_up
from mv_tracker.sensing.preparation import Corrector, usable_frame
from mv_tracker.trackers import compile_tracker, new_tracker


class Pipeline:
    """A tracker and the stages that follow it, compiled and ready for the first frame.

    With `hindsight` it keeps what `smoothed` needs, so its memory grows with every frame.

    Attributes:
        frame: The last frame's usable boxes, with their cameras and times as they were given.
    """

    def __init__(
        self,
        rig: Rig,
        config: Config | None = None,
        *,
        method: str = "glmb-oc",
        seed: int = 0,
        hindsight: bool = False,
    ) -> None:
        self._rig, self._config = rig, config or Config()
        self._method, self._seed, self._hindsight = method, seed, hindsight
        self._pose = PoseStage(self._config.pose, rig.skeleton, hindsight=hindsight)
        compile_tracker(method, warm_up, config=self._config)
        self.reset()
        if hindsight and not self._tracker.keeps_history:
            message = f"the tracker {method} keeps no history, so its tracks cannot be smoothed"
            raise InputError(message)

    def expect_keypoints(self, skeleton: str) -> None:
        """Estimate skeletons in this layout from now on, unless the rig or a call has named one."""
        self._pose.expect(skeleton)

    def step(self, frame: Frame) -> Result:
        """Advance to the frame's time, which must not be before the last frame's."""
        self.frame = usable = usable_frame(frame, self._rig)
        corrections = self._recalibration.corrections(usable)
        prepared = self._corrector.apply(usable, corrections)
        estimates = self._tracker.step(prepared, self._registry.death_rate)
        found = self._registry.step(prepared, estimates)
        if self._history:
            self._history.add(prepared, estimates, self._registry.ids)
        self._recalibration.update(usable, found)
        tracks, states, events = self.monitor.step(frame.time, found)
        posed = self._pose.step(prepared, tracks)
        return Result(frame.time, posed, states, events, corrections)

    def unwatched(self, seconds: float) -> Result | None:
        """Those who are down, so long after the last frame, if there has been one."""
        if self.monitor.time is None:
            return None
        return Result(self.monitor.time, *self.monitor.unwatched(self.monitor.time + seconds))

    def smoothed(self) -> list[Result]:
        """A result for each frame since the last reset, which draws on later frames too."""
        if self._history is None:
            raise InputError("smoothing needs a pipeline that was made with hindsight=True")
        monitor = FallMonitor(self._config.falls, self._rig)
        frames = zip(self._history.times, self._history.smoothed(), strict=True)
        return self._followed(monitor, frames)

    def _followed(
        self, monitor: FallMonitor, frames: Iterable[tuple[float, list[Track]]]
    ) -> list[Result]:
        """Smoothed tracks, through the stages that follow the tracker."""
        results = [Result(time, *monitor.step(time, tracks)) for time, tracks in frames]
        posed = self._pose.smoothed([result.tracks for result in results])
        return [replace(each, tracks=tracks) for each, tracks in zip(results, posed, strict=True)]

    def reset(self) -> None:
        """Forget everyone and the time, as when a recording starts again."""
        rig, config = self._rig, self._config
        self._history = History(rig, config.report.border) if self._hindsight else None
        self._tracker = new_tracker(rig, config, self._method, self._seed)
        self._registry = Registry(rig, config)
        self.monitor = FallMonitor(config.falls, rig)
        self._recalibration = Recalibration(enabled=config.learning.rig)
        self._corrector, self.frame = Corrector(), Frame(0.0, [])
        self._pose.reset()
