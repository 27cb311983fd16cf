"""Makes a frame fit to be tracked. No later stage scales, masks or corrects a box."""

from collections import defaultdict, deque
from collections.abc import Mapping

import numpy as np

from mv_tracker.core.arrays import Bools
from mv_tracker.core.frame import MOST_BOXES, Detections, Frame
from mv_tracker.core.geometry.box_frame import NORMALISED, is_normalised
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.result import Correction

_EARLY = 0.095  # seconds by which a corrected view may be ahead of its frame


def usable_frame(frame: Frame, rig: Rig) -> Frame:
    """The frame with each view's `usable_boxes`."""
    views = [usable_boxes(view, rig) for view in frame.views]
    return frame if views == frame.views else Frame(frame.time, views)


def usable_boxes(view: Detections, rig: Rig) -> Detections:
    """A view in its camera's pixels, without its masked boxes or any beyond the surest few."""
    if view.positions is not None:  # The camera's own tracker has prepared its boxes.
        return view
    if is_normalised(view.boxes):
        view = NORMALISED.applied(view).replaced(was_normalised=True)
    if view.camera.name in rig.ignore:
        view = view.selected(np.flatnonzero(_is_unmasked(view, rig)))
    if len(view) > MOST_BOXES:
        surest = np.sort(np.argsort(-view.scores, kind="stable")[:MOST_BOXES])
        view = view.selected(surest).replaced(was_truncated=True)
    return view


def _is_unmasked(view: Detections, rig: Rig) -> Bools:
    """Which boxes have their centre outside all of the camera's `ignore` polygons."""
    # The polygons are in the rig's pixels, and a detector may have had smaller images.
    camera = view.camera
    scale = np.divide(rig.cameras.get(camera.name, camera).image_size, camera.image_size)
    centres = scale * (view.boxes[:, :2] + view.boxes[:, 2:]) / 2
    depths = [polygon.depth(centres) for polygon in rig.ignore[camera.name]]
    return np.max([np.full(len(view), -1.0), *depths], axis=0) < 0


class Corrector:
    """Gives views their corrected times and poses. One that is then early waits for its frame."""

    def __init__(self) -> None:
        self._waiting = defaultdict[str, deque[Detections]](deque)

    def apply(self, frame: Frame, corrections: Mapping[str, Correction]) -> Frame:
        """The frame as it would be had the rig held these corrections."""
        for name in self._waiting.keys() - corrections.keys():
            del self._waiting[name]
        if not corrections:
            return frame
        views = (self._due(view, frame, corrections.get(view.camera.name)) for view in frame.views)
        return Frame(frame.time, [view for view in views if view is not None])

    def _due(self, view: Detections, frame: Frame, change: Correction | None) -> Detections | None:
        if change is None:
            return view
        waiting, due = self._waiting[view.camera.name], None
        waiting.append(
            view.replaced(camera=change.camera, time=frame.time_of(view) + change.offset)
        )
        while waiting and frame.time_of(waiting[0]) <= frame.time + _EARLY:
            due = waiting.popleft()
        return due
