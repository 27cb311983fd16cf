"""The clock offset and the rotation at which a camera's boxes best meet those whom others see.

This is the one estimator of both. It compares the directions of heads, in the camera's own angles
of pan and tilt. Online the people are the tracks; in validation, those of another camera's boxes.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.geometry.matching import TimedPoints, meet, peak, probes_of
from mv_tracker.core.result import Correction

_SPREAD = 0.05  # of a head's direction, as a fraction of the person's apparent height
_SEARCH_STEPS, _SEARCH_BLUR = np.radians([3, 5]), math.radians(1.5)  # of pan and tilt
_LAG_PENALTY = 0.03  # of the gain, for each second: a path that repeats fits at several lags


class Reference(NamedTuple):
    """People (n,) in order of instant, as ellipsoids, with the covariances of their heads."""

    instant: Ints
    centres: Floats
    half_lengths: Floats
    covariances: Floats


class AlignmentFit(NamedTuple):
    """A correction, and the matches beyond chance that the camera has with it."""

    correction: Correction
    gain: float


class Alignment:
    """One camera's boxes against a reference, on a grid of instants.

    Args:
        instant, edges: The boxes (n, 4), in order of their instants (n,).
        most: How many of them to try, which `rng` draws.

    Attributes:
        boxes, people, probes: How many of each there are to compare.
    """

    def __init__(
        self,
        camera: Camera,
        instant: Ints,
        edges: Floats,
        reference: Reference,
        most: int = 600,
        rng: np.random.Generator | None = None,
    ) -> None:
        count = 1 + max(instant.max(initial=0), reference.instant.max(initial=0))
        bodies = reference.centres.copy(), reference.half_lengths.copy()
        expected = project_ellipsoids(pack_cameras([camera])[0], *bodies)
        ranges = np.linalg.norm(reference.centres - camera.position, axis=1)
        axes = camera.pose[:3, :2]
        blur = axes.T @ reference.covariances @ axes / ranges[:, None, None] ** 2
        self._camera = camera
        self._people = _heads(camera, reference.instant, expected, blur, count)
        self._boxes = _heads(camera, instant, edges, np.zeros((len(edges), 2, 2)), count)
        self._probes = probes_of(self._boxes, most, rng or np.random.default_rng(0))
        self.boxes, self.people = len(self._boxes.instant), len(self._people.instant)
        self.probes = len(self._probes)

    def unchanged(self, lag: int = 0) -> float:
        """The gain of the camera as it is, with its boxes so many instants later."""
        return float(self._gains(np.zeros((1, 3)), np.array([lag]))[0])

    def best_offset(self, period: float, longest: float, behind: float) -> AlignmentFit:
        """The seconds to add to its stamps, which are `behind` instants that are `period` apart."""
        lags = np.arange(-(reach := math.ceil(longest / period)), reach + 1)
        offsets, gains = lags * period + behind, self._gains(np.zeros((len(lags), 3)), lags)
        best = int((gains * (1 - _LAG_PENALTY * np.abs(offsets))).argmax())
        around = slice(max(best - 1, 0), best + 2)  # The penalty must not shift the peak.
        offset, gain = peak(offsets[around], gains[around])
        return AlignmentFit(Correction(offset, self._camera, 0.0), gain)

    def best_rotation(self, largest: float, lag: int = 0) -> AlignmentFit:
        """Iterative closest points, from a grid of pans and tilts of up to `largest` radians."""
        pans, tilts = (s * np.arange(-(largest // s), largest // s + 1) for s in _SEARCH_STEPS)
        starts = np.array([(0.0, pan, tilt) for pan in pans for tilt in tilts])
        lags = np.full(len(starts), lag)
        matches = meet(self._people, self._boxes, self._probes[:80], starts, lags, _SEARCH_BLUR, 2)
        best = starts[np.argsort(matches[:, 1] - matches[:, 0])[:2]]
        gains = self._gains(best, lags[:2], steps=4)
        (roll, pan, tilt), pose = best[gains.argmax()], self._camera.pose.copy()
        pose[:3, :3] = pose[:3, :3] @ rotations.from_vector([-tilt, pan, roll])
        rotated = dataclasses.replace(self._camera, pose=pose)
        return AlignmentFit(Correction(0.0, rotated, math.hypot(roll, pan, tilt)), gains.max())

    def _gains(self, motions: Floats, lags: Ints, steps: int = 0) -> Floats:
        matches = meet(self._people, self._boxes, self._probes, motions, lags, 0.0, steps)
        return matches[:, 0] - matches[:, 1]


def _heads(camera: Camera, instant: Ints, boxes: Floats, blur: Floats, count: int) -> TimedPoints:
    """Heads, since feet are often hidden. Those at the image's edge may be cut off."""
    is_inside = (boxes[:, :2] > 2).all(axis=1) & (boxes[:, 2] < camera.image_size[0] - 2)
    left, top, right, bottom = boxes[is_inside].T
    x, y, z = (camera.rays(np.column_stack([(left + right) / 2, top])) @ camera.pose[:3, :3]).T
    spreads = _SPREAD * (bottom - top) / abs(camera.intrinsics[1, 1])
    angles = np.column_stack([np.arctan2(x, z), np.arcsin(y)])
    covariances = spreads[:, None, None] ** 2 * np.eye(2) + blur[is_inside]
    return TimedPoints.of(instant[is_inside], angles, covariances, count)
