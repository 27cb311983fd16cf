"""`mv-tracker detect`."""

from pathlib import Path
from typing import Any

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import say
from mv_tracker.cli.naming import files_by_camera
from mv_tracker.cli.videos import detect_in, source_files
from mv_tracker.config.vision import ModelConfig
from mv_tracker.io.output import atomic_folder
from mv_tracker.io.rig_file import read_rig_spec
from mv_tracker.io.sequence import write_sequence


@click.command()
@click.argument("files", metavar="[VIDEO]...", nargs=-1)
@click.option("--rig", type=options.FILE, required=True, help="The cameras' calibration.")
@click.option("-o", "--output", type=options.PATH, required=True, help="A new or empty folder.")
@click.option("--max-rate", type=options.POSITIVE, help="Most frames a second to examine.")
@options.parameter_options(ModelConfig())
def detect(
    files: tuple[str, ...], rig: Path, output: Path, max_rate: float | None, **settings: Any
) -> None:
    """Find the people in synchronised videos, and write a sequence folder.

    A VIDEO is a file named after its camera, or CAMERA=FILE. With none, the rig's sources serve.
    """
    config = ModelConfig(**{name: value for name, value in settings.items() if value is not None})
    site = read_rig_spec(rig)
    if files:
        paths = files_by_camera(files, site.cameras)
    else:
        paths = source_files(site, rig, "name the videos")
    # Claiming the folder first finds a fault with it before hours of work, not after.
    with atomic_folder(output) as draft:
        sequence = detect_in(paths, site, rig, config, max_rate)
        write_sequence(sequence, draft)
    boxes = sum(len(log.boxes) for log in sequence.detections.values())
    say(f"Wrote {boxes} boxes in {sequence.frame_count} frames of {len(paths)} cameras to {output}")
