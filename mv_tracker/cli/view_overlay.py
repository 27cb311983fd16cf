"""Draws one camera's labelled boxes on its image."""

import colorsys

import cv2

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.detectors.overlay import draw_label, pen_width
from mv_tracker.trackers.view import ViewTracks

_WHITE = (255, 255, 255)
_GOLDEN = 0.618  # of a turn between hues, which keeps near ids far apart


def draw_view(image: Image, detections: Floats, tracks: ViewTracks) -> None:
    """Draw detections thin and white, and each track in a colour of its own under its id."""
    for left, top, right, bottom in detections.round().astype(int).tolist():
        cv2.rectangle(image, (left, top), (right, bottom), _WHITE, pen_width(image))
    boxes = tracks.boxes.round().astype(int).tolist()
    for id_, (left, top, right, bottom) in zip(tracks.ids.tolist(), boxes, strict=True):
        colour = tuple(round(part) for part in colorsys.hsv_to_rgb(id_ * _GOLDEN % 1, 0.7, 255))
        cv2.rectangle(image, (left, top), (right, bottom), colour, 2 * pen_width(image))
        draw_label(image, str(id_), (left, top), colour)
