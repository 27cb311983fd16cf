"""The parts of each camera's image in which boxes are left out."""

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig


def is_unmasked(rig: Rig, camera: Camera, boxes: Floats) -> Bools:
    """Which boxes (n, 4) have their centre outside all of a camera's `ignore` polygons."""
    kept = np.ones(len(boxes), bool)
    for polygon in rig.ignore.get(camera.name, ()):
        # The polygons are in the rig's pixels, and a detector may have had smaller images.
        scale = np.divide(rig.cameras.get(camera.name, camera).image_size, camera.image_size)
        kept &= polygon.depth(scale * (boxes[:, :2] + boxes[:, 2:]) / 2) < 0
    return kept


def unmasked(rig: Rig, view: Detections) -> tuple[Detections, Ints]:
    """A view's remaining boxes and scores, and the place that each had."""
    kept = np.flatnonzero(is_unmasked(rig, view.camera, view.boxes))
    if len(kept) == len(view):
        return view, kept
    return Detections(view.camera, view.boxes[kept], view.scores[kept], time=view.time), kept
