"""What the readers of data sets share: the request and the search for files."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.importers.calibrations import read_calibrations
from mv_tracker.io.rig_file import CameraSpec

_DEEPEST = 5  # Levels of folders that are searched.


@dataclass(frozen=True)
class Request:
    """A data set's folder, and what the user adds; None leaves a matter to the data set.

    Attributes:
        sequence: Which of several recordings.
        detections: Where the detections are, if elsewhere.
        calibration: Where the calibration is, if elsewhere.
        unit, image_size: What a calibration does not say of itself.
        fps, skeleton: As in a rig file.
    """

    folder: Path
    sequence: str | None = None
    detections: Path | None = None
    calibration: Path | None = None
    unit: str | None = None
    image_size: tuple[int, int] | None = None
    fps: float | None = None
    skeleton: str | None = None

    def cameras(self, paths: Iterable[Path], unit: str | None = None) -> list[Camera]:
        """The cameras in the user's calibration or else in `paths`, in order of name."""
        paths = [self.calibration] if self.calibration else list(paths)
        if not paths:
            raise InputError(f"{self.folder}: has no calibration; name one with --calibration")
        unit = self.unit or (None if self.calibration else unit)
        specs = read_calibrations([(None, path) for path in paths], unit=unit).cameras
        size = CameraSpec("", self.image_size)
        try:
            return [specs[name].over(size).camera() for name in sorted(specs, key=natural_order)]
        except InputError as error:
            raise InputError(f"{paths[0]}: {error}") from error

    def choose(self, recordings: Iterable[Path]) -> Path:
        """The one among folders that is named as the wanted sequence."""
        found = list(recordings)
        wanted = (self.sequence or "").lower()
        chosen = [path for path in found if wanted in ("", path.resolve().name.lower())]
        if len(chosen) == 1:
            return chosen[0]
        names = sorted({path.resolve().name for path in found}, key=natural_order)
        where = self.detections or self.folder
        if not found:
            raise InputError(f"{where}: there are no detections in the data set's layout")
        if not chosen or (len(names) > 1 and not wanted):
            raise InputError(f"{where}: choose with --sequence among {', '.join(names)}")
        raise InputError(f"{where}: choose with --detections among {', '.join(map(str, chosen))}")


def find(folder: Path, pattern: str) -> list[Path]:
    """The matches of a pattern in a folder and in the folders below it."""
    found = (path for depth in range(_DEEPEST + 1) for path in folder.glob("*/" * depth + pattern))
    return sorted((path for path in found if not path.name.startswith(".")), key=natural_order)


def natural_order(name: object) -> list[str]:
    """A key by which cam2 sorts before cam10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]


def numbered_files(paths: Iterable[Path]) -> dict[int, Path]:
    """Files by the last number in their names, in order."""
    files: dict[int, Path] = {}
    for path in paths:
        numbers = re.findall(r"\d+", path.stem)
        if not numbers:
            raise InputError(f"{path}: there is no frame number in its name")
        if files.setdefault(int(numbers[-1]), path) != path:
            raise InputError(f"{path}: has the same frame number as {files[int(numbers[-1])]}")
    return dict(sorted(files.items()))


def numbered_cameras(cameras: Iterable[Camera]) -> Mapping[str, Camera]:
    """The cameras as cam1, cam2 and so on."""
    named = {f"cam{number}": camera for number, camera in enumerate(cameras, start=1)}
    return {name: replace(camera, name=name) for name, camera in named.items()}


def rectangle(x: tuple[float, float], y: tuple[float, float]) -> Area:
    """The floor between two bounds on each axis."""
    return Area(np.array([[x[0], y[0]], [x[1], y[0]], [x[1], y[1]], [x[0], y[1]]]))
