"""`mv-tracker convert`."""

from pathlib import Path

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import progress_bar, say
from mv_tracker.core.errors import InputError
from mv_tracker.io.bag_files import STORAGES
from mv_tracker.io.bags.conversion import write_sequence_bag
from mv_tracker.io.bags.writer import bag_writer
from mv_tracker.io.sequence import read_sequence


@click.command()
@click.argument("folder", metavar="SEQUENCE", type=options.PATH)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="A new or empty folder, or a file that ends in .mcap or .db3.",
)
@click.option(
    "--storage",
    type=click.Choice(list(STORAGES.values()), case_sensitive=False),
    help="The format within a folder.  [default: mcap]",
)
@click.option("--rig", type=options.FILE, help="A rig file, whole or partial, over SEQUENCE's own.")
def convert(folder: Path, output: Path, storage: str | None, rig: Path | None) -> None:
    """Write a sequence folder, with its truth, as a ROS 2 bag."""
    if storage and STORAGES.get(output.suffix, storage) != storage:
        raise InputError(f"{output}: the name does not suit --storage {storage}")
    sequence = read_sequence(folder, rig)
    count = sequence.frame_count
    with bag_writer(output, storage or "mcap") as bag, progress_bar("Writing", count) as advance:
        write_sequence_bag(sequence, bag, advance)
    truth = "" if sequence.truth is None else ", with the truth,"
    say(f"Wrote {count} frames of {len(sequence.rig.cameras)} cameras{truth} to {output}")
