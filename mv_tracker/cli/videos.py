"""Finding the people in a rig's videos, as `detect` and `track` both do."""

import dataclasses
from pathlib import Path

from mv_tracker.capture import is_video_file
from mv_tracker.cli.console import progress_bar
from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.errors import InputError
from mv_tracker.detectors.recording import detect_videos
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.rig_file import RigSpec
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.video import Videos


def source_files(site: RigSpec, rig: Path, cure: str) -> dict[str, Path]:
    """Each camera's video, by the file `rig`. `cure` ends the error if a camera has none."""
    for name, camera in site.cameras.items():
        if not is_video_file(camera.source):
            raise InputError(f"{rig}: cameras.{name}: source is not a video file; {cure}")
    return {name: Path(str(camera.source)) for name, camera in site.cameras.items()}


def detect_in(
    paths: dict[str, Path], site: RigSpec, rig: Path, config: ModelConfig, max_rate: float | None
) -> Sequence:
    """Run the detector stage over some cameras' videos, under a progress bar."""
    filmed = dataclasses.replace(site, cameras={name: site.cameras[name] for name in paths})
    calibrated, videos = filmed.complete_rig(rig), Videos(paths, max_rate or 0.0, site.cameras)
    stage = DetectorStage.load(config, site.model)
    with progress_bar("Detecting", videos.frame_count) as advance:
        sequence = detect_videos(calibrated, videos, stage, advance)
    return dataclasses.replace(sequence, time_offsets=filmed.time_offsets)
