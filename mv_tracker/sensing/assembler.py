"""Cameras' messages in any order in, frames out."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Iterator

from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections, Frame, StampedFrame
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.delivery import Deliveries, Delivery, Drop
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.sensing.silence import Silences
from mv_tracker.sensing.synchroniser import Batch, Synchroniser


class FrameAssembler:
    """Synchronises raw views and finds their cameras. Bad views are dropped, and counted.

    Args:
        order: Cameras to put first in each frame. Others follow by name, so that results do not
            depend on which camera spoke first.
        silent_cameras: Those whose silence means that they see nobody.

    Attributes:
        deliveries: What has come from each camera.
        number, resets: How many frames there have been, and how often time has started afresh.
    """

    def __init__(
        self,
        cameras: Cameras,
        config: SynchroniserConfig,
        on_drop: Callable[[Drop], None] = lambda drop: None,
        order: Iterable[str] = (),
        silent_cameras: Collection[str] = (),
    ) -> None:
        self.cameras, self.config, self.silent_cameras = cameras, config, silent_cameras
        self.deliveries, self._on_drop = Deliveries(config.silence), on_drop
        self._ranks = {name: rank for rank, name in enumerate(order)}
        self._synchroniser = Synchroniser(config, self._drop_unsynchronised, self._is_ready)
        self._silences = Silences(silent_cameras, self._synchroniser.patience)
        self._unresolved: set[str] = set()
        self._used: list[str] = []  # the cameras of the last frame's real views
        self.resets = self.number = 0
        self._now, self._skeleton = 0.0, ""

    @property
    def is_waiting(self) -> bool:
        """Whether a frame has begun, so that `poll` is due even if nothing more arrives."""
        return self._synchroniser.is_waiting or self._silences.next_frame(self._now) is not None

    def expect(self, camera: str, now: float) -> None:
        """Wait for a camera even though it has sent nothing yet."""
        self._synchroniser.expect(camera, now)
        self.deliveries.setdefault(camera, Delivery(self.config.silence))

    def calibrate(self, camera: str, calibration: Calibration, now: float) -> None:
        """Take a camera_info that has just arrived."""
        self.cameras.calibrate(camera, calibration)
        if camera in self.silent_cameras:
            self.deliveries[camera].sign(now)

    def add(self, view: RawView, now: float, clock: float | None = None) -> None:
        """Queue detections that have just arrived, at `clock` on the scale of the stamps."""
        self._now = now
        self._synchroniser.add(view, now)
        self._silences.heard(view, now)
        self.deliveries[view.camera].arrive(view, now, clock)

    def refuse(self, drop: Drop, now: float) -> None:
        """Count a message that has just arrived, but could not be decoded."""
        self._now = now
        self.deliveries[drop.camera].arrive(None, now)
        self._drop(drop)

    def catch_up(self) -> None:
        """Drop the views that have piled up because the caller is slower than the cameras."""
        self._synchroniser.catch_up()

    def poll(self, now: float) -> Iterator[StampedFrame]:
        """The frames that are ready. At the end of the input, give infinity."""
        if now < math.inf:
            self._now = now
        while batch := self._synchroniser.pop(now):
            views = self._views(batch)
            if batch.jumped_back:
                self.cameras.poses.clear_dynamic()
                self._restart()
            self._silences.spoken(batch.lead)
            empty = self._empty_views(batch.lead.time, {each.camera for each in batch.views})
            yield self._stamped(batch.lead.stamp, batch.lead.time, views, empty)
        while not self._synchroniser.is_waiting:
            silence = self._silences.next_frame(self._now, is_final=now == math.inf)
            if silence is None:
                break
            if empty := self._empty_views(silence, ()):
                self._synchroniser.advance(silence, self._now)
                yield self._stamped(to_stamp(silence), silence, [], empty)

    def reject(self, error: InputError) -> None:
        """Count the last frame's views as dropped, since the caller could not use it."""
        self.number -= 1
        self.deliveries.frames.pop()
        for name in self._used:
            self.deliveries[name].retract()
            self._drop(Drop(name, "frame refused", str(error)))

    def reset(self) -> None:
        """Forget the waiting views and the time."""
        self._synchroniser.clear()
        self._silences.clear()
        self._restart()

    def _restart(self) -> None:
        self.resets += 1
        for delivery in self.deliveries.values():
            delivery.camera = None
            delivery.leads.clear()

    def _stamped(
        self, stamp: int, time: float, views: list[Detections], empty: list[Detections]
    ) -> StampedFrame:
        deliveries, frame = self.deliveries, Frame(time, self._ordered(views + empty))
        self.number, self._used = self.number + 1, [view.camera.name for view in views]
        deliveries.frames.append(self._now)
        for view in frame.views:
            deliveries[view.camera.name].camera = view.camera
            deliveries.has_had_empty_view |= not len(view)
        for name in self._used:
            deliveries[name].use(self._now)
        return StampedFrame(
            frame,
            stamp,
            number=self.number,
            resets=self.resets,
            cameras=deliveries.liveness(self._now),
            skeleton=self._skeleton,
        )

    def _ordered(self, views: list[Detections]) -> list[Detections]:
        def rank(view: Detections) -> tuple[int, str]:
            return self._ranks.get(view.camera.name, len(self._ranks)), view.camera.name

        return sorted(views, key=rank)

    def _views(self, batch: Batch) -> list[Detections]:
        views = [self._view(each, batch.lead.time) for each in batch.views if not each.skipped]
        return [view for view in views if view is not None]

    def _empty_views(self, frame_time: float, present: Collection[str]) -> list[Detections]:
        return [
            Detections(self.cameras.camera_of(each), [])
            for each in self._silences.empty_views(frame_time, self._now, present)
            if not self.deliveries[each.camera].has_died(self._now) and self._can_place(each)
        ]

    def _view(self, view: RawView, frame_time: float) -> Detections | None:
        try:
            camera = self.cameras.camera_of(view)
        except InputError as error:
            self._unresolved.add(view.camera)
            self._drop(Drop(view.camera, "no calibration or pose", str(error)))
            return None
        self._unresolved.discard(view.camera)
        self._skeleton = self._skeleton or view.skeleton
        try:
            return self.cameras.view_of(view, camera, frame_time)
        except InputError as error:
            self._drop(Drop(view.camera, "malformed", str(error)))
            return None

    def _is_ready(self, view: RawView) -> bool:
        if view.skipped or self._can_place(view):
            return True
        if view.camera not in self._unresolved:
            return False
        # A pose that failed to come last time is worth a wait only if tf is close behind.
        earlier = view.stamp - to_stamp(self.config.deadline)
        return earlier <= 0 or not self._can_place(dataclasses.replace(view, stamp=earlier))

    def _can_place(self, view: RawView) -> bool:
        try:
            self.cameras.camera_of(view)
        except InputError:
            return False
        return True

    def _drop_unsynchronised(self, view: RawView, reason: str) -> None:
        cause = reason if view.stamp else f"{reason}; is its header's stamp being set?"
        message = f"camera {view.camera}: dropped the view at {view.time:.3f} s: {cause}"
        self._drop(Drop(view.camera, reason, message))

    def _drop(self, drop: Drop) -> None:
        self.deliveries[drop.camera].drop(drop, self._now)
        self._on_drop(drop)
