"""The cameras' trackers and the centre, joined in one process."""

import numpy as np

from mv_tracker.arrays import Ints
from mv_tracker.config import Config
from mv_tracker.errors import InputError
from mv_tracker.frame import Detections, Frame
from mv_tracker.geometry.masks import unmasked
from mv_tracker.geometry.rig import Rig
from mv_tracker.models.appearance.gallery import Gallery
from mv_tracker.models.floor import Floor
from mv_tracker.models.motion.linear import LinearMap
from mv_tracker.models.motion.transitions import Transitions
from mv_tracker.models.state import UPRIGHT
from mv_tracker.track import Track
from mv_tracker.trackers.recursion.components import MISSED, Estimates, Standing
from mv_tracker.trackers.reporting.history import Ancestry, History
from mv_tracker.trackers.reporting.reporter import Reporter
from mv_tracker.trackers.symbol.centre import Centre, Message
from mv_tracker.trackers.symbol.local import LocalTracker
from mv_tracker.trackers.symbol.positions import FloorView, Positions
from mv_tracker.trackers.symbol.walkers import walk


class SymbolTracker:
    """Fuses floor positions: those in a `FloorView`, or a `LocalTracker`'s of any other view."""

    def __init__(self, rig: Rig, config: Config, *, history: History | None = None) -> None:
        self._rig, self._config, self._floor = rig, config, Floor(rig)
        self._centre = Centre(config, self._floor)
        self._reporter = Reporter(rig, config, self._floor, Gallery(enabled=False), history)
        self._locals: dict[str, LocalTracker] = {}
        self._time: float | None = None

    def step(self, frame: Frame) -> list[Track]:
        """Advance to the frame's time and return the people present, in order of id."""
        if self._time is not None and frame.time < self._time:
            raise InputError(
                f"the frame at {frame.time} s is older than the last one, at {self._time} s"
            )
        seconds, self._time = None if self._time is None else frame.time - self._time, frame.time
        self._floor.notice(frame)
        sent = [self._send(view, frame.time) for view in frame.views]
        motion = walk(self._config, seconds or 0.0)
        self._centre.step(frame.time, seconds, motion, [message for message, _ in sent])
        tracks = self._report(frame, [boxes for _, boxes in sent], motion)
        if self._config.symbol.feedback:
            fused = Positions.of_tracks(tracks)
            for view in frame.views:
                if local := self._locals.get(view.camera.name):
                    local.correct(frame.time, fused)
        return tracks

    def _send(self, view: Detections, frame_time: float) -> tuple[Message, Ints]:
        """A camera's message, and which of the view's boxes each position comes from."""
        name, time = view.camera.name, frame_time if view.time is None else view.time
        if isinstance(view, FloorView):
            positions, boxes = view.positions, np.arange(len(view))
        else:
            if name not in self._locals:
                self._locals[name] = LocalTracker(self._config)
            remaining, places = unmasked(self._rig, view)
            positions, boxes = self._locals[name].step(time, remaining)
            boxes = places[boxes]
        return Message(view.camera, positions, time - frame_time), boxes

    def _report(self, frame: Frame, sources: list[Ints], motion: LinearMap) -> list[Track]:
        tracks, people = self._centre.tracks, self._centre.people
        boxes, first = people.chosen.copy(), 0
        for column, view, source in zip(boxes.T, frame.views, sources, strict=True):
            given = column != MISSED
            column[given] = first + source[column[given]]
            first += len(view)
        present = np.flatnonzero(people.existence > 0.5)
        estimates = Estimates(present, people.existence[present], people.lying[present])
        rows = np.minimum(people.parent, 0)  # The only transition, or negative for a birth.
        ancestry = Ancestry(people.parent, rows, _as_transitions(motion))
        return self._reporter.report(
            frame, tracks, boxes, estimates, ancestry, Standing.sound(len(boxes))
        )


def _as_transitions(motion: LinearMap) -> Transitions:
    return Transitions.from_rows([(UPRIGHT, UPRIGHT, np.inf, 1.0, (0.0, np.inf), np.inf, *motion)])
