"""The pipeline's stage for skeletons, which costs nothing until it knows a layout."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mv_tracker.config.pose import PoseConfig
from mv_tracker.core.frame import Frame
from mv_tracker.core.skeleton import AXIS, LAYOUTS, Layout, layouts_named
from mv_tracker.core.track import Track

if TYPE_CHECKING:
    from mv_tracker.people.skeletons.filter import PoseFilter

_log = logging.getLogger(__name__)


class PoseStage:
    """Adds skeletons to tracks. With `hindsight` it keeps every frame, for `smoothed`."""

    def __init__(self, config: PoseConfig, skeleton: str | None, *, hindsight: bool) -> None:
        self._config, self._hindsight = config, hindsight
        self._name: str | None = None
        self._layouts: dict[int, Layout] = {}
        self.reset()
        self.expect(skeleton)

    def expect(self, skeleton: str | None) -> None:
        """Take the name of the detections' layout, unless there is one already, and compile."""
        if self._name or not skeleton or skeleton == AXIS or not self._config.enabled:
            return
        self._name, self._layouts = skeleton, layouts_named(skeleton)
        if not self._layouts:
            known = ", ".join(LAYOUTS)
            _log.warning("no skeletons are estimated, since %r is none of %s", skeleton, known)
        self._start()

    def reset(self) -> None:
        """Forget everyone and the time."""
        self._frames: list[Frame] = []
        self._filter: PoseFilter | None = None
        self._start()

    def step(self, frame: Frame, tracks: list[Track]) -> list[Track]:
        """A frame's tracks, with skeletons if there are any."""
        if len(self._layouts) > 1:
            self._settle_layout(frame)
        running = self._filter if len(self._layouts) == 1 else None
        if self._hindsight:
            self._frames.append(frame if running else Frame(frame.time, []))
        return running.step(frame, tracks) if running else tracks

    def smoothed(self, tracks: Sequence[Sequence[Track]]) -> Sequence[Sequence[Track]]:
        """The smoothed tracks of the first frames held, with skeletons if there are any."""
        if len(self._layouts) != 1:
            return tracks
        from mv_tracker.people.skeletons.smoothing import smooth_skeletons

        (layout,) = self._layouts.values()
        return smooth_skeletons(self._frames[: len(tracks)], tracks, layout, self._config)

    def forget(self, count: int) -> None:
        """Let go of the first frames."""
        del self._frames[:count]

    def _start(self) -> None:
        if self._layouts:
            from mv_tracker.people.skeletons.filter import (
                PoseFilter,  # Late, as most rigs have no keypoints.
            )

            self._filter = PoseFilter(next(iter(self._layouts.values())), self._config)

    def _settle_layout(self, frame: Frame) -> None:
        """Let the first keypoints decide between the layouts that share a name."""
        for view in frame.views:
            if view.keypoints is not None and (count := view.keypoints.shape[1]) in self._layouts:
                self._layouts = {count: self._layouts[count]}
                self._start()
                return
