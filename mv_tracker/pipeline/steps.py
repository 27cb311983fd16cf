"""The numbered steps of a run over a recording."""

import time
from collections.abc import Iterable, Iterator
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


def timed_steps(pipeline: Pipeline, frames: Iterable[Frame]) -> Iterator[Step]:
    """Step through frames that need no synchronising, timing the pipeline alone."""
    known: dict[str, Camera] = {}
    for number, frame in enumerate(frames, start=1):
        start = time.perf_counter()
        result = pipeline.step(frame)
        seconds = time.perf_counter() - start
        present = {view.camera.name: view.camera for view in frame.views}
        known |= present
        cameras = {camera: name in present for name, camera in known.items()}
        yield Step(to_stamp(frame.time), 0, frame, result, cameras, seconds, number)
