"""Everybody's joints from frame to frame: tracks and keypoints in, skeletons out."""

import logging
from collections.abc import Sequence

import numpy as np

from mv_tracker.config.pose import PoseConfig
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.skeleton import AXIS_POINTS, Layout, Skeleton
from mv_tracker.core.track import Track
from mv_tracker.people.skeletons.anatomy import pack_anatomy
from mv_tracker.people.skeletons.consensus import room_to_vote
from mv_tracker.people.skeletons.joint import JOINT, SPREAD, motion_over
from mv_tracker.people.skeletons.rays import RAY
from mv_tracker.people.skeletons.step import Keypoints, Setting, advance

_MODEL = np.dtype([(name, np.float64) for name in PoseConfig.model_fields])
_REACH = 0.1  # metres added to a track's half-lengths, which lag behind an arm that is raised

_log = logging.getLogger(__name__)


class PoseFilter:
    """Follows association, whichever tracker did that. It is compiled once it has been made.

    Attributes:
        people: The `JOINT` records (tracks, joints) after the last step.
    """

    def __init__(self, layout: Layout, config: PoseConfig) -> None:
        self._layout, self._config = layout, config
        self._ids: list[int] = []
        self._time: float | None = None
        self._misfits: set[str] = set()
        self._no_pixels = np.empty((0, len(layout), 3))
        self._take_cameras([])
        self.people = np.zeros((0, len(layout)), JOINT)
        self._advance(Frame(0.0, []), [], 0.0)

    def step(self, frame: Frame, tracks: Sequence[Track]) -> list[Track]:
        """A frame's tracks, with the skeletons that their detections' keypoints lead to."""
        seconds = 0.0 if self._time is None else frame.time - self._time
        self._time = frame.time
        self._line_up([track.id for track in tracks])
        if tracks:
            self._advance(frame, tracks, seconds)
        return with_skeletons(tracks, self._layout, self.people)

    def _advance(self, frame: Frame, tracks: Sequence[Track], seconds: float) -> None:
        rows = [row for t in tracks for row in (t.position, t.velocity, t.half_lengths)]
        bodies = np.array(rows, np.float64).reshape(-1, 3, 3)
        bodies[:, SPREAD] += _REACH
        motion = motion_over(seconds, self._config.joint_speed, self._config.joint_memory)
        keypoints = self._keypoints(frame, tracks)
        advance(self.people, bodies, keypoints, motion, self._setting)

    def _line_up(self, ids: list[int]) -> None:
        """Give `people` a row for each id."""
        if ids == self._ids:
            return
        earlier = dict(zip(self._ids, self.people, strict=True))
        self._ids, self.people = ids, np.zeros((len(ids), len(self._layout)), JOINT)
        self.people["unseen_for"] = np.inf
        for row, person in enumerate(ids):
            if person in earlier:
                self.people[row] = earlier[person]

    def _keypoints(self, frame: Frame, tracks: Sequence[Track]) -> Keypoints:
        starts, pixels, count = {}, [self._no_pixels], 0
        for index, view in enumerate(frame.views):
            if view.keypoints is None or not len(view) or view.keypoints.shape[1] == AXIS_POINTS:
                continue
            if view.keypoints.shape[1] != len(self._layout):
                self._warn_of_misfit(view.camera.name, view.keypoints.shape[1])
                continue
            starts[view.camera.name] = index, count
            pixels.append(view.keypoints)
            count += len(view.keypoints)
        owners: list[int] = []
        for person, track in enumerate(tracks):
            for name, box in zip(track.cameras, track.boxes, strict=True):
                if start := starts.get(name):
                    owners += person, start[0], start[1] + frame.views[start[0]].row_of(box)
        cameras = [view.camera for view in frame.views]
        if cameras != self._cameras:
            self._take_cameras(cameras)
        delays = [0.0 if view.time is None else view.time - frame.time for view in frame.views]
        table = np.array(owners, np.int64).reshape(-1, 3)
        return Keypoints(self._records, np.array(delays), np.concatenate(pixels), table)

    def _take_cameras(self, cameras: list[Camera]) -> None:
        self._cameras, self._records = cameras, pack_cameras(cameras)
        self._setting = Setting(
            pack_anatomy(self._layout),
            np.array([tuple(vars(self._config).values())], _MODEL),
            np.zeros((len(cameras), len(self._layout)), RAY),
            room_to_vote(len(cameras)),
        )

    def _warn_of_misfit(self, camera: str, count: int) -> None:
        if camera not in self._misfits:
            self._misfits.add(camera)
            _log.warning(
                "camera %s: its %d keypoints are ignored, since the skeleton %s has %d",
                *(camera, count, self._layout.name, len(self._layout)),
            )


def with_skeletons(tracks: Sequence[Track], layout: Layout, people: np.ndarray) -> list[Track]:
    """Tracks with copies of their `JOINT` records (tracks, joints) as skeletons."""
    means, covariances = people["mean"].copy(), people["covariance"][..., :3, :3].copy()
    positions, velocities, unseen_for = means[..., :3], means[..., 3:], people["unseen_for"].copy()
    return [
        track.with_skeleton(
            Skeleton(layout, positions[n], velocities[n], covariances[n], unseen_for[n])
        )
        for n, track in enumerate(tracks)
    ]
