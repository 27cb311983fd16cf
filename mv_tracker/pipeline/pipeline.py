"""Frames in, results out: the one path that live and offline runs share."""

from dataclasses import replace

from mv_tracker.alarms.rules import rules_for
from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Result
from mv_tracker.health.recalibration import Recalibration
from mv_tracker.people.history import History
from mv_tracker.people.memory import Memory
from mv_tracker.people.registry import Registry
from mv_tracker.people.skeletons.stage import PoseStage
from mv_tracker.pipeline.warm_up import warm_up
from mv_tracker.sensing.preparation import Corrector, usable_frame
from mv_tracker.trackers import Tracker, compile_tracker, new_tracker
from mv_tracker.trackers.models.parts import Models


class Pipeline:
    """A tracker and the stages that follow it, compiled and ready for the first frame.

    Args:
        method, seed, models: As for `create_tracker`. A reset leaves your own instances alone.
        hindsight: Keep what `smoothed` needs, so that memory grows with every frame.

    Attributes:
        frame: The last frame's usable boxes, with their cameras and times as they were given.
    """

    def __init__(
        self,
        rig: Rig,
        config: Config | None = None,
        *,
        method: str | Tracker = "glmb-oc",
        seed: int = 0,
        hindsight: bool = False,
        models: Models | None = None,
    ) -> None:
        self._rig, self._config = rig, config or Config()
        self._method, self._seed, self._models, self._hindsight = method, seed, models, hindsight
        self._skeletons = PoseStage(self._config.pose, rig.skeleton, hindsight=hindsight)
        if isinstance(method, str):
            compile_tracker(method, warm_up, config=self._config)
        self.reset()
        if hindsight and not self._tracker.keeps_history:
            message = f"the tracker {method} keeps no history, so its tracks cannot be smoothed"
            raise InputError(message)

    def expect_keypoints(self, skeleton: str) -> None:
        """Estimate skeletons in this layout from now on, unless the rig or a call has named one."""
        self._skeletons.expect(skeleton)

    def step(self, frame: Frame) -> Result:
        """Advance to the frame's time, which must not be before the last frame's."""
        self.frame = usable = usable_frame(frame, self._rig)
        corrections = self._recalibration.corrections(usable)
        prepared = self._corrector.apply(usable, corrections)
        estimates = self._tracker.step(prepared, self.people.death_rate)
        people = self.people.step(prepared, estimates)
        events = [event for rule in self._rules for event in rule.step(people)]
        self._recalibration.update(usable, people.tracks)
        tracks = self._skeletons.step(prepared, people.tracks)
        result = Result(frame.time, tracks, people.states, events, corrections)
        if self._history:
            self._history.add(prepared, estimates, people.records, result)
        return result

    def unwatched(self, seconds: float) -> Result | None:
        """Those who are down, so long after the last frame, if there has been one."""
        if self.people.time is None:
            return None
        held = self.people.held(self.people.time + seconds)
        return Result(self.people.time, held.tracks, held.states)

    def smoothed(self) -> list[Result]:
        """A result for each frame since the last reset, whose tracks draw on later frames too."""
        return self._smoothed(slice(None))

    def _smoothed(self, part: slice) -> list[Result]:
        if self._history is None:
            raise InputError("smoothing needs a pipeline that was made with hindsight=True")
        results = self._history.smoothed()[part]
        posed = self._skeletons.smoothed([result.tracks for result in results])
        return [replace(each, tracks=tracks) for each, tracks in zip(results, posed, strict=True)]

    def reset(self, memory: Memory | None = None) -> None:
        """Forget the time and everyone, or all but a `memory`, as when a recording starts again."""
        rig, config = self._rig, self._config
        self._corrector, self.frame = Corrector(), Frame(0.0, [])
        self._tracker = new_tracker(rig, config, self._method, self._seed, self._models)
        self.people = Registry(rig, config, memory, postures=config.posture.can_change)
        self._rules = rules_for(self.people.held(0.0))
        self._recalibration = Recalibration(enabled=config.learning.rig)
        self._history = History(rig, config.report.border) if self._hindsight else None
        self._skeletons.reset()
