"""The two sides of an evaluation, of tracks or skeletons, from files, sequences and bags."""

import dataclasses
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.evaluation.alignment import align
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.bags.tracks import read_timed
from mv_tracker.io.joints import Poses, is_joints_file, read_poses
from mv_tracker.io.limits import MAX_SECONDS
from mv_tracker.io.messages.trajectories import TRACKS_TOPIC, TRUTH_TOPIC
from mv_tracker.io.numbering import first_frames
from mv_tracker.io.sequence import (
    TRUTH_FILE,
    TRUTH_JOINTS_FILE,
    Sequence,
    is_truth_of_sequence,
    read_sequence,
)
from mv_tracker.io.timed import Timed
from mv_tracker.io.trajectories import Trajectories, read_from_one

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Matching:
    """How frames are paired: by time, unless their numbers are as good or are all there is.

    Attributes:
        fps: The frame rate of a file without times.
        offset: Seconds to add to the tracks' times.
        tracks_topic, truth_topic: Which of a bag's topics to read, if that is not plain.
    """

    fps: float | None = None
    offset: float | None = None
    tracks_topic: str | None = None
    truth_topic: str | None = None

    def __post_init__(self) -> None:
        if not abs(self.offset or 0.0) <= MAX_SECONDS:
            raise InputError(f"the offset must be a number of seconds, not {self.offset}")


@dataclass(frozen=True, eq=False)
class Sides:
    """Tracks and truth on common frames.

    Attributes:
        fps: The frames' rate; None if it is unknown, or if the tables' own times serve.
        sequence: The truth's, if that is a sequence folder.
        offset: Seconds added to the tracks' times if frames were matched by time; else None.
    """

    tracks: Trajectories
    truth: Trajectories
    fps: float | None
    sequence: Sequence | None
    offset: float | None = None


def read_sides(tracks_path: Path, truth_path: Path, matching: Matching) -> Sides:
    """Read tracks from a CSV file or a bag, and truth from either or from a sequence folder."""
    if tracks_path.is_dir() and not is_bag(tracks_path):
        raise InputError(f"{tracks_path}: this folder is not a bag; tracks are a CSV file or a bag")
    sequence = read_sequence(truth_path) if truth_path.is_dir() and not is_bag(truth_path) else None
    fps = matching.fps or (sequence.fps if sequence else None)
    rig = sequence.rig if sequence else Rig()
    if matching.offset is None and not is_bag(tracks_path) and not is_bag(truth_path):
        if sequence:
            tracks, truth = read_from_one(tracks_path)[0], _truth_of(sequence, truth_path)
        else:
            tracks, truth = read_from_one(tracks_path, truth_path)
        if _numbers_serve(tracks, truth, sequence.fps if sequence else None, tracks_path):
            return Sides(tracks.resting_in(rig), truth, fps, sequence)
    tracked = _read_timed(tracks_path, TRACKS_TOPIC, matching.tracks_topic, fps)
    tracked = dataclasses.replace(tracked, times=tracked.times + (matching.offset or 0.0))
    true = (
        _timed_truth(sequence, truth_path, fps)
        if sequence
        else _read_timed(truth_path, TRUTH_TOPIC, matching.truth_topic, fps)
    )
    tracks, truth = align(tracked, true)
    return Sides(tracks.resting_in(rig), truth, None, sequence, matching.offset or 0.0)


def _numbers_serve(
    tracks: Trajectories, truth: Trajectories, fps: float | None, path: Path
) -> bool:
    """Whether frames of one number are of one time, as far as the two sides say."""
    true_times = (truth.frame - 1) / fps if truth.time is None and fps else truth.time
    if tracks.time is None or true_times is None or not (len(tracks) and len(truth)):
        return True
    numbers, rows = np.unique(tracks.frame, return_index=True)
    true_numbers, true_rows = np.unique(truth.frame, return_index=True)
    own, true = tracks.time[rows], true_times[true_rows]
    if len(true) < 2 or (np.diff(true) <= 0).any() or (np.diff(own) <= 0).any():
        return True
    gaps = own - make_interp_spline(true_numbers, true, k=1)(numbers)
    tolerance = np.median(np.diff(true) / np.diff(true_numbers)) / 2
    if np.abs(gaps).max() <= tolerance:
        return True
    is_on_another_clock = own[0] > true[-1] or true[0] > own[-1]
    if is_on_another_clock and np.ptp(gaps) <= 2 * tolerance:
        text = "%s: its times are %.3f s from the truth's, so frames are matched by number"
        _log.warning(text, path, gaps[0])
        return True
    return False


def _truth_of(sequence: Sequence, folder: Path) -> Trajectories:
    if sequence.truth is None:
        absence = f"{folder}: the folder has no {TRUTH_FILE}"
        hint = "; to score skeletons, name the file from track --joints"
        raise InputError(absence + hint if sequence.truth_joints else absence)
    return sequence.truth


def _timed_truth(sequence: Sequence, folder: Path, fps: float | None) -> Timed:
    """Every frame of a sequence, on the clock of its truth's own times if it has any."""
    truth = _truth_of(sequence, folder)
    timed = Timed.of(folder, truth, fps, sequence.frame_count)
    if truth.time is None or not len(truth):
        return timed
    start = np.median(truth.time - timed.times[truth.frame - 1]).round(3)
    return dataclasses.replace(timed, times=timed.times + start)


def _read_timed(path: Path, role: str, topic: str | None, fps: float | None) -> Timed:
    if not is_bag(path):
        return Timed.of(path, read_from_one(path)[0], fps)
    with open_bag(path) as bag:
        return read_timed(bag, role, topic)


class PoseSides(NamedTuple):
    """Estimated and true joints, with frames from 1, and the truth's sequence if it has one."""

    estimates: Poses
    truth: Poses
    sequence: Sequence | None


def read_pose_sides(joints_path: Path, truth_path: Path) -> PoseSides:
    """Read joints, and their truth: a file of joints, a sequence folder or the truth.csv in one."""
    folder = truth_path.parent if is_truth_of_sequence(truth_path) else truth_path
    if folder.is_dir() and not is_bag(folder):
        sequence = read_sequence(folder)
        if sequence.truth_joints is None:
            raise InputError(f"{folder}: the folder has no {TRUTH_JOINTS_FILE}")
        return PoseSides(_poses_from_one(joints_path)[0], sequence.truth_joints, sequence)
    if truth_path.exists() and not is_joints_file(truth_path):
        raise InputError(
            f"{truth_path}: has no true joints; name a sequence folder, or a CSV file with the "
            "header frame,id,joint,x,y,z"
        )
    estimates, truth = _poses_from_one(joints_path, truth_path)
    return PoseSides(estimates, truth, None)


def _poses_from_one(*paths: Path) -> list[Poses]:
    files = {path: read_poses(path) for path in paths}
    numbers = {path: poses.frame for path, poses in files.items()}
    starts = first_frames(numbers, "renumber the files to count from 1")
    return [dataclasses.replace(files[p], frame=numbers[p] + 1 - starts[p]) for p in paths]
