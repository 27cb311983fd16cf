"""Whose each track and each box is, by the likelihood of the bodies.

A tracker's ellipsoid fits a lying body poorly. It may lose the person, start a second track on
them, or hand their track to a carer who kneels there. Their boxes still say whose they are.
"""

import math

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.assignment import heaviest_assignment
from mv_tracker.core.geometry.camera import pack_cameras
from mv_tracker.core.skeleton import body_axes
from mv_tracker.people.posture.body import Body
from mv_tracker.people.posture.likelihood import BOX
from mv_tracker.trackers.recursion.components import MISSED

_LEAST_EVIDENCE = 2.0  # log odds against clutter, for a box that the tracker has not given them
_LOYALTY = 3.0  # log odds that the tracker is right
_SHAPES = 3.0  # false boxes spread evenly over this area of log width and log height
_MOST_BOXES = 8  # of one image that are compared with one body, the nearest first


class Boxes:
    """A frame's detections, with each view's rate of false ones, to be compared with bodies."""

    def __init__(self, frame: Frame, skeleton: str | None, clutter: list[float]) -> None:
        self.cameras = pack_cameras([view.camera for view in frame.views])
        self.views = [_packed(*each, skeleton) for each in zip(frame.views, clutter, strict=True)]

    def assign_tracks(self, bodies: list[Body], tracks: Ints, is_own: Bools) -> Ints:
        """Each body's track, or `UNASSIGNED`, given the tracks' boxes (tracks, views)."""
        gains = np.zeros(is_own.shape)
        for b, body in enumerate(bodies):
            for t, boxes in enumerate(tracks.tolist()):
                seen = [(c, box) for c, box in enumerate(boxes) if box != MISSED]
                if seen:
                    ratios = sum(body.ratios(c, self.views[c][box : box + 1]) for c, box in seen)
                    gains[b, t] = body.evidence(np.asarray(ratios))
        return heaviest_assignment(gains + np.where(is_own, _LOYALTY, -_LEAST_EVIDENCE))

    def assign_boxes(
        self, bodies: list[Body], camera: int, own: Ints, is_free: Bools, searching: list[int]
    ) -> Ints:
        """Each body's box in one view, or `UNASSIGNED`: its track's own, or if it is
        `searching`, one that is free."""
        view, free = self.views[camera], np.flatnonzero(is_free)
        if not len(free) or not searching:
            return own
        gains = np.zeros((len(bodies), len(view)))
        gains[own != MISSED, own[own != MISSED]] = _LOYALTY
        for b in searching:
            body = bodies[b]
            near = _nearest(body.outlines[camera], view["edges"], free)
            for box in near:
                gains[b, box] = body.evidence(body.ratios(camera, view[box : box + 1]))
            gains[b, near] -= _LEAST_EVIDENCE
            if (box := own[b]) != MISSED:
                is_contested = gains[b].max() > _LOYALTY
                rival = (
                    body.evidence(body.ratios(camera, view[box : box + 1])) if is_contested else 0
                )
                gains[b, box] = rival + _LOYALTY
        return heaviest_assignment(gains)


def _packed(view: Detections, clutter: float, skeleton: str | None) -> np.ndarray:
    boxes: np.ndarray = np.zeros(len(view), BOX)
    boxes["edges"] = np.minimum(np.maximum(view.boxes, 0), view.camera.image_size * 2)
    boxes["score"], sides = view.scores, boxes["edges"][:, 2:] - boxes["edges"][:, :2]
    volume = _SHAPES * math.prod(view.camera.image_size) * np.maximum(sides.prod(axis=1), 1.0)
    boxes["clutter"] = clutter / volume
    if view.keypoints is not None:
        boxes["axis"] = body_axes(view.keypoints, skeleton)
    return boxes


def _nearest(outlines: np.ndarray, edges: Floats, free: Ints) -> list[int]:
    """Those of the free boxes that overlap the body in any state."""
    expected = outlines["box"][outlines["seen"] > 0]
    if not len(expected):
        return []
    low, high = expected[:, :2].min(axis=0), expected[:, 2:].max(axis=0)
    free = free[((edges[free, :2] < high) & (edges[free, 2:] > low)).all(axis=1)]
    return free[
        np.abs(edges[free] - expected.mean(axis=0)).sum(axis=1).argsort()[:_MOST_BOXES]
    ].tolist()
