"""The cameras' trackers and the centre, joined in one process."""

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Ints
from mv_tracker.core.floor_positions import Positions
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers.estimates import Ancestry, Estimates
from mv_tracker.trackers.models.floor import Floor
from mv_tracker.trackers.models.measurement.scan import seconds_since
from mv_tracker.trackers.models.motion.linear import LinearMap
from mv_tracker.trackers.models.motion.transitions import Transitions
from mv_tracker.trackers.models.state import UPRIGHT
from mv_tracker.trackers.recursion.components import MISSED, Extracted, TrackStatus
from mv_tracker.trackers.symbol.centre import Centre, Message
from mv_tracker.trackers.symbol.local import LocalTracker
from mv_tracker.trackers.symbol.walkers import walk


class SymbolTracker:
    """Fuses floor positions: those in a `FloorView`, or a `LocalTracker`'s of any other view."""

    keeps_history, takes_models = True, False

    def __init__(self, rig: Rig, config: Config, models: object = None, seed: int = 0) -> None:
        self._config, self._floor = config, Floor(rig)
        self._centre = Centre(config, self._floor)
        self._locals: dict[str, LocalTracker] = {}
        self._time: float | None = None

    def step(self, frame: Frame, death_rate: float = 0.0) -> Estimates:
        """Advance to the frame's time and return the people present."""
        seconds, self._time = seconds_since(self._time, frame.time), frame.time
        self._floor.notice(frame)
        sent = [self._send(view, frame.time) for view in frame.views]
        motion = walk(self._config, seconds or 0.0)
        self._centre.step(frame.time, seconds, motion, [message for message, _ in sent])
        people = self._estimates(frame, [boxes for _, boxes in sent], motion)
        if self._config.symbol.feedback:
            sure = people.existence >= self._config.report.existence
            fused = Positions(
                people.label[sure] + 1, people.mean[sure, :2], people.lying[sure] > 0.5
            )
            for view in frame.views:
                if local := self._locals.get(view.camera.name):
                    local.correct(frame.time, fused)
        return people

    def _send(self, view: Detections, frame_time: float) -> tuple[Message, Ints]:
        """A camera's message, and which of the view's boxes each position comes from."""
        name, time = view.camera.name, frame_time if view.time is None else view.time
        if view.positions is not None:
            positions, boxes = view.positions, np.arange(len(view))
        else:
            if name not in self._locals:
                self._locals[name] = LocalTracker(self._config)
            positions, boxes = self._locals[name].step(time, view)
        return Message(view.camera, positions, time - frame_time), boxes

    def _estimates(self, frame: Frame, sources: list[Ints], motion: LinearMap) -> Estimates:
        tracks, people = self._centre.tracks, self._centre.people
        boxes, first = people.chosen.copy(), 0
        for column, view, source in zip(boxes.T, frame.views, sources, strict=True):
            given = column != MISSED
            column[given] = first + source[column[given]]
            first += len(view)
        present = np.flatnonzero(people.existence > 0.5)
        extracted = Extracted(present, people.existence[present], people.lying[present])
        rows = np.minimum(people.parent, 0)  # The only transition, or negative for a birth.
        only = UPRIGHT, UPRIGHT, np.inf, 1.0, (0.0, np.inf), np.inf, *motion
        ancestry = Ancestry(tracks, boxes, people.parent, rows, Transitions.from_rows([only]))
        return Estimates.of(frame, extracted, ancestry, TrackStatus.clear(len(boxes)))
