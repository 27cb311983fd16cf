"""The numbered steps of a run over a recording."""

import time
from dataclasses import dataclass

from mv_tracker.frame import Frame
from mv_tracker.geometry.camera import Camera
from mv_tracker.geometry.transforms import to_stamp
from mv_tracker.pipeline.fuser import Fused
from mv_tracker.pipeline.pipeline import Pipeline


@dataclass(frozen=True, eq=False)
class Step(Fused):
    """One step of the pipeline, with its frame's number, from 1."""

    number: int


def timed_step(pipeline: Pipeline, frame: Frame, number: int, known: dict[str, Camera]) -> Step:
    """Step a frame that needs no synchronising. `known` gathers the cameras of the run."""
    start = time.perf_counter()
    result = pipeline.step(frame)
    seconds = time.perf_counter() - start
    present = {view.camera.name: view.camera for view in frame.views}
    known |= present
    cameras = {camera: name in present for name, camera in known.items()}
    return Step(to_stamp(frame.time), 0, frame, result, cameras, seconds, number)
