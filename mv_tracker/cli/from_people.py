"""`mv-tracker calibrate --from-people`."""

import dataclasses
import logging
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from mv_tracker.calibration.checking import check_rig
from mv_tracker.calibration.floor_plan import draw_floor_plan
from mv_tracker.calibration.people.calibration import (
    CalibratedRig,
    calibrate_from_people,
    require_cameras,
)
from mv_tracker.calibration.people.world import Bearings
from mv_tracker.capture import is_video_file
from mv_tracker.cli import options
from mv_tracker.cli.console import messages, progress_bar, results, say
from mv_tracker.cli.naming import files_by_camera, split_name
from mv_tracker.cli.tables import percent, print_table
from mv_tracker.config.vision import ModelConfig
from mv_tracker.core.errors import InputError
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.bag_files import is_bag
from mv_tracker.io.bags.options import BagOptions
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.figures import write_figure
from mv_tracker.io.output import write_json
from mv_tracker.io.rig_file import CameraSpec, RigSpec, read_rig_spec, write_rig
from mv_tracker.io.video import Videos
from mv_tracker.recordings import walks
from mv_tracker.recordings.opening import recording_files

_LENGTH = click.FloatRange(0.1, 1000)
_LARGE_SCALE_ERROR = 0.1
_USUAL_HEIGHTS = (1.45, 2.05)  # metres
_ON_THE_FLOOR = ("area", "entrances", "rest_zones", "walls", "furniture", "ignore_zones")

people_options = options.group(
    click.option(
        "--from-people",
        "recording",
        metavar="RECORDING",
        help="People who walk: a sequence, a bag, videos, or a rig file with sources.",
    ),
    click.option("--mean-height", type=click.FloatRange(0.5, 2.5), help="Theirs.  [default: 1.7]"),
    click.option(
        "--camera-height", type=(str, _LENGTH), metavar="CAMERA METRES", help="Or one height."
    ),
    click.option(
        "--distance", type=(str, str, _LENGTH), metavar="A B METRES", help="Or between two cameras."
    ),
    click.option("--origin", metavar="CAMERA", help="Put the origin on the floor under this."),
    click.option("--x-axis", metavar="CAMERA", help="Point x towards this."),
    click.option(
        "--seconds",
        type=click.FloatRange(1, walks.LONGEST),
        default=60.0,
        show_default=True,
        help="How long to watch live cameras.",
    ),
    click.option(
        "--plan", type=options.FILE, help="The floor plan.  [default: the output, as .png]"
    ),
)

_log = logging.getLogger(__name__)


def from_people(
    sources: Sequence[str],
    rig: Path | None,
    outputs: tuple[Path, Path | None, Path | None],
    reading: BagOptions,
    seconds: float,
    **given: Any,
) -> None:
    """Write the rig, the plan and the figures. The status is 1 if a camera is left out."""
    output, plan, json_path = outputs[0], outputs[1] or outputs[0].with_suffix(".png"), outputs[2]
    bearings = _bearings(given)

    def guard(inputs: Sequence[Path | None]) -> None:
        options.refuse_overwriting([rig, *inputs], [output, plan, json_path])
        options.require_writable([output, plan, json_path])

    walk = _read(sources, rig, reading, seconds, bearings, guard)
    with messages.status("Finding the cameras"):
        outcome = calibrate_from_people(walk.site, walk.images, bearings)
    write_rig(outcome.site, output)
    _print(outcome, walk.site)
    if outcome.scale_error > _LARGE_SCALE_ERROR and outcome.is_new_world and not bearings.distance:
        remedy = "give --distance, or the intrinsics, or add a camera"
        _log.warning("the room's size may be off by %.0f%%; %s", 100 * outcome.scale_error, remedy)
    if json_path:
        write_json(_summary(outcome), json_path)
    placed = {name: outcome.site.cameras[name] for name in outcome.placed}
    check = check_rig(dataclasses.replace(outcome.site, cameras=placed).rig())
    write_figure(draw_floor_plan(dataclasses.replace(check, findings=[]), outcome.steps), plan)
    say(f"Wrote {output}, and its floor plan to {plan}")
    if len(placed) < len(outcome.qualities):
        raise click.exceptions.Exit(1)


def _bearings(given: dict[str, Any]) -> Bearings:
    lengths = [given[key] for key in ("mean_height", "camera_height", "distance") if given[key]]
    if len(lengths) > 1:
        raise click.UsageError("give only one of --mean-height, --camera-height and --distance")
    if any(math.isnan(each[-1] if isinstance(each, tuple) else each) for each in lengths):
        raise click.UsageError("a length must be a number")
    return Bearings(**given)


def _read(
    sources: Sequence[str],
    rig: Path | None,
    reading: BagOptions,
    seconds: float,
    bearings: Bearings,
    guard: Callable[[Sequence[Path | None]], None],
) -> walks.Walk:
    path, site = split_name(sources[0])[1], read_rig_spec(rig) if rig else RigSpec()
    if len(sources) == 1 and (is_bag(path) or path.is_dir()):
        guard(recording_files(path))
        if not is_bag(path):
            walk = walks.walk_of_sequence(path, rig)
            walk.site = walk.site.with_offsets(reading.stamp_offsets)
            return walk
        with open_bag(path) as bag, messages.status("Reading the bag"):
            return walks.walk_of_bag(bag, site, reading)
    if len(sources) > 1:
        names = [name or file.stem for name, file in map(split_name, sources)]
        paths = files_by_camera(sources, site.cameras or names)
        # So that `track` can take the rig as it is.
        filmed = {name: CameraSpec(name, source=file.absolute()) for name, file in paths.items()}
        site = site.over(RigSpec(cameras=filmed))
    elif path.suffix.lower() in (".yaml", ".yml"):
        site = site.over(read_rig_spec(path))
        paths = {n: Path(str(c.source)) for n, c in site.cameras.items() if is_video_file(c.source)}
    else:
        cause = "give a video for each camera" if path.exists() else "no such file or folder"
        raise InputError(f"{path}: {cause}")
    guard([path, *paths.values()])
    site = site.with_offsets(reading.stamp_offsets)
    require_cameras(list(paths or site.cameras), bearings)
    stage = DetectorStage.load(reading.detector or ModelConfig(), site.model)
    if paths:
        videos = Videos(
            paths,
            reading.max_rate or walks.RATE,
            {name: site.cameras.get(name, CameraSpec(name)) for name in paths},
        )
        with progress_bar("Detecting", videos.frame_count) as advance:
            return walks.walk_of_videos(site, videos, stage, advance)
    for name, camera in site.cameras.items():
        if camera.source is None:
            raise InputError(f"{path}: cameras.{name}: has no source; give one, or record a bag")
    say(f"For {seconds:g} s, walk all over the floor, and most where the cameras' views overlap")
    with progress_bar("Watching", math.ceil(seconds)) as advance:
        return walks.walk_of_cameras(site, stage, seconds, advance)


def _print(outcome: CalibratedRig, before: RigSpec) -> None:
    def row(name: str) -> list[str]:
        spec, quality = outcome.site.cameras[name], outcome.qualities[name]
        camera, errors = spec.camera(), (quality.position_error, quality.error)
        return [
            name,
            *(f"{length:.2f}" for length in camera.position),
            f"{camera.intrinsics[1, 1]:.0f}",
            f"{spec.time_offset or 0:.2f}",
            percent(quality.agreement),
            *(f"{100 * (error or 0):.0f}" for error in errors),
        ]

    headings = ["Camera", "x", "y", "z", "Focal px", "Offset s", "Agreement %", "± cm", "View ± cm"]
    print_table(headings, map(row, outcome.placed))
    results.print(f"\nAt this scale the people are {outcome.mean_height:.2f} m tall on average.")
    if not _USUAL_HEIGHTS[0] < outcome.mean_height < _USUAL_HEIGHTS[1]:
        _log.warning("unless that is so, check the length or the poses that were given")
    for name, quality in outcome.qualities.items():
        if quality.problem:
            _log.warning("camera %s is not placed: %s", name, quality.problem)
    lost = [key for key in _ON_THE_FLOOR if getattr(before, key)]
    if outcome.is_new_world and lost:
        _log.warning(
            "the world's frame is new, so the rig's %s did not carry over", ", ".join(lost)
        )


def _summary(outcome: CalibratedRig) -> dict[str, Any]:
    cameras = {name: dataclasses.asdict(quality) for name, quality in outcome.qualities.items()}
    for name in outcome.placed:
        spec = outcome.site.cameras[name]
        cameras[name] |= {"position": spec.camera().position.tolist()}
        cameras[name] |= {"time_offset": spec.time_offset or 0.0}
    return {
        "cameras": cameras,
        "mean_height": outcome.mean_height,
        "scale_error": outcome.scale_error,
    }
