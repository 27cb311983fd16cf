"""The report of an evaluation, with the room and the cameras if its inputs lead to them."""

import dataclasses
import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation import Scores
from mv_tracker.evaluation.inputs import PoseSides, Sides
from mv_tracker.evaluation.scoring import frame_clock
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.sequence import Sequence, is_truth_of_sequence
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.recordings.opening import Recording, open_recording
from mv_tracker.web.report.content import Report
from mv_tracker.web.report.replay import watch_replay

_log = logging.getLogger(__name__)


def scored_report(sides: Sides, scores: Scores, tracks_path: Path, truth_path: Path) -> Report:
    """The report of the sides that were read from these paths."""
    report = _titled(sides.tracks, tracks_path, truth_path)
    report = dataclasses.replace(report, truth=sides.truth, scores=scores, fps=sides.fps)
    if sides.sequence:
        return _with_recording(report, sides, sides.sequence)
    for path in _recordings(None if sides.offset else tracks_path, truth_path):
        try:
            with open_recording(path, Config()) as recording:
                return _with_recording(report, sides, recording)
        except InputError as error:
            # A bag of results alone is nothing to warn of.
            _log.log(
                logging.INFO if is_bag(path) else logging.WARNING, "no camera health: %s", error
            )
    return report


def pose_report(sides: PoseSides, fps: float | None, path: Path, truth_path: Path) -> Report:
    """The room for skeletons that come without scored tracks. Boxes around them stand in."""
    tracks, sequence = sides.estimates.bodies(), sides.sequence
    report = dataclasses.replace(_titled(tracks, path, truth_path), fps=fps)
    if sequence is None:
        return report
    return _with_recording(report, Sides(tracks, tracks, fps or sequence.fps, sequence), sequence)


def _titled(tracks: Trajectories, tracks_path: Path, truth_path: Path) -> Report:
    return Report(
        title=" against ".join(path.resolve().name for path in (tracks_path, truth_path)),
        facts={"Tracks": str(tracks_path), "Truth": str(truth_path)},
        tracks=tracks,
    )


def _recordings(tracks_path: Path | None, truth_path: Path) -> Iterator[Path]:
    """Where detections on the truth's clock may be."""
    if is_truth_of_sequence(truth_path):
        yield truth_path.parent
    yield from filter(is_bag, dict.fromkeys([truth_path, tracks_path or truth_path]))


def _with_recording(report: Report, sides: Sides, recording: Recording) -> Report:
    tracks, truth, fps = sides.tracks, sides.truth, None
    if isinstance(recording, Sequence) and sides.offset is None:
        fps = recording.fps
        if clock := frame_clock(tracks, truth, sides.fps):
            last = max(
                recording.frame_count, *(side.frame.max(initial=1) for side in (tracks, truth))
            )
            report = dataclasses.replace(report, times=clock(np.arange(last) + 1).tolist())
    cameras = watch_replay(recording, tracks, truth, fps)
    return dataclasses.replace(report, rig=recording.rig, cameras=cameras)
