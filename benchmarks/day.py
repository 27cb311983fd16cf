"""A simulated day at full speed, with people coming, going and falling: does anything grow?"""

import itertools
import os
import time
from pathlib import Path

import click

from mv_tracker import Frame, Pipeline
from mv_tracker.simulation import Scenario, simulate

_CLIP = 1200.0  # Seconds. They are played again and again, so that every hour is the same work.


@click.command()
@click.option("--hours", type=click.IntRange(1), default=24, show_default=True)
@click.option("--fps", type=click.FloatRange(1, 60), default=4.0, show_default=True)
def main(hours: int, fps: float) -> None:
    """Print each hour's CPU time a frame, resident memory, falls and highest id."""
    sequence = simulate(Scenario(duration=_CLIP, fps=fps, people=4, falls=0.2))
    clip, pipeline = list(sequence.frames()), Pipeline(sequence.rig)
    frames = (Frame(n / fps, each.views) for n, each in enumerate(itertools.cycle(clip)))
    count, last_id = round(3600 * fps), 0
    click.echo("Hour  ms a frame      MB  Falls  Last id")
    for hour in range(1, hours + 1):
        start, falls = time.process_time(), 0
        for frame in itertools.islice(frames, count):
            result = pipeline.step(frame)
            falls += sum(not event.recovery for event in result.fall_events)
            last_id = max([last_id, *(track.id for track in result.tracks)])
        cost = 1000 * (time.process_time() - start) / count
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        megabytes = pages * os.sysconf("SC_PAGESIZE") / 1e6
        click.echo(f"{hour:4}  {cost:10.2f}  {megabytes:6.1f}  {falls:5}  {last_id:7}")


if __name__ == "__main__":
    main()
