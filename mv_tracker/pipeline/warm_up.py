"""Compiles the kernels of camera health and of postures, so that no frame waits."""

import numpy as np

from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera, pack_cameras
from mv_tracker.core.geometry.ellipsoid import project_ellipsoids
from mv_tracker.core.geometry.matching import TimedPoints, meet
from mv_tracker.people.posture import body


def warm_up() -> None:
    """Call each of them once."""
    body.warm_up()
    camera, points = Camera("", (1, 1), np.eye(3), np.eye(4)), np.ones((2, 3))
    camera.rays(camera.project(points))
    project_ellipsoids(pack_cameras([camera])[0], points, points)
    Area(np.eye(3, 2)).depth(points)
    instants = np.zeros(2, np.int64)
    spots = TimedPoints.of(instants, points, np.ones((2, 1, 1)) * np.eye(2), 1)
    meet(spots, spots, np.zeros((2, 2), np.int64), np.zeros((2, 3)), instants, 0.0, 0)
