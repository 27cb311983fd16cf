"""Occlusion simulated from positions alone, with a typical body at each (equations 7 and 8)."""

import math

import numpy as np

from mv_tracker.config.filter import MotionConfig
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.compiled import kernel
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.geometry.occlusion import NOTHING, covered_cells, covered_share
from mv_tracker.trackers.models.motion.postures import postures
from mv_tracker.trackers.models.state import EXTENT, FALLEN, UPRIGHT


class TypicalBodies:
    """The ellipsoid that is typical of each mode.

    Attributes:
        states: Such a person at rest at the origin (modes, 9).
        half_lengths: (modes, 3).
    """

    def __init__(self, config: MotionConfig) -> None:
        self.states = np.array([posture.state() for posture in postures(config)])
        self.half_lengths = np.exp(self.states[:, EXTENT])

    def boxes(self, camera: Camera, points: Floats, lying: Bools) -> Floats:
        """The boxes (n, 4) of people at floor points (n, 2); NaN behind the camera."""
        halves = self.half_lengths[np.where(lying, FALLEN, UPRIGHT)]
        centres = np.column_stack([points, halves[:, 2]])
        return project_ellipsoids(pack_cameras([camera])[0], centres, halves)

    def occlusion(
        self, camera: Camera, points: Floats, lying: Bools, solid: Bools
    ) -> tuple[Floats, Floats]:
        """Each person's occlusion ratio, and the share of their box that is inside the image.

        The ratio is the share of that part which nearer people cover, counting the `solid` ones.
        """
        boxes = self.boxes(camera, points, lying)
        return _cover(pack_cameras([camera])[0], boxes, np.ascontiguousarray(points), solid)


@kernel
def _cover(camera: np.void, boxes: Floats, points: Floats, solid: Bools) -> tuple[Floats, Floats]:
    """Clips the boxes in place."""
    count, origin = len(boxes), camera["position"]
    hidden, inside, distances = np.empty(count), np.empty(count), np.empty(count)
    for n, box in enumerate(boxes):
        whole = (box[2] - box[0]) * (box[3] - box[1])
        for edge in range(4):
            box[edge] = min(max(box[edge], 0.0), camera["size"][edge % 2])
        inside[n] = (box[2] - box[0]) * (box[3] - box[1]) / whole if whole > 0 else 0.0
        distances[n] = math.hypot(points[n, 0] - origin[0], points[n, 1] - origin[1])
    for far in range(count):
        cells = NOTHING
        for near in range(count):
            if inside[far] and inside[near] and solid[near] and distances[near] < distances[far]:
                cells |= covered_cells(boxes[far], boxes[near])
        hidden[far] = covered_share(cells)
    return hidden, inside
