"""The numbered steps of a run over a recording."""

import dataclasses
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.pipeline.fuser import Fused
from mv_tracker.pipeline.pipeline import Pipeline, Result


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


def renumbered(result: Result, offset: int) -> Result:
    """A result with `offset` added to its ids, to keep them apart from those before a reset."""

    def moved(items: Iterable[Any]) -> list[Any]:
        return [dataclasses.replace(item, id=item.id + offset) for item in items]

    if not offset:
        return result
    return dataclasses.replace(
        result,
        tracks=moved(result.tracks),
        fall_states=moved(result.fall_states),
        fall_events=moved(result.fall_events),
    )
