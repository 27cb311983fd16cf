"""What looks wrong with one camera's boxes by themselves."""

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.box_frame import SHARES
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.plausibility import Doubt, Mistake
from mv_tracker.health.agreement import Boxes, Witness
from mv_tracker.health.explanations import explanations

FEWEST_BOXES = 10
FROM_SHARES = Doubt(
    "every box is under one pixel",
    (Mistake.SHARES,),
    f"they are scaled to the image; to confirm that, give the camera `{SHARES}` in the rig",
)
_CELLS_OF_A_THING = 4  # It may stand where they meet.
_MOST_OUTSIDE = 0.1
_LIFELIKE = 0.25  # The share of boxes that must fit a standing person, once a mistake is undone.


def move(boxes: Boxes) -> bool:
    """Whether boxes come at more places than the few things in one image would."""
    edges = boxes.edges
    cell = max(float(np.median(edges[:, 2:] - edges[:, :2])) / 4, 1.0)
    places = len(np.unique(((edges[:, :2] + edges[:, 2:]) / 2 // cell), axis=0))
    return bool(places > _CELLS_OF_A_THING * np.bincount(boxes.frame).max())


def too_thin(edges: Floats) -> Doubt | None:
    """Whether the boxes are a pixel high or less, as where a score is read as the height."""
    if len(edges) < FEWEST_BOXES or np.median(edges[:, 3] - edges[:, 1]) > 1:
        return None
    cure = "each row should be frame,id,left,top,width,height,score"
    return Doubt("its boxes are a pixel high or less", (Mistake.COLUMNS,), cure)


def outside(camera: Camera, edges: Floats) -> Doubt | None:
    """Some detectors draw past the image's edge, but not with the middle of many a box."""
    middles = (edges[:, :2] + edges[:, 2:]) / 2
    share = (middles > camera.image_size).any(axis=1).mean() if len(edges) else 0.0
    if share < _MOST_OUTSIDE:
        return None
    symptom = "{:.0%} of its boxes lie outside its {}×{} image".format(share, *camera.image_size)
    cure = "correct its image_size and intrinsics, or give it `boxes` in the rig"
    return Doubt(symptom, (Mistake.RESOLUTION,), cure)


def unlike_people(witness: Witness) -> Doubt | None:
    """For a camera with no other to compare with: a mistake without which its boxes are people."""
    least = max(_LIFELIKE, 3 * _lifelike(witness))
    fits = {
        share: each
        for each in explanations([witness])
        if (share := _lifelike(each.witnesses[0])) > least
    }
    if not fits:
        return None
    # Sizes that always exceed the left and the top are no accident.
    best = fits[max(fits, key=lambda share: (fits[share].cause is Mistake.CORNERS, share))]
    return best.of("its boxes do not fit people who stand on the floor")


def _lifelike(witness: Witness) -> float:
    return float(np.exp(-witness.misfit / 2).sum()) / max(len(witness.boxes.edges), 1)
