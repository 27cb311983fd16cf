"""Messages in any order in, results out: all that the fusion node does, without ROS."""

import dataclasses
import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.health.monitor import CameraReport, Drop, FilterReport, Health
from mv_tracker.pipeline.pipeline import Pipeline, Result
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.sighting import Sighting
from mv_tracker.sensing.silence import Silences
from mv_tracker.sensing.synchroniser import Batch, Synchroniser


@dataclass(frozen=True, eq=False)
class Fused:
    """One step of the pipeline.

    Attributes:
        stamp: The frame's time in nanoseconds, exactly as one of its cameras gave it.
        resets: How often the pipeline has been reset before this step.
        frame: What went in.
        result: What came out.
        cameras: Each camera as it last was, and whether it is still delivering.
        seconds: How long the pipeline took.
    """

    stamp: int
    resets: int
    frame: Frame
    result: Result
    cameras: Mapping[Camera, bool]
    seconds: float


class Fuser:
    """Synchronises sightings, finds their cameras and steps a pipeline. Bad views are dropped.

    Args:
        order: Cameras to put first in each frame. Others follow by name, so that results do not
            depend on which camera spoke first.
        area: The floor that the cameras ought to see.
        silent_when_empty: Cameras whose silence means that they see nobody.
        restart: What resets the pipeline, in place of its own method.

    Attributes:
        health: What has been seen of each camera.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        cameras: Cameras,
        config: SynchroniserConfig,
        on_drop: Callable[[Drop], None] = lambda drop: None,
        order: Iterable[str] = (),
        area: Area | None = None,
        silent_when_empty: Collection[str] = (),
        restart: Callable[[], None] | None = None,
    ) -> None:
        self.health = Health(config, area, silent_when_empty)
        self._pipeline, self._reset_pipeline = pipeline, restart or pipeline.reset
        self._deadline = config.deadline
        self._cameras = cameras
        self._on_drop = on_drop
        self._ranks = {name: rank for rank, name in enumerate(order)}
        self._synchroniser = Synchroniser[Sighting](
            config, self._drop_unsynchronised, self._is_ready
        )
        self._silences = Silences(silent_when_empty, self._synchroniser.patience)
        self._unresolved: set[str] = set()
        self._resets = self._stamp = 0
        self._now = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether a frame has begun, so that `poll` is due even if nothing more arrives."""
        return self._synchroniser.is_waiting or self._silences.next_frame(self._now) is not None

    def expect(self, camera: str, now: float) -> None:
        """Wait for a camera even though it has sent nothing yet."""
        self._synchroniser.expect(camera, now)
        self.health.log(camera)

    def calibrate(self, camera: str, calibration: Calibration, now: float) -> None:
        """Take a camera_info that has just arrived."""
        self._cameras.calibrate(camera, calibration)
        self.health.informed(camera, now)

    def add(self, sighting: Sighting, now: float, clock: float | None = None) -> None:
        """Queue detections that have just arrived, at `clock` on the scale of the stamps."""
        self._now = now
        self._synchroniser.add(sighting, now)
        self._silences.heard(sighting, now)
        self.health.arrived(sighting, now, clock)

    def refuse(self, drop: Drop, now: float) -> None:
        """Count a message that has just arrived, but could not be decoded."""
        self._now = now
        self.health.unreadable(drop.camera, now)
        self._drop(drop)

    def catch_up(self) -> None:
        """Drop the views that have piled up because the tracker is slower than the cameras."""
        self._synchroniser.catch_up()

    def poll(self, now: float) -> Iterator[Fused]:
        """Step through the frames that are ready. At the end of the input, give infinity."""
        if now < math.inf:
            self._now = now
        while batch := self._synchroniser.pop(now):
            views = self._views(batch)
            if batch.jumped_back:
                self._cameras.poses.clear_dynamic()
                self._restart()
            self._silences.spoken(batch.lead)
            empty = self._empty_views(batch.lead.time, {each.camera for each in batch.views})
            yield from self._step(batch.lead.stamp, batch.lead.time, views, empty)
        while not self._synchroniser.is_waiting:
            silence = self._silences.next_frame(self._now, is_final=now == math.inf)
            if silence is None:
                break
            if empty := self._empty_views(silence, ()):
                self._synchroniser.advance(silence, self._now)
                yield from self._step(to_stamp(silence), silence, [], empty)

    def unwatched(self, now: float, outage: float = 0.0) -> Fused | None:
        """What is still known, if frames have stopped: those who were down, and nobody else.

        Args:
            outage: Seconds before `now` was 0 for which there were no frames either.
        """
        seconds = self.health.stalled_for(now, outage)
        result = None if seconds is None else self._pipeline.unwatched(seconds)
        if result is None:
            return None
        # No image is newer, but stamps should rise.
        self._stamp = (self._stamp or to_stamp(result.time)) + 1
        frame = Frame(result.time, [])
        return Fused(self._stamp, self._resets, frame, result, self._liveness(now), 0.0)

    def reset(self) -> None:
        """Forget everyone, the waiting views and the time."""
        self._synchroniser.clear()
        self._silences.clear()
        self._restart()

    def report(self, now: float) -> tuple[FilterReport, list[CameraReport]]:
        """The state of the tracker, and of each camera."""
        cameras = self.health.camera_reports(now, self._cameras.pose_states)
        return self.health.filter_report(now), cameras

    def _restart(self) -> None:
        self._reset_pipeline()
        self.health.restarted()
        self._resets += 1

    def _step(
        self, stamp: int, frame_time: float, views: list[Detections], empty: list[Detections]
    ) -> Iterator[Fused]:
        frame, started = Frame(frame_time, self._ordered(views + empty)), time.perf_counter()
        try:
            result = self._pipeline.step(frame)
        except InputError as error:
            for view in views:
                self._drop(Drop(view.camera.name, "frame refused", str(error)))
            return
        seconds, self._stamp = time.perf_counter() - started, stamp
        self.health.stepped(frame, result, seconds, self._now, inferred=empty)
        yield Fused(stamp, self._resets, frame, result, self._liveness(self._now), seconds)

    def _liveness(self, now: float) -> dict[Camera, bool]:
        logs = self.health.cameras.items()
        return {log.camera: self.health.is_live(name, now) for name, log in logs if log.camera}

    def _ordered(self, views: list[Detections]) -> list[Detections]:
        def rank(view: Detections) -> tuple[int, str]:
            return self._ranks.get(view.camera.name, len(self._ranks)), view.camera.name

        return sorted(views, key=rank)

    def _views(self, batch: Batch[Sighting]) -> list[Detections]:
        views = [self._view(each, batch.lead.time) for each in batch.views if not each.skipped]
        return [view for view in views if view is not None]

    def _empty_views(self, frame_time: float, present: Collection[str]) -> list[Detections]:
        return [
            Detections(self._cameras.camera_of(each), [])
            for each in self._silences.empty_views(frame_time, self._now, present)
            if not self.health.has_died(each.camera, self._now) and self._can_place(each)
        ]

    def _view(self, sighting: Sighting, frame_time: float) -> Detections | None:
        try:
            camera = self._cameras.camera_of(sighting)
        except InputError as error:
            self._unresolved.add(sighting.camera)
            self._drop(Drop(sighting.camera, "no calibration or pose", str(error)))
            return None
        self._unresolved.discard(sighting.camera)
        if sighting.skeleton:
            self._pipeline.expect_keypoints(sighting.skeleton)
        try:
            return self._cameras.view_of(sighting, camera, frame_time)
        except InputError as error:
            self._drop(Drop(sighting.camera, "malformed", str(error)))
            return None

    def _is_ready(self, sighting: Sighting) -> bool:
        if sighting.skipped or self._can_place(sighting):
            return True
        if sighting.camera not in self._unresolved:
            return False
        # A pose that failed to come last time is worth a wait only if tf is close behind.
        earlier = sighting.stamp - to_stamp(self._deadline)
        return earlier <= 0 or not self._can_place(dataclasses.replace(sighting, stamp=earlier))

    def _can_place(self, sighting: Sighting) -> bool:
        try:
            self._cameras.camera_of(sighting)
        except InputError:
            return False
        return True

    def _drop_unsynchronised(self, sighting: Sighting, reason: str) -> None:
        cause = reason if sighting.stamp else f"{reason}; is its header's stamp being set?"
        message = f"camera {sighting.camera}: dropped the view at {sighting.time:.3f} s: {cause}"
        self._drop(Drop(sighting.camera, reason, message))

    def _drop(self, drop: Drop) -> None:
        self.health.dropped(drop, self._now)
        self._on_drop(drop)
