"""All the tracking that happens beside one camera."""

from collections import deque

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.floor_positions import FloorView, Positions
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.trackers import compile_tracker
from mv_tracker.trackers.symbol.local import LocalTracker
from mv_tracker.trackers.view import (
    VIEW_METHODS,
    ViewFrame,
    ViewTracker,
    ViewTracks,
    create_view_tracker,
)

FLOOR_ONLY = "floor"
SMART_METHODS = (FLOOR_ONLY, *VIEW_METHODS)


class SmartCamera:
    """A view tracker, or with `floor` none, whose boxes a `LocalTracker` puts on the floor."""

    def __init__(
        self, method: str = FLOOR_ONLY, config: Config | None = None, *, seed: int = 0
    ) -> None:
        if method not in SMART_METHODS:
            raise InputError(f"unknown tracker {method!r}; use one of {', '.join(SMART_METHODS)}")
        self._method, self._config, self._seed = method, config or Config(), seed
        self._local = LocalTracker(self._config)
        self._tracker: ViewTracker | None = None
        self._image_size = (0, 0)
        self._waiting: deque[Camera] = deque()

    def step(self, camera: Camera, frame: ViewFrame) -> list[FloorView]:
        """The positions that are now final. Each frame gets one view, in order, with its time."""
        if self._method == FLOOR_ONLY:
            return [self._place(Detections(camera, frame.boxes, frame.scores), frame.time, None)]
        ended: list[FloorView] = []
        if self._tracker is None or camera.image_size != self._image_size:
            ended, self._image_size = self.flush(), camera.image_size
            self._tracker = create_view_tracker(
                self._method, camera.image_size, self._config, seed=self._seed
            )
        results = self._tracker.step(frame)
        self._waiting.append(camera)
        return [*ended, *map(self._place_tracks, results)]

    def flush(self) -> list[FloorView]:
        """The positions that a delay still holds back, once the frames have ended."""
        return [*map(self._place_tracks, self._tracker.flush())] if self._tracker else []

    def correct(self, time: float, fused: Positions) -> None:
        """Take the centre's feedback."""
        self._local.correct(time, fused)

    def _place_tracks(self, tracks: ViewTracks) -> FloorView:
        view = Detections(self._waiting.popleft(), tracks.boxes, tracks.scores)
        return self._place(view, tracks.time, tracks.ids)

    def _place(self, view: Detections, time: float, ids: Ints | None) -> FloorView:
        seen, _ = self._local.step(time, view, ids)
        return FloorView(view.camera, seen.points, seen.ids, seen.lying, time=time)


def warm_up(method: str, config: Config) -> None:
    """Compile a method's kernels and the floor's, so that no real frame waits for them."""
    smart = SmartCamera(method, config)
    compile_tracker("symbol")
    smart.step(Camera("", (640, 480), np.eye(3), np.eye(4)), ViewFrame(0.0))
