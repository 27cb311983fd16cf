"""Online recalibration: finds the cameras whose clock is off, or that have been rotated.

Each camera in turn is aligned with the people whom the others see. A correction needs a clear gain,
twice in a row. Each review starts from the camera as it was given, so that an error does not last.
"""

import functools
import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.result import Correction
from mv_tracker.core.track import Mode, Track
from mv_tracker.health.alignment import Alignment, Reference

_LONGEST_OFFSET, _LARGEST_ROTATION, _SEARCHED = 1.5, math.radians(10), math.radians(7)
_PERIOD = 0.19  # seconds between the snapshots that are kept, at least
_WINDOW, _SHORTEST_WINDOW = 16.0, 3.0  # seconds
# Seconds to the next review of a camera that is sound, that is corrected, and that is suspect.
_WHEN_SOUND, _WHEN_CORRECTED, _WHEN_SUSPECT = 10.0, 3.0, 1.0
# Less than these does no harm, and sound rigs have nearly as much. Half of them ends a correction.
_LEAST_OFFSET, _LEAST_ROTATION = 0.3, math.radians(2.5)
_ALIKE = (0.15, math.radians(1.5))  # seconds and radians between two estimates that agree
_FEWEST, _MOST_TRIED = 30, 200  # boxes
# What an offset and a rotation must multiply the matches by. A rotation also takes up lens errors.
_OFFSET_GAIN, _ROTATION_GAIN = 1.35, 1.6
# Along a path that goes round, a rotation mimics a lag. A sound camera, too, gains a third by one.
_PARSIMONY = 0.68
_LEAST_MATCHED = 0.25  # of the boxes
_SURE = 1.0  # what a correction must add to the matches, in square roots of the number of boxes


@dataclass(eq=False)
class _Snapshot:
    """The tracks at one time, and each camera's latest view before it, with that view's time."""

    time: float
    tracks: Sequence[Track]
    views: Mapping[str, tuple[float, Detections]]

    @functools.cached_property
    def standing(self) -> tuple[Floats, list[tuple[str, ...]]]:
        """Their centres and half-lengths (n, 6), and who saw each. Many reviews use these."""
        upright = [track for track in self.tracks if track.mode is Mode.UPRIGHT]
        parts = [part for track in upright for part in (track.position, track.half_lengths)]
        return np.concatenate([[], *parts]).reshape(-1, 6), [each.cameras for each in upright]


@dataclass
class _Reviewed:
    given: Camera
    due: float  # the time of the next review
    correction: Correction | None = None
    candidate: Correction | None = None  # what the last review clearly found


class Recalibration:
    """Ask for the `corrections` before each step of the tracker, and `update` after it."""

    def __init__(self, *, enabled: bool = True) -> None:
        self._enabled, self._rng = enabled, np.random.default_rng(0)
        self._cameras: dict[str, _Reviewed] = {}
        self._snapshots: deque[_Snapshot] = deque()
        self._views: dict[str, tuple[float, Detections]] = {}

    def corrections(self, frame: Frame) -> dict[str, Correction]:
        """Those in force at this frame. A camera that moves, or is placed anew, loses its own."""
        for view in frame.views:
            known = self._cameras.get(view.camera.name)
            if not known or known.given is not view.camera:
                self._cameras[view.camera.name] = _Reviewed(view.camera, frame.time)
        return {name: each.correction for name, each in self._cameras.items() if each.correction}

    def update(self, frame: Frame, tracks: list[Track]) -> None:
        """Take the uncorrected frame, and the tracks that it gave. One camera may be reviewed."""
        for view in frame.views if self._enabled else ():
            if view.positions is None:  # Or its boxes were not measured.
                self._views[view.camera.name] = frame.time_of(view), view
        snapshots = self._snapshots
        if snapshots and frame.time < snapshots[-1].time + _PERIOD:
            return
        snapshots.append(_Snapshot(frame.time, tracks, self._views))
        self._views = {}
        while snapshots[0].time < frame.time - _WINDOW:
            snapshots.popleft()
        if len(snapshots[-1].views) > 1 and frame.time - snapshots[0].time >= _SHORTEST_WINDOW:
            camera = min((self._cameras[n] for n in snapshots[-1].views), key=lambda c: c.due)
            if frame.time >= camera.due:
                camera.due = frame.time + self._review(camera, frame.time - snapshots[0].time)

    def _review(self, camera: _Reviewed, span: float) -> float:
        """Revise a camera's correction, and return the seconds to its next review."""
        # Of two cameras, nothing says which has rotated, and either clock may serve.
        if len(self._cameras) == 2 and camera.given.name == next(iter(self._cameras)):
            return _WHEN_SOUND
        alignment, behind = _alignment(self._snapshots, camera.given, self._rng)
        before, camera.candidate = camera.candidate, None
        if min(alignment.boxes, alignment.people) < _FEWEST:
            return _WHEN_SUSPECT
        found, is_clear = self._best_fit(alignment, span / (len(self._snapshots) - 1), behind)
        if found is None:
            return _WHEN_CORRECTED
        camera.candidate = found if is_clear else None
        if is_clear and not (before and _are_alike(before, found)):
            return _WHEN_SUSPECT
        camera.correction = _revised(camera.correction, found, is_clear=is_clear)
        return _WHEN_CORRECTED if is_clear or camera.correction else min(_WHEN_SOUND, span)

    def _best_fit(
        self, alignment: Alignment, period: float, behind: float
    ) -> tuple[Correction | None, bool]:
        """The one fault that best explains the boxes, and whether far better than none does."""
        lag = -round(behind / period)
        best, factor = alignment.best_offset(period, _LONGEST_OFFSET, behind), _OFFSET_GAIN
        most = best.gain
        if len(self._cameras) > 2:
            rotation = alignment.best_rotation(_SEARCHED, lag)
            most = max(most, rotation.gain)
            if best.gain < _PARSIMONY * rotation.gain:
                best, factor = rotation, _ROTATION_GAIN
        if most < _LEAST_MATCHED * min(alignment.probes, alignment.people):
            return None, False
        given = alignment.unchanged(lag)
        least = max(factor * given, given + _SURE * math.sqrt(alignment.probes))
        return best.correction, best.gain > least


def _alignment(
    snapshots: Sequence[_Snapshot], camera: Camera, rng: np.random.Generator
) -> tuple[Alignment, float]:
    """A camera against the tracks, and the mean seconds by which its views trail the snapshots."""
    own = {i: view for i, each in enumerate(snapshots) if (view := each.views.get(camera.name))}
    own = {i: (time, view) for i, (time, view) in own.items() if view.camera is camera}
    behind = float(np.mean([snapshots[i].time - time for i, (time, _) in own.items()] or [0.0]))
    instant = np.repeat(np.array(list(own), np.int64), [len(view) for _, view in own.values()])
    edges = np.concatenate([np.empty((0, 4)), *[view.boxes for _, view in own.values()]])
    reference = _reference(snapshots, camera.name)
    return Alignment(camera, instant, edges, reference, _MOST_TRIED, rng), behind


def _reference(snapshots: Sequence[_Snapshot], name: str) -> Reference:
    """Those who stand, and whom two other cameras see, or the only other one."""
    least = min(max(len(each.views) for each in snapshots) - 1, 2)
    bodies, seers = zip(*[each.standing for each in snapshots], strict=True)
    rows = np.flatnonzero([len(c) - (name in c) >= least for each in seers for c in each])
    instant = np.repeat(np.arange(len(snapshots)), list(map(len, bodies)))[rows]
    people = np.concatenate(bodies)[rows]
    return Reference(instant, people[:, :3], people[:, 3:], np.zeros((len(rows), 3, 3)))


def _are_alike(first: Correction, second: Correction) -> bool:
    angle = rotations.angle_between(first.camera.pose[:3, :3], second.camera.pose[:3, :3])
    return abs(first.offset - second.offset) < _ALIKE[0] and angle < _ALIKE[1]


def _revised(now: Correction | None, found: Correction, *, is_clear: bool) -> Correction | None:
    """Only a clear estimate starts a correction. Any other may refine it, or end it."""
    if found.turn > _LARGEST_ROTATION:
        return now
    size = max(abs(found.offset) / _LEAST_OFFSET, found.turn / _LEAST_ROTATION)
    is_in_use = now is not None and bool(now.offset) == bool(found.offset)
    return found if (size >= 0.5 if is_in_use else is_clear and size >= 1) else None
