"""The two sides of an evaluation of skeletons, from CSV files and sequence folders."""

import dataclasses
from pathlib import Path
from typing import NamedTuple

from mv_tracker.core.errors import InputError
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.joints import Poses, is_joints_file, read_poses
from mv_tracker.io.numbering import first_frames
from mv_tracker.io.sequence import TRUTH_JOINTS_FILE, Sequence, is_truth_of_sequence, read_sequence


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
        return PoseSides(_read_from_one(joints_path)[0], sequence.truth_joints, sequence)
    if truth_path.exists() and not is_joints_file(truth_path):
        raise InputError(
            f"{truth_path}: has no true joints; name a sequence folder, or a CSV file with the "
            "header frame,id,joint,x,y,z"
        )
    estimates, truth = _read_from_one(joints_path, truth_path)
    return PoseSides(estimates, truth, None)


def _read_from_one(*paths: Path) -> list[Poses]:
    files = {path: read_poses(path) for path in paths}
    numbers = {path: poses.frame for path, poses in files.items()}
    starts = first_frames(numbers, "renumber the files to count from 1")
    return [dataclasses.replace(files[p], frame=numbers[p] + 1 - starts[p]) for p in paths]
