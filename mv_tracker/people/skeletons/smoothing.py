"""Skeletons with hindsight: the filter again along smoothed tracks, then Rauch-Tung-Striebel."""

from collections.abc import Sequence

import numpy as np

from mv_tracker.config.pose import PoseConfig
from mv_tracker.core.frame import Frame
from mv_tracker.core.skeleton import Layout
from mv_tracker.core.track import Track
from mv_tracker.people.skeletons.filter import PoseFilter, with_skeletons
from mv_tracker.people.skeletons.joint import Motion, motion_over


def smooth_skeletons(
    frames: Sequence[Frame], tracks: Sequence[Sequence[Track]], layout: Layout, config: PoseConfig
) -> list[list[Track]]:
    """Each frame's tracks, with skeletons that draw on later frames too."""
    forwards, filtered = PoseFilter(layout, config), []
    for frame, present in zip(frames, tracks, strict=True):
        forwards.step(frame, present)
        filtered.append(forwards.people.copy())
    results: list[list[Track]] = []
    later: dict[int, tuple[Track, np.ndarray]] = {}
    for index in reversed(range(len(frames))):
        people, present = filtered.pop(), tracks[index]
        for track, joints in zip(present, people, strict=True):
            if track.id in later:
                seconds = frames[index + 1].time - frames[index].time
                motion = motion_over(seconds, config.joint_speed, config.joint_memory)
                _smooth(joints, *later[track.id], motion)
        later = {track.id: (track, joints) for track, joints in zip(present, people, strict=True)}
        results.append(with_skeletons(present, layout, people))
    return results[::-1]


def _smooth(joints: np.ndarray, next_track: Track, next_joints: np.ndarray, motion: Motion) -> None:
    """Revise one person's joints, given their smoothed states in the next frame."""
    seconds, carry, kept, position_noise, cross_noise, velocity_noise = motion
    matrix = np.kron([[1, carry], [0, kept]], np.eye(3))
    noise = np.kron([[position_noise, cross_noise], [cross_noise, velocity_noise]], np.eye(3))
    offset = np.kron([seconds - carry, 1 - kept], next_track.velocity)
    rows = next_joints["continued"]
    mean, covariance = joints["mean"][rows], joints["covariance"][rows]
    predicted = matrix @ covariance @ matrix.T + noise
    gain = np.linalg.solve(predicted, matrix @ covariance).transpose(0, 2, 1)
    surprise = next_joints["mean"][rows] - mean @ matrix.T - offset
    joints["mean"][rows] += (gain @ surprise[..., None])[..., 0]
    shrinkage = next_joints["covariance"][rows] - predicted
    joints["covariance"][rows] += gain @ shrinkage @ gain.transpose(0, 2, 1)
