"""`mv-tracker simulate`."""

from pathlib import Path
from typing import Any

import click

from mv_tracker import simulation
from mv_tracker.cli import options
from mv_tracker.cli.console import messages, say
from mv_tracker.io.sequence import write_sequence
from mv_tracker.io.yaml_file import read_yaml
from mv_tracker.simulation import Scenario
from mv_tracker.simulation.situations import SITUATIONS

_SHORTCUTS = ("people", "cameras", "duration", "fps", "falls", "skeleton")


@click.command()
@click.option("-o", "--output", type=options.PATH, required=True, help="A new or empty folder.")
@click.option(
    "--scenario", type=options.FILE, help="A YAML file of scenario parameters; options override it."
)
@click.option(
    "--situation",
    type=click.Choice(list(SITUATIONS)),
    help="Play a scripted scene from a care site, in its own room, in place of a crowd.",
)
@options.parameter_options(Scenario(), _SHORTCUTS)
@options.seed_option
def simulate(
    output: Path, scenario: Path | None, situation: str | None, seed: int, **changes: Any
) -> None:
    """Make up a room with cameras and people, and write it as a sequence folder with its truth."""
    base, actors = SITUATIONS[situation] if situation else (Scenario(), ())
    given = read_yaml(scenario, Scenario).model_dump(exclude_unset=True) if scenario else {}
    given |= {name: value for name, value in changes.items() if value is not None}
    if actors:
        given["people"] = len(actors)
    with messages.status("Simulating"):
        sequence = simulation.simulate(Scenario(**dict(base) | given), seed, actors=actors)
        write_sequence(sequence, output)
    say(f"Wrote {sequence.frame_count} frames of {len(sequence.rig.cameras)} cameras to {output}")
