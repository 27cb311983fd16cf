"""Camera health for tracks that were made earlier, by playing their recording beside them."""

import numpy as np

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.result import Result, Step
from mv_tracker.core.track import Mode, Track
from mv_tracker.evaluation.alignment import nearest
from mv_tracker.evaluation.scoring import frame_clock
from mv_tracker.health.history import CameraHistory, HealthHistory
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.recordings.bag import BagRecording
from mv_tracker.recordings.opening import Recording, frames_of
from mv_tracker.sensing.preparation import usable_frame
from mv_tracker.web.report.data import bodies

_PERIOD = 0.08  # Seconds; a table's frame stands in only for a time at which nobody has moved far.


def watch_replay(
    recording: Recording, tracks: Trajectories, truth: Trajectories, fps: float | None
) -> list[CameraHistory]:
    """Each camera's history, on the frames that tracks and truth share. `fps` is as for scoring."""
    clock = frame_clock(tracks, truth, fps)
    numbers = np.arange(max(tracks.frame.max(initial=1), truth.frame.max(initial=1))) + 1
    times = clock(numbers) if clock else np.zeros(len(numbers))
    health, table = HealthHistory(recording.rig), _TrackTable(tracks, times)
    for stamped in frames_of(recording):
        frame = usable_frame(stamped.frame, recording.rig)
        number = stamped.number if fps else round(float(np.interp(frame.time, times, numbers)))
        result = Result(frame.time, table.at(frame))
        health.add(Step(frame, stamped.stamp, number=number, resets=stamped.resets, result=result))
    health.finish()
    return camera_histories(health, recording)


def camera_histories(health: HealthHistory, recording: Recording) -> list[CameraHistory]:
    """Those of a finished run, with what a bag lost before it reached a frame."""
    health.attach(recording.findings if isinstance(recording, BagRecording) else [])
    return list(health.cameras.values())


def _is_boxed(view: Detections, centres: Floats) -> Bools:
    pixels = view.camera.project(centres)[:, None]
    is_inside = np.all((view.boxes[:, :2] < pixels) & (pixels < view.boxes[:, 2:]), axis=2)
    return np.asarray(np.any(is_inside, axis=1))


class _TrackTable:
    """Answers each frame with a table's rows for that time."""

    def __init__(self, tracks: Trajectories, times: Floats) -> None:
        self._tracks, self._times = tracks[np.argsort(tracks.frame, kind="stable")], times
        self._centres, self._halves = bodies(self._tracks)

    def at(self, frame: Frame) -> list[Track]:
        start = max(int(np.searchsorted(self._times, frame.time)) - 1, 0)
        (index,) = nearest(self._times[start : start + 2], np.array([frame.time]), _PERIOD)
        if index < 0:
            return []
        rows = range(*np.searchsorted(self._tracks.frame, start + index + np.array([1, 2])))
        # A table does not say who saw a person, so any camera with a box around them did.
        seen = {view.camera.name: _is_boxed(view, self._centres[rows]) for view in frame.views}
        cameras = [tuple(name for name in seen if seen[name][n]) for n in range(len(rows))]
        return list(map(self._track, rows, cameras))

    def _track(self, row: int, cameras: tuple[str, ...]) -> Track:
        return Track(
            id=int(self._tracks.id[row]),
            position=self._centres[row],
            velocity=np.zeros(3),
            half_lengths=self._halves[row],
            position_covariance=np.zeros((3, 3)),
            velocity_covariance=np.zeros((3, 3)),
            existence=1.0,
            mode=Mode.UPRIGHT,
            mode_probability=1.0,
            cameras=cameras,
            unseen_for=0.0,
        )
