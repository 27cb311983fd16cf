"""`mv-tracker detect`."""

import dataclasses
from pathlib import Path
from typing import Any

import click

from mv_tracker.cli import options
from mv_tracker.cli.console import progress_bar, say
from mv_tracker.cli.naming import files_by_camera
from mv_tracker.config.vision import ModelConfig
from mv_tracker.detectors.recording import detect_videos
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.errors import InputError
from mv_tracker.io.capture import is_video_file
from mv_tracker.io.output import atomic_folder
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.io.sequence import write_sequence
from mv_tracker.io.video import Videos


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
    paths = files_by_camera(files, site.cameras) if files else _sources(site, rig)
    filmed = dataclasses.replace(site, cameras={name: site.cameras[name] for name in paths})
    calibrated = filmed.complete_rig(rig)
    videos = Videos(paths, max_rate or 0.0)
    # Claiming the folder first finds a fault with it before hours of work, not after.
    with atomic_folder(output) as draft:
        stage = DetectorStage.load(config, site.model)
        with progress_bar("Detecting", videos.frame_count) as advance:
            sequence = detect_videos(calibrated, videos, stage, advance)
        write_sequence(sequence, draft)
    boxes = sum(len(log.boxes) for log in sequence.detections.values())
    say(f"Wrote {boxes} boxes in {sequence.frame_count} frames of {len(paths)} cameras to {output}")


def _sources(site: RigSpec, rig: Path) -> dict[str, Path]:
    paths = {}
    for name, camera in site.cameras.items():
        if not is_video_file(camera.source):
            raise InputError(f"{rig}: cameras.{name}: source is not a video file; name the videos")
        paths[name] = Path(str(camera.source))
    return paths
