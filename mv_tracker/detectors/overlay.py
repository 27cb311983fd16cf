"""Draws detections and tracks on a camera's image."""

import itertools
from collections.abc import Iterable

import cv2
import numpy as np

from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.skeleton import Skeleton, bones
from mv_tracker.core.track import Mode, Track
from mv_tracker.detectors.people import People

_WHITE, _BLACK, _GREEN, _RED = (255, 255, 255), (0, 0, 0), (80, 220, 60), (40, 40, 255)
_JOINT_SCORE = 0.3
_FAR_OUT = 10  # image sizes


def draw_people(image: Image, people: People) -> None:
    """Draw white boxes with their scores, and the joints that are likely to be there."""
    pen = pen_width(image)
    for box, score in zip(people.boxes, people.scores, strict=True):
        left, top, right, bottom = box.round().astype(int).tolist()
        cv2.rectangle(image, (left, top), (right, bottom), _WHITE, pen)
        draw_label(image, f"{score:.2f}", (left, bottom), _WHITE)
    if people.keypoints is not None:
        for x, y, _ in people.keypoints[people.keypoints[..., 2] > _JOINT_SCORE]:
            cv2.circle(image, (round(x), round(y)), 2 * pen, _WHITE, cv2.FILLED, cv2.LINE_AA)


def draw_tracks(image: Image, camera: Camera, tracks: Iterable[Track], lead: float = 0.0) -> None:
    """Draw each track as the camera will see it after `lead` seconds, in red if it has fallen."""
    for track in tracks:
        centre = track.position + lead * track.velocity
        box = project_ellipsoids(pack_cameras([camera])[0], centre[None], track.half_lengths[None])
        if _is_in_view(box[0], camera):
            left, top, right, bottom = box[0].tolist()
            fallen = track.mode is Mode.FALLEN
            colour = _RED if fallen else _GREEN
            outline = ((left + right) / 2, (top + bottom) / 2), (right - left, bottom - top), 0.0
            cv2.ellipse(image, outline, colour, 2 * pen_width(image), cv2.LINE_AA)
            if track.skeleton:
                _draw_skeleton(image, camera, track.skeleton, lead, colour)
            text = f"{track.id} fallen" if fallen else str(track.id)
            draw_label(image, text, (round(outline[0][0]), round(top)), colour)


def _draw_skeleton(
    image: Image, camera: Camera, skeleton: Skeleton, lead: float, colour: tuple[int, ...]
) -> None:
    known = skeleton.known
    pixels = camera.project((skeleton.positions + lead * skeleton.velocities)[known])
    for bone in bones(tuple(itertools.compress(skeleton.layout.joints, known))):
        ends = pixels[list(bone)]
        if (np.abs(ends) < _FAR_OUT * max(camera.image_size)).all():
            start, end = ends.round().astype(int).tolist()
            cv2.line(image, start, end, colour, pen_width(image), cv2.LINE_AA)


def _is_in_view(box: Floats, camera: Camera) -> bool:
    size = np.array(camera.image_size)
    # Someone beside the lens projects to a box without bounds, which OpenCV cannot draw.
    return bool(
        ((box[2:] > 0) & (box[:2] < size) & (box[2:] - box[:2] < _FAR_OUT * size.max())).all()
    )


def pen_width(image: Image) -> int:
    return max(1, round(max(image.shape) / 640))


def draw_label(image: Image, text: str, corner: tuple[int, int], colour: tuple[int, ...]) -> None:
    """Write on a plate whose bottom left is at `corner`, or as near as keeps it in the image."""
    pen = pen_width(image)
    font, margin = (cv2.FONT_HERSHEY_SIMPLEX, 0.5 * pen), 2 * pen
    width, height = (side + 2 * margin for side in cv2.getTextSize(text, *font, pen)[0])
    x, y = max(0, min(corner[0], image.shape[1] - width)), max(corner[1], height)
    cv2.rectangle(image, (x, y - height), (x + width, y), colour, cv2.FILLED)
    cv2.putText(image, text, (x + margin, y - margin), *font, _BLACK, pen, cv2.LINE_AA)
