"""`mv-tracker calibrate`."""

import dataclasses
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np

from mv_tracker.calibration.adjustment import Fit, placement_pose
from mv_tracker.calibration.board import Board
from mv_tracker.calibration.correspondences import find_boards, read_points
from mv_tracker.calibration.people.world import Bearings
from mv_tracker.calibration.poses import carry_along, find_poses
from mv_tracker.cli import options
from mv_tracker.cli.bag_options import bag_options
from mv_tracker.cli.console import say
from mv_tracker.cli.from_people import from_people, people_options
from mv_tracker.cli.naming import Pair, files_by_camera
from mv_tracker.cli.tables import print_table
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.plausibility import pose_warning
from mv_tracker.io.figures import write_figure
from mv_tracker.io.output import write_json
from mv_tracker.io.rig_file import CameraSpec, read_rig_spec, write_rig

_LARGE_PIXEL_ERROR = 0.004  # As a share of the image's longer side.
_LARGE_POSITION_ERROR, _LARGE_ANGLE_ERROR = 0.1, 1.0  # Metres and degrees.

_log = logging.getLogger(__name__)


@click.command()
@click.argument("images", metavar="[IMAGE|FOLDER]...", nargs=-1)
@click.option("--rig", type=options.FILE, help="The cameras, with their intrinsics if known.")
@click.option("-o", "--output", type=options.FILE, help="The rig with the poses found.")
@click.option("--points", type=options.FILE, help="Measured points: a table of camera,u,v,x,y.")
@click.option("--print-board", type=options.FILE, help="Write the board as a PDF, and stop.")
@click.option(
    "--board",
    "squares",
    type=Pair("COLUMNSxROWS", 3, 50),
    default=f"{Board.columns}x{Board.rows}",
    show_default=True,
    help="The board's squares.",
)
@click.option(
    "--square",
    type=click.FloatRange(0.005, 1),
    metavar="METRES",
    default=Board.square,
    show_default=True,
    help="The side of one square, as measured on the print.",
)
@click.option("--dictionary", default=Board.dictionary, show_default=True, help="Its markers.")
@click.option(
    "--board-at",
    type=(float, float, float),
    metavar="X Y DEGREES",
    default=(0, 0, 0),
    help="The board's origin in its first place, and the angle of its x axis from the world's.",
)
@click.option("--together", is_flag=True, help="Move the other cameras along with those placed.")
@options.json_option
@people_options
@bag_options
def calibrate(
    images: tuple[str, ...],
    rig: Path | None,
    output: Path | None,
    points: Path | None,
    print_board: Path | None,
    squares: tuple[int, int],
    square: float,
    dictionary: str,
    board_at: tuple[float, float, float],
    together: bool,
    json_path: Path | None,
    recording: str | None,
    plan: Path | None,
    **walk: Any,
) -> None:
    """Find cameras' poses from people who walk, measured points, or a board on the floor.

    An IMAGE is a file named after its camera, or CAMERA=FILE. A FOLDER holds such files for one
    more place of the board. After --from-people VIDEO, the other videos take the images' place.
    """
    if recording:
        if not output or points or print_board or together:
            raise click.UsageError(
                "--from-people takes --output, and no points, board or --together"
            )
        from_people([recording, *images], rig, (output, plan, json_path), **walk)
        return
    if plan or any(walk[key.name] for key in dataclasses.fields(Bearings)):
        raise click.UsageError("--plan, and the options for the scale and axes, need --from-people")
    if not np.isfinite([square, *board_at]).all():
        raise click.UsageError("--square and --board-at take finite numbers")
    if print_board:
        _print(Board(*squares, square, dictionary), print_board)
        return
    if not (rig and output) or bool(points) == bool(images):
        raise click.UsageError("give --rig, --output and either --points or images of the board")
    site = read_rig_spec(rig)
    placements = _placements(images, site.cameras)
    inputs = [rig, points, *(path for each in placements for path in each.values())]
    options.refuse_overwriting(inputs, [output, json_path])
    if points:
        fits = _from_points(points, site.cameras)
    else:
        fits = _from_board(Board(*squares, square, dictionary), board_at, placements, site.cameras)
    cameras = _updated(site.cameras, fits, together)
    write_rig(dataclasses.replace(site, cameras=cameras), output)
    _report(fits, json_path)
    say(f"Wrote {output}")


def _print(board: Board, path: Path) -> None:
    write_figure(board.figure(), path)
    width, height = board.page_size * 1000
    say(f"Wrote {path}, {width:.0f} × {height:.0f} mm. Print it at full size and measure a square")


def _placements(texts: tuple[str, ...], specs: Mapping[str, CameraSpec]) -> list[dict[str, Path]]:
    """The files named one by one, and then those of each folder."""
    folders = [text for text in texts if Path(text).is_dir()]
    groups = [[text for text in texts if text not in folders]]
    for folder in folders:
        groups.append([str(path) for path in sorted(Path(folder).iterdir()) if path.stem in specs])
        if not groups[-1]:
            raise InputError(f"{folder}: no file is named after a camera ({', '.join(specs)})")
    return [files_by_camera(group, specs) for group in groups if group]


def _from_points(path: Path, specs: Mapping[str, CameraSpec]) -> dict[str, Fit]:
    correspondences = read_points(path, specs)
    try:
        return find_poses(specs, correspondences)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _from_board(
    board: Board,
    board_at: tuple[float, float, float],
    placements: list[dict[str, Path]],
    specs: Mapping[str, CameraSpec],
) -> dict[str, Fit]:
    correspondences, specs = find_boards(board, placements, specs)
    to_world = placement_pose(np.array([*board_at[:2], np.radians(board_at[2])]))
    return {
        name: fit._replace(camera=dataclasses.replace(fit.camera, pose=to_world @ fit.camera.pose))
        for name, fit in find_poses(specs, correspondences).items()
    }


def _updated(
    specs: Mapping[str, CameraSpec], fits: Mapping[str, Fit], together: bool
) -> dict[str, CameraSpec]:
    carried = carry_along(specs, fits) if together else {}
    cameras = {}
    for name, spec in specs.items():
        if name in fits:
            cameras[name] = CameraSpec.of(fits[name].camera).over(spec)
            if spec.intrinsics is None:
                focal = fits[name].camera.intrinsics[0, 0]
                _log.warning(
                    "camera %s: had no intrinsics; its focal length is %.0f px", name, focal
                )
        else:
            cameras[name] = CameraSpec(name, pose=carried.get(name)).over(spec)
            if name not in carried:
                _log.warning("camera %s: saw none of the points, and is left as it was", name)
    return cameras


def _report(fits: Mapping[str, Fit], json_path: Path | None) -> None:
    print_table(
        ["Camera", "x", "y", "z", "Points", "Error px", "Worst px", "± cm", "± °"],
        (
            [
                name,
                *(f"{length:.3f}" for length in fit.camera.position),
                str(len(fit.errors)),
                *(f"{error:.1f}" for error in (fit.pixel_error, fit.errors.max())),
                f"{100 * fit.position_error:.1f}",
                f"{fit.angle_error:.2f}",
            ]
            for name, fit in fits.items()
        ),
    )
    for name, fit in fits.items():
        if warning := pose_warning(fit.camera) or _weakness(fit):
            _log.warning("camera %s: %s", name, warning)
    if json_path:
        write_json({"cameras": {name: _summary(fit) for name, fit in fits.items()}}, json_path)


def _weakness(fit: Fit) -> str | None:
    if fit.pixel_error > _LARGE_PIXEL_ERROR * max(fit.camera.image_size):
        return "the points fit badly; check the measurements, the intrinsics and the image size"
    if fit.position_error > _LARGE_POSITION_ERROR or fit.angle_error > _LARGE_ANGLE_ERROR:
        return "the pose is uncertain; spread more points, or places of the board, over its view"
    return None


def _summary(fit: Fit) -> dict[str, object]:
    errors = {key: getattr(fit, key) for key in ("pixel_error", "position_error", "angle_error")}
    return {"position": fit.camera.position.tolist(), "points": len(fit.errors), **errors}
