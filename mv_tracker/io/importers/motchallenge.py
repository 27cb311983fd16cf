"""A MOTChallenge sequence whose camera is calibrated, as those of 3D MOT 2015 are."""

import configparser
import dataclasses
import logging
from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.importers import boxes, layout
from mv_tracker.io.importers.document import Node
from mv_tracker.io.importers.parts import image_size
from mv_tracker.io.limits import MAX_DOCUMENT_BYTES, MAX_FRAME
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.text import read_text
from mv_tracker.io.trajectories import Trajectories

_PETS_FPS = 7.0  # The first release of the benchmark has no seqinfo.ini.
_UNKNOWN = -1

_log = logging.getLogger(__name__)


def recognises(folder: Path) -> bool:
    """Whether a folder is in this layout."""
    return bool(_recordings(folder))


def read(request: layout.Request) -> Sequence:
    """One recording, with its truth if that has positions in the world."""
    folder = request.choose(_recordings(request.folder))
    info = _read_info(folder / "seqinfo.ini")
    if info.get("imWidth") and not request.image_size:
        size = image_size(info, [info.number("imWidth"), info.number("imHeight")])
        request = dataclasses.replace(request, image_size=size)
    request = dataclasses.replace(request, folder=folder)
    camera, *others = request.cameras(sorted(folder.glob("maps/*.xml")), "mm")
    if others:
        raise InputError(f"{folder}: one camera took it, but {len(others) + 1} are calibrated")
    known_fps = _PETS_FPS if folder.resolve().name.startswith("PETS09") else 0
    fps = request.fps or info.number("frameRate", default=known_fps)
    frames = int(info.number("seqLength", default=0))
    if fps <= 0:
        raise InputError(f"{folder}: no seqinfo.ini tells the frame rate; give it with --fps")
    if not 0 <= frames <= MAX_FRAME:
        raise info.error(f"seqLength must be from 0 to {MAX_FRAME:,}")
    path = request.detections or min(folder.glob("det*/det.txt"))
    views = {
        camera.name: boxes.read_views(path / "det.txt" if path.is_dir() else path, camera, frames)
    }
    truth = _truth(folder / "gt" / "gt.txt")
    return boxes.sequence_of(Rig({camera.name: camera}), fps, views, truth, frames)


def _recordings(folder: Path) -> list[Path]:
    return list(dict.fromkeys(path.parents[1] for path in layout.find(folder, "det*/det.txt")))


def _read_info(path: Path) -> Node:
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read_string(read_text(path, MAX_DOCUMENT_BYTES) if path.exists() else "")
    except configparser.Error as error:
        raise InputError(f"{path}: not valid INI: {str(error).splitlines()[0]}") from error
    return Node(path, {k: v for name in parser.sections() for k, v in parser[name].items()})


def _truth(path: Path) -> Trajectories | None:
    """The rows that are not flagged to be ignored. After 2015, x and y mean something else."""
    if not path.exists():
        return None
    table = boxes.read_columns(path, boxes.MOT_COLUMNS, ("x", "y", "z"))
    if "z" not in table.names or (table.numbers("x", "y") == _UNKNOWN).all():
        _log.warning("%s: left out, since it has no positions in the world", path)
        return None
    people = Trajectories(table.frames(), table.integers("id"), table.numbers("x", "y"))
    return people[table.numbers("score")[:, 0] != 0]
