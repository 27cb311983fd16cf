"""`mv-tracker demo`."""

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import say
from mv_tracker.cli.running import Run, describe_speed
from mv_tracker.cli.tables import print_scores
from mv_tracker.evaluation import evaluate
from mv_tracker.io.config_file import read_config
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.simulation import Scenario, simulate


@click.command()
@options.tracker_option
@options.config_option
@options.seed_option
def demo(method: str, config: str | None, seed: int) -> None:
    """Track a simulated room and print the scores."""
    parameters = read_config(config)
    room = simulate(Scenario(), seed)
    assert room.truth is not None
    say(f"Simulated {room.frame_count / room.fps:g} s of {len(room.rig.cameras)} cameras")
    steps = list(Run(room).steps(parameters, method, seed))
    say(describe_speed(len(steps), sum(step.seconds for step in steps)))
    tracks = Trajectories.from_tracks((s.number, s.result.time, s.result.tracks) for s in steps)
    print_scores(evaluate(tracks, room.truth, fps=room.fps))
