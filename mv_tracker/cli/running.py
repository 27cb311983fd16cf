"""A run over a recording, as a user watches it."""

import logging
from collections.abc import Generator, Iterator

from mv_tracker.cli.console import compiling, progress_bar, say
from mv_tracker.config import Config
from mv_tracker.core.result import Step
from mv_tracker.health.history import HealthHistory
from mv_tracker.io.sequence import Sequence
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.recordings.hindsight import SmoothingPipeline
from mv_tracker.recordings.opening import Recording, steps_of

_log = logging.getLogger(__name__)


class Run:
    """Tracks a sequence or a bag under a progress bar, and says what is wrong with its input.

    Attributes:
        health: Complete once the steps have run out.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording = recording

    def steps(
        self, config: Config, method: str, seed: int, *, smooth: bool = False
    ) -> Generator[Step, None, None]:
        """The steps. Smoothed ones come late, and many at a time."""
        if not isinstance(self._recording, Sequence):
            say("\n".join(self._recording.survey.describe()))
        self.health = HealthHistory(self._recording.rig, config.synchroniser)
        with compiling():
            kind = SmoothingPipeline if smooth else Pipeline
            pipeline = kind(self._recording.rig, config, method=method, seed=seed)
        steps = self._watched(pipeline)
        yield from pipeline.smooth(steps) if isinstance(pipeline, SmoothingPipeline) else steps

    def _watched(self, pipeline: Pipeline) -> Iterator[Step]:
        recording, sample = self._recording, self.health.sample
        with progress_bar("Tracking", recording.frame_count) as advance:
            for step in steps_of(recording, pipeline):
                self.health.add(step)
                advance()
                yield step
        for finding in (findings := self.health.finish()):
            _log.warning("%s", finding.line)
        if findings:
            say("`mv-tracker check` looks further, and draws the cameras on a floor plan")
        elif not sample.has_tracks:
            unfit = "its boxes are few, or of things that never move"
            cause = unfit if sample.frames else "it has no boxes"
            _log.warning("nobody was tracked in the input; %s", cause)


def describe_speed(frames: int, seconds: float) -> str:
    """How long tracking took."""
    rate = f" ({frames / seconds:.0f} frames/s)" if seconds else ""
    return f"Tracked {frames} frames in {seconds:.2f} s{rate}"
