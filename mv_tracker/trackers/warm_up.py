"""Compiles the kernels, or loads them from the cache, so that no real frame waits for it."""

import sys

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.compiled.helper import compile_backwards
from mv_tracker.core.frame import Detections, Frame
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.assignment import heaviest_assignment
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.trackers import new_tracker


def warm_up(method: str, config: Config | None = None) -> None:
    """Track one made-up person for a few frames, with an area and without."""
    heaviest_assignment(np.ones((2, 2)))  # Ids need it only once somebody has been lost.
    intrinsics = np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])
    pose = Camera.looking_at("a", (640, 480), intrinsics, [0, -4, 2], [0, 0, 1]).pose
    camera = Camera("a", (640, 480), intrinsics, pose, Lens(coefficients=(0.01,)))
    view = Detections(camera, [[290, 150, 350, 355]], features=[[1.0, 0.0]])
    for area in (None, Area(np.array([[-2.0, -2], [2, -2], [0, 2]]))):
        step = new_tracker(Rig(area=area), config or Config(), method, 0).step
        for time in (0.0, 0.25, 0.5):
            step(Frame(time, [view]))


if __name__ == "__main__":
    compile_backwards(lambda: warm_up(sys.argv[1]))
