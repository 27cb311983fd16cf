"""From video files to a sequence of detections."""

import dataclasses
from collections.abc import Callable

import numpy as np

from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.video import Videos
from mv_tracker.sensing.camera_info import at_resolution


def detect_videos(
    rig: Rig, videos: Videos, stage: DetectorStage, on_frame: Callable[[], None] = lambda: None
) -> Sequence:
    """Detect people in the videos of the rig's cameras. One that ends early is offline after."""
    cameras = {
        name: at_resolution(rig.cameras[name], size) for name, size in videos.image_sizes.items()
    }
    frames = []
    for step, images in enumerate(videos):
        time = step / videos.fps
        views = [
            _view(stage, rig.cameras[name], cameras[name], image, time)
            for name, image in images.items()
        ]
        frames.append(Frame(time, views))
        on_frame()
    ignore = dict(rig.ignore)
    for name in ignore.keys() & cameras.keys():
        scale = np.divide(cameras[name].image_size, rig.cameras[name].image_size)
        ignore[name] = tuple(Area(scale * polygon.corners) for polygon in ignore[name])
    rig = dataclasses.replace(rig, cameras=cameras, ignore=ignore, skeleton=stage.skeleton)
    return Sequence.from_frames(rig, videos.fps, frames)


def _view(
    stage: DetectorStage, calibrated: Camera, camera: Camera, image: Image, time: float
) -> Detections:
    """The people in an image, in the pixels of `camera`, which are those of the first frame."""
    size = image.shape[1], image.shape[0]
    if size == camera.image_size:
        return stage.detect(camera.name, image, time, camera).seen_by(camera)
    try:
        resized = at_resolution(calibrated, size)
    except InputError as error:
        raise InputError(f"from {time:.1f} s of its video, {error}") from error
    return BoxFrame(size).applied(stage.detect(camera.name, image, time, resized).seen_by(camera))
