"""A figure whose joints are known exactly, its keypoints, and a track that owns them."""

import numpy as np
from optics import camera_at, opencv_pixels

from mv_tracker import Detections, Mode, Track
from mv_tracker.core.skeleton import LAYOUTS
from mv_tracker.simulation.body import BodyAngles, pose_bodies
from mv_tracker.simulation.crowd import WALKER
from mv_tracker.simulation.landmarks import landmarks

COCO = LAYOUTS["coco17"]
SPOTS = [(4, 0.5, 2.6), (-0.5, 4, 2.4), (-4, -1, 2.8), (1, -4, 2.2)]


def ring(lens="pinhole"):
    """Four cameras that look past the origin, so that their lenses matter."""
    return [camera_at(at, (1, 1, 0.9), lens, f"cam{n}") for n, at in enumerate(SPOTS)]


def figure(layout=COCO):
    """Someone in mid-stride at the origin, facing along x."""
    walker = np.zeros(1, WALKER)
    walker["height"], walker["build"], walker["velocity"], walker["phase"] = 1.75, 1, (1, 0), 1.5
    return landmarks(pose_bodies(walker, BodyAngles(*np.zeros((7, 1)))), layout)[0]


def view(camera, joints, scores=0.9, time=None):
    keypoints = np.column_stack([opencv_pixels(camera, joints), np.zeros(len(joints)) + scores])
    box = [*keypoints[:, :2].min(axis=0), *keypoints[:, :2].max(axis=0)]
    return Detections(camera, [box], keypoints=[keypoints], time=time)


def track_of(views, position=(0, 0, 0.9), velocity=(0, 0, 0), id=1):
    return Track(
        id=id,
        position=np.array(position, float),
        velocity=np.array(velocity, float),
        half_lengths=np.array([0.3, 0.3, 0.9]),
        position_covariance=np.eye(3),
        velocity_covariance=np.eye(3),
        existence=1.0,
        mode=Mode.UPRIGHT,
        mode_probability=1.0,
        cameras=tuple(each.camera.name for each in views),
        boxes=(0,) * len(views),
        unseen_for=0.0,
    )
