"""One tracker on one recording, in a process that does nothing else."""

import contextlib
import itertools
import logging
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mv_tracker.config import Config
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.logs import forwarded
from mv_tracker.evaluation.alignment import align
from mv_tracker.evaluation.scores import Scores
from mv_tracker.evaluation.scoring import evaluate
from mv_tracker.io.bags.tracks import has_truth, read_timed
from mv_tracker.io.messages.trajectories import TRUTH_TOPIC
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.timed import Timed
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.recordings.opening import Recording, open_recording, steps_of

SCORES = ("mota", "idf1", "hota", "ospa2")
_WARM_UP_FRAMES = 10


@dataclass(frozen=True, eq=False)
class Trial:
    """What is to be run.

    Attributes:
        source: A sequence folder or a bag, or a sequence in memory.
        rig: A rig file to lay over a folder's or a bag's own.
    """

    source: Path | Sequence
    method: str
    config: Config
    rig: Path | None = None


@dataclass(frozen=True, eq=False)
class TrialResult:
    """What one process found.

    Attributes:
        step_seconds: For each seed, the time that each frame took.
        scores: For each seed, the `SCORES`; empty without truth.
        peak_megabytes: The most resident memory before scoring. None where the system does not say.
        warnings: What was logged.
    """

    step_seconds: list[Floats]
    scores: list[dict[str, float]]
    peak_megabytes: float | None
    warnings: list[str]


def run_trial(trial: Trial, seeds: list[int]) -> TrialResult:
    """Warm the tracker up, and then run it once for each seed."""
    warnings: list[str] = []
    with forwarded(logging.WARNING, warnings.append), _opened(trial) as recording:
        if not recording.frame_count:
            raise InputError(f"{trial.source}: there are no frames to time")
        pipeline = Pipeline(recording.rig, trial.config, method=trial.method)
        list(itertools.islice(steps_of(recording, pipeline), _WARM_UP_FRAMES))
        runs = [_run(trial, recording, seed) for seed in seeds]
        peak_megabytes = _peak_megabytes()
        scores = [_score(recording, tracks, times) for tracks, times, _ in runs]
    return TrialResult(
        [seconds for _, _, seconds in runs],
        [{key: getattr(each, key) for key in SCORES} for each in scores if each],
        peak_megabytes,
        warnings,
    )


def _opened(trial: Trial) -> contextlib.AbstractContextManager[Recording]:
    if isinstance(trial.source, Sequence):
        return contextlib.nullcontext(trial.source)
    return open_recording(trial.source, trial.config, trial.rig)


def _run(trial: Trial, recording: Recording, seed: int) -> tuple[Trajectories, Floats, Floats]:
    """The tracks, each frame's time, and how long each took."""
    pipeline = Pipeline(recording.rig, trial.config, method=trial.method, seed=seed)
    times, seconds, parts = [], [], [Trajectories.from_tracks([])]
    for step in steps_of(recording, pipeline):
        times.append(step.result.time)
        seconds.append(step.seconds)
        parts.append(Trajectories.from_tracks([(step.number, times[-1], step.result.tracks)]))
    return Trajectories.joined(parts), np.array(times), np.array(seconds)


def _score(recording: Recording, tracks: Trajectories, times: Floats) -> Scores | None:
    if isinstance(recording, Sequence):
        return None if recording.truth is None else evaluate(tracks, recording.truth, giou=False)
    bag = recording.bag
    if not has_truth(bag):
        return None
    sides = align(Timed(str(bag.path), tracks, times), read_timed(bag, TRUTH_TOPIC))
    return evaluate(*sides, giou=False)


def _peak_megabytes() -> float | None:
    if sys.platform == "linux":
        # Here getrusage would report the parent's peak if that is higher.
        peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
        return int(peak[1]) * 1024 / 1e6 if peak else None
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return None
