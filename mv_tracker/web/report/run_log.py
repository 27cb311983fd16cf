"""The report of a run, gathered while it is tracked."""

import array
import dataclasses
import logging
from collections.abc import Mapping

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.falls import FallEvent
from mv_tracker.core.result import Step
from mv_tracker.core.track import Track
from mv_tracker.evaluation import evaluate, evaluate_poses
from mv_tracker.evaluation.alignment import align
from mv_tracker.evaluation.scoring import frame_clock
from mv_tracker.health.history import HealthHistory
from mv_tracker.io.bags.tracks import has_truth, read_timed
from mv_tracker.io.joints import Poses
from mv_tracker.io.messages.trajectories import TRUTH_TOPIC
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.timed import Timed
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.recordings.opening import Recording
from mv_tracker.web.report.content import Report
from mv_tracker.web.report.replay import camera_histories

_BATCH = 256  # Frames whose tracks are kept as objects before they are packed into a table.

_log = logging.getLogger(__name__)


class RunLog:
    """Keeps what a report needs: about 100 bytes a person and frame, and 24 for each joint."""

    def __init__(self, recording: Recording, *, smoothed: bool = False) -> None:
        self._recording, self._smoothed = recording, smoothed
        self._times = array.array("d")
        self._events: list[tuple[int, FallEvent]] = []
        self._tables: list[Trajectories] = []
        self._poses: list[Poses] = []
        self._unpacked: list[tuple[int, float, list[Track]]] = []

    def add(self, step: Step) -> None:
        """Note the next step."""
        if skipped := step.number - 1 - len(self._times):
            times = np.linspace(self._times[-1], step.result.time, skipped + 2)
            self._times.frombytes(times[1:-1].tobytes())
        self._times.append(step.result.time)
        self._events += [(step.number, event) for event in step.result.fall_events]
        self._unpacked.append((step.number, step.result.time, list(step.result.tracks)))
        if len(self._unpacked) == _BATCH:
            self._pack()

    def report(self, title: str, facts: Mapping[str, str], health: HealthHistory) -> Report:
        """The report, with scores if the recording has truth."""
        self._pack()
        tracks = Trajectories.joined(self._tables)
        report = Report(
            title=title,
            facts=facts,
            tracks=tracks.as_smoothed() if self._smoothed else tracks,
            poses=Poses.joined(self._poses) or None,
            rig=self._recording.rig,
            cameras=camera_histories(health, self._recording),
            fall_events=self._events,
            times=self._times,
        )
        try:
            return _scored(report, self._recording)
        except InputError as error:
            _log.warning("the report has no scores: %s", error)
            return report

    def _pack(self) -> None:
        self._tables.append(Trajectories.from_tracks(self._unpacked))
        self._poses.append(Poses.from_tracks((n, tracks) for n, _, tracks in self._unpacked))
        self._unpacked.clear()


def _scored(report: Report, recording: Recording) -> Report:
    if isinstance(recording, Sequence):
        if report.poses and recording.truth_joints:
            pose_scores = evaluate_poses(report.poses, recording.truth_joints)
            report = dataclasses.replace(report, pose_scores=pose_scores)
        truth, fps = recording.truth, recording.fps
        if truth is None:
            return report
        scores = evaluate(report.tracks, truth, fps=fps)
        return dataclasses.replace(report, truth=truth, scores=scores)
    if not has_truth(recording.bag):
        return report
    times = np.array(report.times)
    tracks, truth = align(
        Timed("the run", report.tracks, times), read_timed(recording.bag, TRUTH_TOPIC)
    )
    clock = frame_clock(tracks, truth, None)
    if clock is None:
        raise InputError("the tracks and the truth each have anybody in one frame at most")
    # Matching by time has numbered the frames afresh.
    numbers = np.arange(max(tracks.frame.max(initial=0), truth.frame.max(initial=0))) + 1
    new = np.interp([0, *times], clock(numbers), numbers).round().astype(int).tolist()
    poses = report.poses
    return dataclasses.replace(
        report,
        poses=dataclasses.replace(poses, frame=np.array(new)[poses.frame]) if poses else None,
        tracks=tracks,
        truth=truth,
        scores=evaluate(tracks, truth),
        cameras=[history.renumbered(new) for history in report.cameras],
        fall_events=[(new[number], event) for number, event in report.fall_events or ()],
        times=clock(numbers).tolist(),
    )
