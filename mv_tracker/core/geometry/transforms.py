"""A tree of coordinate frames that move over time, as in ROS's tf.

Stamps are whole nanoseconds, since floats cannot tell today's stamps apart exactly.
"""

import bisect
from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, finite_array
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry import rotations

NANOSECONDS = 1_000_000_000
"""In a second."""

SAME_FRAME = 1000
"""Nanoseconds within which stamps are of the same images: a blind fusion's stamps creep."""

_MAX_FRAMES = 4096
_MAX_SAMPLES = 16_384
_STAMP = attrgetter("stamp")


def raised(pose: Floats, metres: float) -> Floats:
    """A 4×4 pose, higher by so much."""
    higher = pose.copy()
    higher[2, 3] += metres
    return higher


def to_stamp(seconds: float) -> int:
    """A time in whole nanoseconds."""
    return round(seconds * NANOSECONDS)


@dataclass(frozen=True)
class _Sample:
    stamp: int
    translation: Floats
    quaternion: Floats


@dataclass
class _Edge:
    parent: str
    static: bool
    samples: list[_Sample]


class TransformTree:
    """Each frame's pose in its parent: static, or interpolated over the last `horizon` seconds."""

    def __init__(self, horizon: float = 10.0) -> None:
        self._horizon = round(horizon * NANOSECONDS)
        self._links: dict[str, _Edge] = {}

    def add(
        self,
        parent: str,
        child: str,
        translation: ArrayLike,
        quaternion: ArrayLike,
        stamp: int | None = None,
    ) -> None:
        """Record a pose (the quaternion is x, y, z, w) at a stamp, or for all time if None."""
        parent, child = parent.lstrip("/"), child.lstrip("/")
        where = f"transform from {child!r} to {parent!r}"
        sample = _Sample(
            stamp or 0,
            finite_array(translation, (3,), f"{where}: translation"),
            finite_array(quaternion, (4,), f"{where}: quaternion"),
        )
        if not parent or not child or parent == child:
            raise InputError(f"{where}: it needs two different frames")
        if abs(np.linalg.norm(sample.quaternion) - 1) > 0.01:
            raise InputError(f"{where}: the quaternion does not have length 1")
        link = self._links.get(child)
        if link is None and len(self._links) >= _MAX_FRAMES:
            raise InputError(f"{where}: there are more than {_MAX_FRAMES} frames")
        if stamp is None or link is None or link.static or link.parent != parent:
            self._links[child] = _Edge(parent, stamp is None, [sample])
            return
        samples = link.samples
        bisect.insort(samples, sample, key=_STAMP)
        expired = bisect.bisect_left(samples, samples[-1].stamp - self._horizon, key=_STAMP)
        del samples[: max(expired, len(samples) - _MAX_SAMPLES)]

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4×4 transform that takes points in `source` to `target`. It never extrapolates."""
        target_chain, source_chain = self._ancestry(target), self._ancestry(source)
        if target_chain[-1] != source_chain[-1]:
            raise InputError(f"no chain of transforms links {source!r} to {target!r}")
        shared = set(target_chain) & set(source_chain)
        target_pose, source_pose = np.eye(4), np.eye(4)
        for chain, pose in ((target_chain, target_pose), (source_chain, source_pose)):
            for frame in chain[: -len(shared)]:
                pose[:] = self._pose_in_parent(frame, stamp) @ pose
        return np.linalg.inv(target_pose) @ source_pose

    def clear_dynamic(self) -> None:
        """Forget all but the static transforms, as when time jumps back."""
        self._links = {child: link for child, link in self._links.items() if link.static}

    def _ancestry(self, frame: str) -> list[str]:
        chain = [frame.lstrip("/")]
        while link := self._links.get(chain[-1]):
            if link.parent in chain:
                raise InputError(f"the transforms form a loop through {link.parent!r}")
            chain.append(link.parent)
        return chain

    def _pose_in_parent(self, frame: str, stamp: int) -> Floats:
        link = self._links[frame]
        first, last = link.samples[0], link.samples[-1]
        if link.static or stamp == last.stamp:
            return pose_matrix(last.translation, last.quaternion)
        if not first.stamp <= stamp < last.stamp:
            raise InputError(
                f"the pose of {frame!r} in {link.parent!r} is known from "
                f"{first.stamp / NANOSECONDS:.3f} s to {last.stamp / NANOSECONDS:.3f} s, "
                f"but not at {stamp / NANOSECONDS:.3f} s"
            )
        index = bisect.bisect_right(link.samples, stamp, key=_STAMP)
        return _interpolate(link.samples[index - 1], link.samples[index], stamp)


def pose_matrix(translation: ArrayLike, quaternion: ArrayLike) -> Floats:
    """The 4×4 transform of a translation and a quaternion x, y, z, w."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotations.from_quaternion(quaternion), translation
    return pose


def _interpolate(before: _Sample, after: _Sample, stamp: int) -> Floats:
    share = (stamp - before.stamp) / (after.stamp - before.stamp)
    translation = before.translation + share * (after.translation - before.translation)
    return pose_matrix(translation, rotations.slerp(before.quaternion, after.quaternion, share))
