"""From video files to a sequence of detections."""

import dataclasses
from collections.abc import Callable

from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.video import Videos
from mv_tracker.pipeline.calibration import at_resolution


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
            stage.detect(name, image, time, cameras[name]).seen_by(cameras[name])
            for name, image in images.items()
        ]
        frames.append(Frame(time, views))
        on_frame()
    rig = dataclasses.replace(rig, cameras=cameras, skeleton=stage.skeleton)
    return Sequence.from_frames(rig, videos.fps, frames)
