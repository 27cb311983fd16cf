"""A run over a recording, as a user watches it."""

import logging
from collections.abc import Generator, Iterator

from mv_tracker.bags.recording import BagRecording
from mv_tracker.cli.console import compiling, progress_bar, say
from mv_tracker.config import Config
from mv_tracker.pipeline.mending import Correction
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Step
from mv_tracker.recordings.hindsight import SmoothingPipeline
from mv_tracker.recordings.opening import Recording, steps_of

_log = logging.getLogger(__name__)


def run(
    recording: Recording, config: Config, method: str, seed: int, *, smooth: bool = False
) -> Generator[Step, None, None]:
    """Track a sequence or a bag under a progress bar. Smoothed steps come only at the end."""
    if isinstance(recording, BagRecording):
        say("\n".join(recording.survey.describe()))
    with compiling():
        kind = SmoothingPipeline if smooth else Pipeline
        pipeline = kind(recording.rig, config, method=method, seed=seed)
    steps = _watched(recording, pipeline)
    yield from pipeline.smooth(steps) if isinstance(pipeline, SmoothingPipeline) else steps


def _watched(recording: Recording, pipeline: Pipeline) -> Iterator[Step]:
    corrections: dict[str, Correction] = {}
    with progress_bar("Tracking", recording.frame_count) as advance:
        for step in steps_of(recording, pipeline):
            corrections |= step.result.corrections
            advance()
            yield step
    for name, correction in corrections.items():
        _log.warning("camera %s: %s", name, correction)


def describe_speed(frames: int, seconds: float) -> str:
    """How long tracking took."""
    rate = f" ({frames / seconds:.0f} frames/s)" if seconds else ""
    return f"Tracked {frames} frames in {seconds:.2f} s{rate}"
