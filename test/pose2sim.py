"""Pose2Sim's demo recording (github.com/perfanalytics/pose2sim): four cameras, one subject."""

import itertools
import json

import cv2
import numpy as np
import pytest

from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.io.rig_file import CameraSpec, RigSpec, write_rig

FPS = 60
_HIPS = [11, 12]


class Recording:
    def __init__(self, public_data):
        tomllib = pytest.importorskip("tomllib")
        self.folder = public_data / "originals" / "pose2sim"
        tables = tomllib.loads((self.folder / "Calib.toml").read_text())
        self.cameras = {}
        for number in range(1, 5):
            name, table = f"cam0{number}", tables[f"cam_0{number}"]
            to_camera = np.eye(4)
            to_camera[:3, :3] = cv2.Rodrigues(np.array(table["rotation"]))[0]
            to_camera[:3, 3] = table["translation"]
            lens = Lens("plumb_bob", (*table["distortions"], 0.0))
            pose = np.linalg.inv(to_camera)
            self.cameras[name] = Camera(name, table["size"], table["matrix"], pose, lens)

    def write_rig(self, path):
        cameras = {
            name: CameraSpec(name, source=self.folder / "videos" / f"{name}.mp4").over(
                CameraSpec.of(camera)
            )
            for name, camera in self.cameras.items()
        }
        write_rig(RigSpec(cameras=cameras), path)
        return path

    def hips(self, frame):
        """The subject's mid-hip point: of all choices of a person in each view, the best fit."""
        projections = [camera.projection for camera in self.cameras.values()]
        fits = []
        for choice in itertools.product(*(self.hip_pixels(name, frame) for name in self.cameras)):
            rows = [np.outer(uv, p[2]) - p[:2] for uv, p in zip(choice, projections, strict=True)]
            _, singular, vectors = np.linalg.svd(np.vstack(rows))
            fits.append((singular[-1], vectors[-1, :3] / vectors[-1, 3]))
        return min(fits, key=lambda fit: fit[0])[1]

    def hip_pixels(self, name, frame):
        """The mid-hip point of each person whose hips OpenPose found. Frames count from 0."""
        file = self.folder / "pose_openpose" / f"{name}_json" / f"{name}.{frame:04}.json"
        people = json.loads(file.read_text())["people"]
        hips = [np.reshape(person["pose_keypoints_2d"], (-1, 3))[_HIPS] for person in people]
        return [pair[:, :2].mean(axis=0) for pair in hips if pair[:, 2].all()]
