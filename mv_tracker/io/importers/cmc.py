"""Curtin Multi-Camera, with its authors' Faster R-CNN detections or Linh Van Ma's FairMOT ones."""

from pathlib import Path

import numpy as np
import scipy.io

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.importers import boxes
from mv_tracker.io.importers.layout import Request, find, numbered_files, rectangle
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.trajectories import Trajectories

_NUMBERS = (1, 2, 3, 4)
_IMAGE_SIZE = (1920, 1024)
_FPS = 4.0
_AREA = (2.03, 6.3), (0.0, 3.41)
_TRUTH_NAMES = {"CMC1": "J_1_1", "CMC2": "J_5_2", "CMC3": "J_6_1"}
_MOVED = {"CMC5": (3, 4)}  # These cameras have second matrices, whose names end in "__".
_PERSON = 1  # In COCO.
_COLUMNS = ("frame", "class", "top", "left", "bottom", "right", "score")
_HALVES = ("half_x", "half_y", "half_z")


def recognises(folder: Path) -> bool:
    """Whether a folder is in this layout."""
    return bool(find(folder, "cam1_cam_mat.mat") or _recordings(folder))


def read(request: Request) -> Sequence:
    """One of the five recordings, with its truth if that is there."""
    recording = request.choose(_recordings(request.detections or request.folder))
    name = recording.resolve().name.upper()
    release = request.calibration or request.folder
    cameras = [_camera(release, number, number in _MOVED.get(name, ())) for number in _NUMBERS]
    views = {
        camera.name: {
            frame: _rounded(view)
            for frame, view in _views(recording / f"Cam_{number}", camera).items()
        }
        for number, camera in zip(_NUMBERS, cameras, strict=True)
    }
    truths = find(release, f"GT_{_TRUTH_NAMES.get(name, name)}_WORLD_CENTROID.txt")
    rig = Rig({camera.name: camera for camera in cameras}, area=rectangle(*_AREA))
    truth = _truth(truths[0]) if truths else None
    return boxes.sequence_of(rig, request.fps or _FPS, views, truth)


def _recordings(folder: Path) -> list[Path]:
    """The folders of detections, which the folders of images resemble."""
    return [
        path.parent
        for path in find(folder, "Cam_1*")
        if path.resolve().parent.name.upper().startswith("CMC")
        and (path.name == "Cam_1.npz" or (path.name == "Cam_1" and any(path.glob("*.csv"))))
    ]


def _camera(release: Path, number: int, moved: bool) -> Camera:
    name = f"cam{number}_cam_mat{'__' if moved else ''}.mat"
    paths = find(release, name)
    if not paths:
        raise InputError(f"{release}: has no {name}; name the CMC repository with --calibration")
    matrix = _read_matrix(paths[0])
    try:
        return Camera.from_projection(f"cam{number}", _IMAGE_SIZE, matrix)
    except InputError as error:
        raise InputError(f"{paths[0]}: {error}") from error


def _read_matrix(path: Path) -> Floats:
    """The variable that has the name of its MATLAB file."""
    import h5py  # It takes a while to load, and nothing else needs it.

    try:
        if not h5py.is_hdf5(path):
            return scipy.io.loadmat(path)[path.stem]
        with h5py.File(path) as file:
            return np.array(file[path.stem]).T  # MATLAB stores columns first.
    except Exception as error:  # Neither library has one kind of error for a damaged file.
        raise InputError(f"{path}: not a MATLAB file with {path.stem} in it ({error})") from error


def _views(folder: Path, camera: Camera) -> boxes.Views:
    if folder.with_suffix(".npz").exists():
        return boxes.read_views(folder.with_suffix(".npz"), camera)
    views = {}
    for number, path in numbered_files(folder.glob("[!.]*.csv")).items():
        table = boxes.read_columns(path, _COLUMNS)
        rows = table.numbers("left", "top", "right", "bottom", "score")
        rows = rows[table.integers("class") == _PERSON]
        views[number] = boxes.view_of(camera, rows[:, :4] * np.tile(_IMAGE_SIZE, 2), rows[:, 4])
    if not views:
        raise InputError(f"{folder}: there are no detections of this camera")
    return views


def _rounded(view: Detections) -> Detections:
    """To the digits from which our scores were measured, since a sampler answers to any change."""
    corners, sizes = view.boxes[:, :2].round(1), (view.boxes[:, 2:] - view.boxes[:, :2]).round(1)
    edges = np.hstack([corners, corners + sizes])
    return boxes.view_of(view.camera, edges, view.scores.round(3), features=view.features)


def _truth(path: Path) -> Trajectories:
    table = boxes.read_columns(path, (*boxes.MOT_COLUMNS, "x", "y", "z"), _HALVES)
    halves = table.numbers(*_HALVES) if _HALVES[-1] in table.names else None
    position = table.numbers("x", "y", "z")
    return Trajectories(table.frames(), table.integers("id"), position, half_lengths=halves)
