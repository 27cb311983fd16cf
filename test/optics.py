"""Cameras for tests, and OpenCV and ray casting as references for what they see."""

import cv2
import numpy as np

from mv_tracker import Camera, Lens
from mv_tracker.core.geometry.camera import pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids

SIZE = (1280, 720)
INTRINSICS = np.array([[700.0, 0, 650], [0, 690, 350], [0, 0, 1]])
PERSON = np.array([0.27, 0.27, 0.88])
LENSES = {
    "pinhole": Lens(),
    "plumb_bob": Lens("plumb_bob", (-0.25, 0.08, 0.002, -0.001, 0.01)),
    "rational": Lens("rational_polynomial", (0.5, -0.05, 0.001, 0.002, 0.01, 0.8, 0.02, 0.01)),
    "fisheye": Lens("equidistant", (-0.03, 0.01, -0.004, 0.0005)),
}


def camera_at(position, target=(0, 0, 0.9), lens="pinhole", name="cam"):
    pose = Camera.looking_at(name, SIZE, INTRINSICS, position, target).pose
    return Camera(name, SIZE, INTRINSICS, pose, LENSES.get(lens, lens))


def opencv_pixels(camera, points):
    local = ((points - camera.position) @ camera.pose[:3, :3])[:, None]
    coefficients, zero = np.array(camera.lens.coefficients or [0.0] * 4), np.zeros(3)
    project = cv2.fisheye.projectPoints if camera.lens.model == "equidistant" else cv2.projectPoints
    return project(local, zero, zero, camera.intrinsics, coefficients)[0].reshape(-1, 2)


def first_hits(origin, rays, centre, half):
    """How far along each ray the ellipsoid starts; infinite for a miss."""
    start, steps = (origin - centre) / half, rays / half
    a, b, c = (steps**2).sum(axis=1), steps @ start, start @ start - 1
    discriminant = b * b - a * c
    distance = (-b - np.sqrt(np.abs(discriminant))) / a
    return np.where((discriminant >= 0) & (distance > 0), distance, np.inf)


def whole_boxes(camera, centres, halves=PERSON):
    """The product's boxes, which may reach past the image."""
    centres = np.array(centres, float, ndmin=2, order="C")
    halves = np.array(np.broadcast_to(halves, centres.shape), order="C")
    return project_ellipsoids(pack_cameras([camera])[0], centres, halves)


def clipped(boxes):
    return np.clip(boxes, 0, SIZE * 2)


def standing_boxes(camera, spots):
    """The boxes of those typical people, at floor points, who are at least half in the image."""
    whole = whole_boxes(camera, np.reshape([[*spot, PERSON[2]] for spot in spots], (-1, 3)))
    boxes = clipped(whole)
    seen, full = ((each[:, 2:] - each[:, :2]).prod(axis=1) for each in (boxes, whole))
    return boxes[seen > full / 2]


def pose_errors(found, true):
    """Metres and degrees between two cameras."""
    turn = cv2.Rodrigues(found.pose[:3, :3].T @ true.pose[:3, :3])[0]
    return np.linalg.norm(found.position - true.position), np.degrees(np.linalg.norm(turn))


def with_axes(pose, *columns):
    return np.column_stack([*columns, pose[:, 3]])


MISTAKES = {
    "body frame": lambda pose: with_axes(pose, pose[:, 2], -pose[:, 0], -pose[:, 1]),
    "OpenGL": lambda pose: with_axes(pose, pose[:, 0], -pose[:, 1], -pose[:, 2]),
    "inverted": np.linalg.inv,
    "centimetres": lambda pose: np.column_stack([pose[:, :3], pose[:, 3] * [100, 100, 100, 1]]),
    "millimetres": lambda pose: np.column_stack([pose[:, :3], pose[:, 3] * [1e3, 1e3, 1e3, 1]]),
}
