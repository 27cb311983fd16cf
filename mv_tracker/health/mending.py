"""Finds cameras whose clock is off or that have been turned, and corrects their views.

Each camera's boxes are compared, as directions of heads, with the people whom the others see:
at every lag, and under every small turn. A correction needs a clear gain, twice in a row. Each look
starts again from the camera as it was given, so that a wrong diagnosis does not last.
"""

import dataclasses
import math
import operator
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.track import Track
from mv_tracker.health.misfit import Misfit, Moment, Proposal

LONGEST_OFFSET, LARGEST_TURN = 1.5, math.radians(10)
_DUE = operator.attrgetter("due")
_PERIOD = 0.19  # seconds between the moments that are kept, at least
_WINDOW, _SHORTEST_WINDOW = 16.0, 3.0  # seconds
# Seconds to the next look at a camera that is sound, that is being mended, and that is in doubt.
_WHEN_SOUND, _WHEN_MENDED, _WHEN_IN_DOUBT = 10.0, 3.0, 1.0
# Less than these does no harm, and sound rigs have nearly as much. Half of them ends a correction.
_LEAST_OFFSET, _LEAST_TURN = 0.3, math.radians(2.5)


def describe_offset(offset: float) -> str:
    """How stamps are that need this offset."""
    return f"{abs(offset):.2f} s {'early' if offset > 0 else 'late'}"


class Correction(NamedTuple):
    """What is being done to one camera's views: an offset, or else a turn.

    Attributes:
        offset: Seconds that are added to their times.
        camera: The camera that they are taken to be of, and `turn` the radians to it.
    """

    offset: float
    camera: Camera
    turn: float

    def __str__(self) -> str:
        if self.offset:
            return (
                f"its stamps are {describe_offset(self.offset)}, which is being corrected; "
                f"add {self.offset:.2f} to its time_offset in the rig"
            )
        orientation = rotations.to_quaternion(self.camera.pose[:3, :3]).round(4).tolist()
        return (
            f"it has turned by {math.degrees(self.turn):.1f}°, which is being corrected; "
            f"calibrate it again, or give its pose the orientation {orientation} in the rig"
        )


@dataclass
class _Watched:
    given: Camera
    correction: Correction
    due: float  # the time of the next look
    suspicion: Proposal | None = None
    waiting: deque[Detections] = field(default_factory=deque)


class Mender:
    """Call `mended` before each step of the tracker, and `learn` after it."""

    def __init__(self) -> None:
        self._cameras: dict[str, _Watched] = {}
        self._moments: deque[Moment] = deque()
        self._views: dict[str, tuple[float, Detections]] = {}
        self._rng = np.random.default_rng(0)
        self.corrections: dict[str, Correction] = {}

    def mended(self, frame: Frame) -> Frame:
        """The frame with the corrections applied. A view that is early waits for its time."""
        for view in frame.views:
            known = self._cameras.get(view.camera.name)
            if not known or known.given is not view.camera:  # It has been placed anew, or it moves.
                unchanged = Correction(0.0, view.camera, 0.0)
                self._cameras[view.camera.name] = _Watched(view.camera, unchanged, frame.time)
                self._publish()
        if not self.corrections:
            return frame
        views = (self._corrected(view, frame.time) for view in frame.views)
        return Frame(frame.time, [view for view in views if view is not None])

    def learn(self, frame: Frame, tracks: list[Track]) -> None:
        """Take the frame as it came, and the tracks that it gave. One camera may get a look."""
        for view in frame.views:
            if type(view) is Detections:  # The other kinds hold no boxes.
                self._views[view.camera.name] = frame.time if view.time is None else view.time, view
        moments = self._moments
        if moments and frame.time < moments[-1].time + _PERIOD:
            return
        moments.append(Moment(frame.time, tracks, self._views))
        self._views = {}
        while moments[0].time < frame.time - _WINDOW:
            moments.popleft()
        if len(moments[-1].views) > 1 and frame.time - moments[0].time >= _SHORTEST_WINDOW:
            watched = min(map(self._cameras.__getitem__, moments[-1].views), key=_DUE)
            if frame.time >= watched.due:
                self._review(watched, frame.time)

    def _review(self, watched: _Watched, time: float) -> None:
        name, before = watched.given.name, watched.suspicion
        # Of two cameras, nothing says which has turned, and either clock may serve.
        if len(self._cameras) == 2 and name == next(iter(self._cameras)):
            watched.due = time + _WHEN_SOUND
            return
        misfit = Misfit(self._moments, watched.given, self._rng)
        found = misfit.proposal(LONGEST_OFFSET, may_turn=len(self._cameras) > 2)
        watched.suspicion = found if found and found.is_clear else None
        if found and (not found.is_clear or (before and before.is_like(found))):
            watched.correction = _revised(watched, found)
            self._publish()
        if watched.suspicion and not (before and before.is_like(watched.suspicion)):
            watched.due = time + _WHEN_IN_DOUBT
        elif found and not watched.suspicion and name not in self.corrections:
            watched.due = time + min(_WHEN_SOUND, time - self._moments[0].time)
        else:
            watched.due = time + (_WHEN_MENDED if misfit.has_evidence else _WHEN_IN_DOUBT)

    def _publish(self) -> None:
        """In a new dictionary, since earlier results hold the old one."""
        all_of_them = {name: each.correction for name, each in self._cameras.items()}
        self.corrections = {name: c for name, c in all_of_them.items() if c.offset or c.turn}

    def _corrected(self, view: Detections, frame_time: float) -> Detections | None:
        if view.camera.name not in self.corrections:
            return view
        watched = self._cameras[view.camera.name]
        offset, camera, _ = watched.correction
        time = (frame_time if view.time is None else view.time) + offset
        watched.waiting.append(
            Detections(
                camera,
                view.boxes,
                view.scores,
                time=time,
                keypoints=view.keypoints,
                features=view.features,
            )
        )
        due = None
        while watched.waiting and (watched.waiting[0].time or 0.0) <= frame_time + _PERIOD / 2:
            due = watched.waiting.popleft()
        return due


def _revised(watched: _Watched, found: Proposal) -> Correction:
    """Only a clear finding starts a correction. Any other may refine it, or end it."""

    def counts(size: float, in_use: float, least: float) -> bool:
        return size >= least / 2 if in_use else found.is_clear and size >= least

    given, now, pose = watched.given, watched.correction, watched.given.pose.copy()
    pose[:3, :3] = found.rotation
    turn = rotations.angle_between(found.rotation, given.pose[:3, :3])
    offset = found.offset if counts(abs(found.offset), now.offset, _LEAST_OFFSET) else 0.0
    if turn > LARGEST_TURN:
        return now
    if counts(turn, now.turn, _LEAST_TURN):
        return Correction(offset, dataclasses.replace(given, pose=pose), turn)
    return Correction(offset, given, 0.0)
