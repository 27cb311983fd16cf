"""Prints, as JSON, the CPU milliseconds that a frame of a sequence takes, and the peak memory.

`compare.py` runs this with each version of the package, so it keeps to the first release's API.

    python steps.py SEQUENCE METHOD SEEDS
"""

import json
import resource
import sys
import time
from collections.abc import Callable

from mv_tracker import Frame, Pipeline, create_tracker, read_sequence


def milliseconds(steps: list[Callable[[Frame], object]], frames: list[Frame]) -> float:
    """The mean over all frames, with each of `steps` in turn."""
    start = time.process_time()
    for step in steps:
        for frame in frames:
            step(frame)
    return 1000 * (time.process_time() - start) / len(frames) / len(steps)


def main(folder: str, method: str, seeds: str) -> None:
    """Time the tracker alone, and then with the stages that follow it."""
    sequence, figures = read_sequence(folder), {}
    frames = list(sequence.frames())
    for name, make in ("tracker", create_tracker), ("pipeline", Pipeline):
        steps = [make(sequence.rig, method=method, seed=seed).step for seed in range(int(seeds))]
        figures[f"{name}, ms a frame"] = milliseconds(steps, frames)
    figures["peak MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
