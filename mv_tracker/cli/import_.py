"""`mv-tracker import`."""

import logging
from pathlib import Path
from typing import Any

import click
import numpy as np

from mv_tracker.cli import options
from mv_tracker.cli.console import messages, say
from mv_tracker.cli.naming import IMAGE_SIZE, split_name
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.plausibility import pose_warning, resolution_finding
from mv_tracker.io.importers.calibrations import FORMATS, METRES, Calibrations, read_calibrations
from mv_tracker.io.importers.data_sets import LAYOUTS, detect_layout
from mv_tracker.io.importers.layout import Request
from mv_tracker.io.rig_file import CameraSpec, RigSpec, read_rig_spec, write_rig
from mv_tracker.io.sequence import write_sequence

_EXISTING = click.Path(exists=True, path_type=Path)
_REMEDIES = {
    "image_size": "give --image-size",
    "intrinsics": "import that file along with this one",
    "pose": "tf or `mv-tracker calibrate` supplies it",
}
_PLACE = "`mv-tracker calibrate --together` places them all from one camera's view"

_log = logging.getLogger(__name__)


@click.command("import")
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    required=True,
    help="A rig file for calibrations; a new or empty folder for a data set.",
)
@click.option(
    "--format",
    "form",
    type=click.Choice([*FORMATS, *LAYOUTS], case_sensitive=False),
    help="The format, if it is not to be detected.",
)
@click.option("--rig", type=options.FILE, help="A rig file to lay the calibrations over.")
@click.option("--units", "unit", type=click.Choice(list(METRES)), help="Of cameras' positions.")
@click.option("--image-size", type=IMAGE_SIZE, help="For calibrations that do not state it.")
@click.option("--sequence", metavar="NAME", help="Which of a data set's recordings.")
@click.option("--detections", type=_EXISTING, help="A data set's detections, if kept elsewhere.")
@click.option("--calibration", type=_EXISTING, help="A data set's calibration, if kept elsewhere.")
@click.option("--fps", type=click.FloatRange(1e-3, 1e4), help="A data set's frames a second.")
@click.option("--skeleton", metavar="NAME", help="The layout of a data set's keypoints.")
def import_(
    sources: tuple[str, ...], output: Path, form: str | None, rig: Path | None, **choices: Any
) -> None:
    """Turn other tools' calibrations into a rig file, or a data set into a sequence folder.

    A SOURCE is a calibration file, CAMERA=FILE, a folder of such files, or a data set's folder.
    """
    files = [split_name(text) for text in sources]
    request = Request(files[0][1], **choices)
    if form is None and len(files) == 1 and request.folder.is_dir():
        form = detect_layout(request.folder)
    if form in LAYOUTS:
        if len(files) > 1 or not request.folder.is_dir():
            raise InputError(f"{files[-1][1]}: a data set is imported from its one folder")
        if rig:
            raise InputError(f"{rig}: --rig is for calibrations; a data set takes --calibration")
        _import_data_set(form, request, output)
        return
    for option in ("sequence", "detections", "calibration", "fps", "skeleton"):
        if choices[option]:
            raise InputError(f"{request.folder}: not a known data set, which --{option} is for")
    options.refuse_overwriting([rig, *(path for _, path in files)], [output])
    base = read_rig_spec(rig) if rig else RigSpec()
    found = read_calibrations(files, form, request.unit, request.image_size)
    _import_calibrations(found, base, request.image_size, output)


def _import_data_set(layout: str, request: Request, output: Path) -> None:
    with messages.status("Importing"):
        sequence = LAYOUTS[layout].read(request)
        write_sequence(sequence, output)
    boxes = sum(len(log.boxes) for log in sequence.detections.values())
    truth = "with" if sequence.truth is not None or sequence.truth_joints else "without"
    say(
        f"Read the {layout} layout. Wrote {boxes} boxes in {sequence.frame_count} frames of "
        f"{', '.join(sequence.rig.cameras)}, {truth} truth, to {output}"
    )


def _import_calibrations(
    found: Calibrations, base: RigSpec, size: tuple[int, int] | None, output: Path
) -> None:
    sized = {name: spec.over(CameraSpec(name, size)) for name, spec in found.cameras.items()}
    site = RigSpec(cameras=sized).over(base)
    write_rig(site, output)
    cameras = {name: site.cameras[name] for name in sized}
    _warn_of_gaps(cameras)
    _warn_of_optics(cameras)
    if found.reference:
        _log.warning("the poses are relative to %s, not to the floor; %s", found.reference, _PLACE)
    else:
        _warn_of_poses(cameras)
    say(f"Wrote {', '.join(cameras)} to {output}")


def _warn_of_gaps(cameras: dict[str, CameraSpec]) -> None:
    for key, remedy in _REMEDIES.items():
        if names := [name for name, spec in cameras.items() if key in spec.missing]:
            _log.warning("there is no %s for %s; %s", key, ", ".join(names), remedy)


def _warn_of_optics(cameras: dict[str, CameraSpec]) -> None:
    for name, spec in cameras.items():
        placed = CameraSpec(name, pose=np.eye(4)).over(spec)
        if not placed.missing and (finding := resolution_finding(placed.camera())):
            _log.warning("%s", finding.line)


def _warn_of_poses(cameras: dict[str, CameraSpec]) -> None:
    warnings = {
        name: pose_warning(spec.camera()) for name, spec in cameras.items() if not spec.missing
    }
    for name in filter(warnings.get, warnings):
        _log.warning("camera %s: %s", name, warnings[name])
    if any(warnings.values()):
        _log.warning("if the poses are not measured from the floor, %s", _PLACE)
