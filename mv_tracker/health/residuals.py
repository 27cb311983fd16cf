"""How well one camera's boxes agree with the people whom the other cameras see."""

from collections.abc import Sequence

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.assignment import UNASSIGNED, heaviest_assignment
from mv_tracker.core.geometry.camera import pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.track import Track

_FARTHEST = 1.5  # Metres; a box further than this from a person is of somebody else.


def residuals(view: Detections, tracks: Sequence[Track], time: float) -> Floats:
    """Metres, across the line of sight, from the centre of each person's image to that of a box.

    The pairs are made afresh, since a tracker leaves out just those boxes that fit badly.
    """
    camera = view.camera
    people = [track for track in tracks if set(track.cameras) - {camera.name}]
    if not people or not len(view):
        return np.empty(0)
    delay = 0.0 if view.time is None else view.time - time
    centres = np.array([track.position + delay * track.velocity for track in people])
    halves = np.array([track.half_lengths for track in people])
    limits = np.tile(camera.image_size, 2)
    expected = project_ellipsoids(pack_cameras([camera])[0], centres, halves).clip(0, limits)
    in_view = (expected[:, 2:] > expected[:, :2]).all(axis=1)
    ranges = np.linalg.norm(centres[in_view] - camera.position, axis=1)
    towards, seen = (
        camera.rays((boxes[:, :2] + boxes[:, 2:]) / 2)
        for boxes in (expected[in_view], view.boxes.clip(0, limits))
    )
    distances = ranges[:, None] * np.linalg.norm(towards[:, None] - seen, axis=2)
    boxes = heaviest_assignment(_FARTHEST - distances)
    return distances[boxes != UNASSIGNED, boxes[boxes != UNASSIGNED]]
