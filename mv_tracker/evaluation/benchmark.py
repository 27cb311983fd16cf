"""Scores, speed and memory of many trials, run side by side."""

import logging
import math
import multiprocessing
import statistics
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from dataclasses import dataclass

import numpy as np

from mv_tracker.evaluation.trial import SCORES, Trial, TrialResult, run_trial

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    """One trial. Scores are means over the seeds, and None without truth.

    Attributes:
        peak_megabytes: The most resident memory of a process that tracks the recording, the
            interpreter and libraries included. None where the system does not say.
        runs: The scores of each seed.
    """

    tracker: str
    seeds: int
    frames: int
    mota: float | None = None
    idf1: float | None = None
    hota: float | None = None
    ospa2: float | None = None
    frames_per_second: float
    p99_step_seconds: float
    peak_megabytes: float | None
    runs: list[dict[str, float]]

    def spread(self, score: str) -> float | None:
        """The standard deviation of a score over the seeds, if there are several."""
        return statistics.stdev(run[score] for run in self.runs) if len(self.runs) > 1 else None


def compile_apart(trials: Iterable[Trial]) -> None:
    """Fill the kernel cache, so that the compiler's memory is no part of a later benchmark.

    This also finds a fault with any of the recordings before the first long run.
    """
    with _fresh_process() as process:
        for trial in trials:
            process.submit(run_trial, trial, []).result()


def benchmark(
    trials: Sequence[Trial], seeds: int, jobs: int = 1, after_run: Callable[[], None] = lambda: None
) -> list[Benchmark]:
    """Run each trial with the seeds from 0, in up to `jobs` fresh processes at a time."""
    # A process takes seconds to start, so seeds are shared out only to keep all jobs busy.
    count = min(seeds, jobs // math.gcd(jobs, len(trials)))
    shares = [share.tolist() for share in np.array_split(np.arange(seeds), count)]
    threads = ThreadPoolExecutor(jobs)
    try:
        rows = [[threads.submit(_run_apart, trial, share) for share in shares] for trial in trials]
        for done in as_completed(future for row in rows for future in row):
            for _ in done.result().step_seconds:
                after_run()
    finally:
        threads.shutdown(cancel_futures=True)
    outcomes = [[future.result() for future in row] for row in rows]
    for text in dict.fromkeys(text for row in outcomes for each in row for text in each.warnings):
        _log.warning("%s", text)
    return [_summarise(trial, row) for trial, row in zip(trials, outcomes, strict=True)]


def _run_apart(trial: Trial, seeds: list[int]) -> TrialResult:
    with _fresh_process() as process:
        return process.submit(run_trial, trial, seeds).result()


def _fresh_process() -> ProcessPoolExecutor:
    # A forked process would start with this one's memory.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def _summarise(trial: Trial, outcomes: list[TrialResult]) -> Benchmark:
    step_seconds = [seconds for each in outcomes for seconds in each.step_seconds]
    runs = [scores for each in outcomes for scores in each.scores]
    return Benchmark(
        tracker=trial.method,
        seeds=len(step_seconds),
        frames=len(step_seconds[0]),
        frames_per_second=float(1 / np.mean(step_seconds)),
        p99_step_seconds=float(np.percentile(step_seconds, 99)),
        peak_megabytes=max(filter(None, (each.peak_megabytes for each in outcomes)), default=None),
        runs=runs,
        **{key: statistics.fmean(run[key] for run in runs) for key in SCORES if runs},
    )
