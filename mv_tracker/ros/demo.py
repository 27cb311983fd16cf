"""The replay, fusion and publisher nodes in one process, with no need of `launch`."""

import functools
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import click
from rclpy.node import Node
from rclpy.parameter import Parameter

from mv_tracker.cli import options
from mv_tracker.cli.tables import print_scores
from mv_tracker.core.errors import InputError
from mv_tracker.evaluation import evaluate
from mv_tracker.io.sequence import RIG_FILE, read_sequence, write_sequence
from mv_tracker.io.trajectories import read_trajectories
from mv_tracker.ros.fusion import FusionNode
from mv_tracker.ros.isolation import private_domain
from mv_tracker.ros.parts.running import run
from mv_tracker.ros.publisher import PublisherNode
from mv_tracker.ros.replay import ReplayNode
from mv_tracker.simulation import Scenario, simulate

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command()
@click.option("--sequence", type=_FOLDER, help="Sequence folder. Default: a simulated room.")
@click.option("--out", type=_FOLDER, default="out", help="Folder for tracks.csv. Default: out.")
@click.option("--speed", default=0.0, help="Multiple of real time. Default: 0, for no limit.")
@options.tracker_option
@options.config_option
@options.seed_option
def main(
    sequence: Path | None, out: Path, speed: float, method: str, config: str | None, seed: int
) -> None:
    """Play a sequence through the ROS 2 graph, and score the tracks if it has truth."""
    output = out / "tracks.csv"
    try:
        with tempfile.TemporaryDirectory() as scratch, private_domain():
            if sequence is None:
                sequence = Path(scratch, "room")
                write_sequence(simulate(Scenario(), seed), sequence)
            played = read_sequence(sequence)
            fusion = _node(
                FusionNode,
                rig=str(sequence / RIG_FILE),
                use_rig_calibration=False,
                lossless=True,
                tracker=method,
                config=config or "",
                seed=seed,
            )
            replay = _node(ReplayNode, sequence=str(sequence), output=str(output), speed=speed)
            click.echo("Starting the nodes; the first run also compiles the tracker", err=True)
            run(fusion, PublisherNode, replay)
        click.echo(f"Recorded the tracks topic in {output}", err=True)
        if played.truth is not None:
            print_scores(evaluate(read_trajectories(output), played.truth, fps=played.fps))
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)


def _node(kind: Callable[..., Node], **values: object) -> Callable[[], Node]:
    overrides = [Parameter(name, value=value) for name, value in values.items()]
    return functools.partial(kind, parameter_overrides=overrides)


if __name__ == "__main__":
    main()
