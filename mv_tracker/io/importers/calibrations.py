"""Calibration files of any known format, gathered into one rig's cameras."""

import dataclasses
import functools
import logging
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.io.importers import (
    anipose,
    camera_info,
    deepstream,
    easymocap,
    kalibr,
    opencv,
    tsai,
)
from mv_tracker.io.importers.document import Node, read_document
from mv_tracker.io.importers.parts import METRES, CameraSet
from mv_tracker.io.limits import MAX_CAMERAS
from mv_tracker.io.rig_file import CameraSpec, read_rig_spec

SUFFIXES = (".yaml", ".yml", ".toml", ".json", ".xml", ".npz")

_log = logging.getLogger(__name__)


class _Format(NamedTuple):
    recognises: Callable[[Node], bool]
    read: Callable[[Node], CameraSet]


class Calibrations(NamedTuple):
    """Cameras by name, in metres, and what their poses are measured from if not the floor."""

    cameras: dict[str, CameraSpec]
    reference: str | None


def _is_camera_table(root: Node) -> bool:
    return any(node.get("K") for node in root.children().values())


def _read_camera_table(root: Node) -> CameraSet:
    """OpenCV's terms under each camera's name, as the calibration of Shelf is published."""
    nodes = {name: node for name, node in root.children().items() if node.get("K")}
    return CameraSet([opencv.camera(node, name) for name, node in nodes.items()])


def _is_rig(root: Node) -> bool:
    cameras = root.get("cameras")
    return bool(cameras and any(node.get("image_size") for node in cameras.children().values()))


_ANIPOSE = _Format(anipose.recognises, anipose.read)
# The first that recognises a file reads it, so the loosest come last.
FORMATS = {
    "ros": _Format(camera_info.recognises, camera_info.read),
    "ros-rectified": _Format(
        camera_info.recognises, functools.partial(camera_info.read, rectified=True)
    ),
    "kalibr": _Format(kalibr.recognises, kalibr.read),
    "anipose": _ANIPOSE,
    "pose2sim": _ANIPOSE,
    "caliscope": _ANIPOSE,
    "tsai": _Format(tsai.recognises, tsai.read),
    "easymocap": _Format(easymocap.recognises, easymocap.read),
    "deepstream": _Format(deepstream.recognises, deepstream.read),
    "rig": _Format(_is_rig, lambda root: CameraSet([*read_rig_spec(root.path).cameras.values()])),
    "opencv": _Format(opencv.recognises, opencv.read),
    "opencv-table": _Format(_is_camera_table, _read_camera_table),
}


def read_calibrations(
    files: Iterable[tuple[str | None, Path]],
    form: str | None = None,
    unit: str | None = None,
    image_size: tuple[int, int] | None = None,
) -> Calibrations:
    """Read files, or folders of them. Several may each give a part of one camera.

    Args:
        files: Each path, after the name for its one camera, or None to keep the file's names.
        form: A key of `FORMATS`, if it is not to be detected.
        unit: The key in `METRES` of the files' positions, if not the format's usual one.
        image_size: Needed for files whose pixels count from the middle of the image.
    """
    cameras: dict[str, CameraSpec] = {}
    reference = None
    for name, path in [(given, file) for given, source in files for file in _files_in(source)]:
        found = _read_file(path, form)
        if name and len(found.cameras) > 1:
            raise InputError(f"{path}: has {len(found.cameras)} cameras, so one name will not do")
        if found.unit not in (None, "m") and not unit:
            _log.warning("%s: lengths are taken to be in %s; --units overrides", path, found.unit)
        for spec in found.cameras:
            spec = dataclasses.replace(spec, name=name or spec.name)
            spec = _from_corner(spec, image_size, path) if found.is_centred else spec
            _add(cameras, _scaled(spec, METRES[unit or found.unit or "m"]), path)
        reference = reference or found.reference
    return Calibrations(cameras, reference)


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("[!.]*") if file.suffix.lower() in SUFFIXES)
    if not files:
        raise InputError(f"{path}: the folder holds neither calibrations nor a known data set")
    return files


def _read_file(path: Path, form: str | None) -> CameraSet:
    root = read_document(path)
    form = form or next((name for name, each in FORMATS.items() if each.recognises(root)), None)
    if form is None:
        raise InputError(f"{path}: not a calibration in a known format ({', '.join(FORMATS)})")
    if form == "opencv" and easymocap.recognises(root):  # Its files are OpenCV's too.
        form = "easymocap"
    found = FORMATS[form].read(root)
    if not found.cameras:
        raise InputError(f"{path}: there are no cameras in the format {form}")
    return found


def _from_corner(spec: CameraSpec, size: tuple[int, int] | None, path: Path) -> CameraSpec:
    if size is None:
        raise InputError(f"{path}: its pixels count from the image's middle; give --image-size")
    shift = np.array([[1, 0, size[0] / 2], [0, 1, size[1] / 2], [0, 0, 1]])
    return dataclasses.replace(spec, intrinsics=shift @ spec.intrinsics)


def _scaled(spec: CameraSpec, factor: float) -> CameraSpec:
    if spec.pose is None:
        return spec
    pose = spec.pose.copy()
    pose[:3, 3] *= factor
    return dataclasses.replace(spec, pose=pose)


def _add(cameras: dict[str, CameraSpec], spec: CameraSpec, path: Path) -> None:
    if not (spec.name.strip() and spec.name.isprintable()):
        raise InputError(f"{path}: {spec.name!r} cannot be a camera's name")
    known = cameras.get(spec.name, spec)
    for key in ("image_size", "intrinsics", "pose", "lens"):
        old, new = getattr(known, key), getattr(spec, key)
        if old is not None and new is not None and not np.array_equal(old, new):
            raise InputError(
                f"{path}: camera {spec.name} already has another {key}; "
                "if this is another camera, name it as NAME=FILE"
            )
    cameras[spec.name] = spec.over(known)
    if len(cameras) > MAX_CAMERAS:
        raise InputError(f"{path}: more than the limit of {MAX_CAMERAS} cameras")
