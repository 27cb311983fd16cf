"""What looks wrong with one camera's boxes by themselves."""

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.findings import Cause, Finding
from mv_tracker.core.frame import MOST_BOXES
from mv_tracker.core.geometry.box_frame import NORMALISED
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.health.agreement import CameraBoxes, Localisation
from mv_tracker.health.explanations import explanations

FEWEST_BOXES = 10
NORMALISED_BOXES = Finding(
    (),
    "every box is under one pixel",
    (Cause.NORMALISED,),
    f"they are scaled to the image; to confirm that, give the camera `{NORMALISED}` in the rig",
)
FLOOD = Finding(
    (),
    f"some images have over {MOST_BOXES} boxes, and only that many, the surest, are tracked",
    remedy="raise the detector's threshold, or have it suppress overlapping boxes",
)
_CELLS_OF_A_THING = 4  # It may stand where they meet.
_MOST_OUTSIDE = 0.1
_LIFELIKE = 0.25  # The share of boxes that must fit a standing person, once a mistake is undone.


def move(boxes: CameraBoxes) -> bool:
    """Whether boxes come at more places than the few things in one image would."""
    edges = boxes.edges
    cell = max(float(np.median(edges[:, 2:] - edges[:, :2])) / 4, 1.0)
    places = len(np.unique(((edges[:, :2] + edges[:, 2:]) / 2 // cell), axis=0))
    return bool(places > _CELLS_OF_A_THING * np.bincount(boxes.frame).max())


def too_thin(name: str, edges: Floats) -> Finding | None:
    """Whether the boxes are a pixel high or less, as where a score is read as the height."""
    if len(edges) < FEWEST_BOXES or np.median(edges[:, 3] - edges[:, 1]) > 1:
        return None
    remedy = "each row should be frame,id,left,top,width,height,score"
    return Finding((name,), "its boxes are a pixel high or less", (Cause.COLUMNS,), remedy)


def outside(camera: Camera, edges: Floats) -> Finding | None:
    """Some detectors draw past the image's edge, but not with the middle of many a box."""
    middles = (edges[:, :2] + edges[:, 2:]) / 2
    share = (middles > camera.image_size).any(axis=1).mean() if len(edges) else 0.0
    if share < _MOST_OUTSIDE:
        return None
    symptom = "{:.0%} of its boxes lie outside its {}×{} image".format(share, *camera.image_size)
    remedy = "correct its image_size and intrinsics, or give it `boxes` in the rig"
    return Finding((camera.name,), symptom, (Cause.RESOLUTION,), remedy)


def unlike_people(seen: Localisation) -> Finding | None:
    """For a camera with no other to compare with: a mistake without which its boxes are people."""
    least = max(_LIFELIKE, 3 * _lifelike(seen))
    fits = {
        share: each
        for each in explanations([seen])
        if (share := _lifelike(each.located[0])) > least
    }
    if not fits:
        return None
    # Sizes that always exceed the left and the top are no accident.
    best = fits[max(fits, key=lambda share: (fits[share].cause is Cause.CORNERS, share))]
    return best.of([seen.camera.name], "its boxes do not fit people who stand on the floor")


def _lifelike(seen: Localisation) -> float:
    return float(np.exp(-seen.chi_square / 2).sum()) / max(len(seen.boxes.edges), 1)
