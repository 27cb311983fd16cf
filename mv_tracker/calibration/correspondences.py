"""What cameras saw of known points: a table of measurements, or images of a board."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import cv2
import numpy as np

from mv_tracker.calibration.adjustment import Correspondences
from mv_tracker.calibration.board import Board
from mv_tracker.core.arrays import Floats, Image
from mv_tracker.core.errors import InputError
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.io.table import plain_word, read_table
from mv_tracker.io.text import quoted, suggestion
from mv_tracker.io.video import Video
from mv_tracker.sensing.camera_info import at_resolution

_COLUMNS = ("camera", "u", "v", "x", "y")

_log = logging.getLogger(__name__)


def read_points(path: Path, specs: Mapping[str, CameraSpec]) -> list[Correspondences]:
    """Read rows of a camera, the pixel u and v, and the point's x, y and perhaps z in metres."""
    spelt = {plain_word(name): name for name in specs}
    table = read_table(path, (*_COLUMNS, "z"), labels=spelt)
    if not table.names or not len(table):
        raise InputError(f"{path}: needs the header {','.join(_COLUMNS)}, and a row for each point")
    table.check_header(_COLUMNS, ["z"])
    names = np.array([spelt.get(word, word) for word in table.words("camera")])
    pixels = table.numbers("u", "v")
    heights = table.numbers("z") if "z" in table.names else np.zeros(len(table))
    points = np.column_stack([table.numbers("x", "y"), heights])
    for row, name in enumerate(names.tolist()):
        if name not in specs:
            raise table.error(
                row, f"the rig has no camera {quoted(name)}; {suggestion(name, specs)}"
            )
        size = specs[name].image_size
        if size and (np.abs(pixels[row] / size - 0.5) > 0.51).any():
            raise table.error(row, "the pixel is outside the camera's {}×{} image".format(*size))
    seen = dict.fromkeys(names.tolist())
    return [Correspondences(name, points[names == name], pixels[names == name]) for name in seen]


def find_boards(
    board: Board, placements: Sequence[Mapping[str, Path]], specs: Mapping[str, CameraSpec]
) -> tuple[list[Correspondences], dict[str, CameraSpec]]:
    """The board in each camera's image of each placement, and the cameras with their sizes."""
    correspondences, specs = [], dict(specs)
    for number, images in enumerate(placements):
        for name, path in images.items():
            image = _read_image(path)
            size = image.shape[1], image.shape[0]
            specs[name] = dataclasses.replace(
                specs[name], image_size=specs[name].image_size or size
            )
            try:
                found, resize = board.find(image), _resizing(specs[name], size)
            except InputError as error:
                raise InputError(f"{path}: {error}") from error
            if found:
                pixels = (found[1] - resize[:2, 2]) / np.diag(resize)[:2]
                correspondences.append(Correspondences(name, found[0], pixels, number))
            else:
                _log.warning("%s: too little of the board was found", path)
    if not any(each.placement == 0 for each in correspondences):
        raise InputError(
            "no camera found the board in its first place; check --board and --dictionary, "
            "and that each marker is 20 pixels or more across"
        )
    return correspondences, specs


def _resizing(spec: CameraSpec, size: tuple[int, int]) -> Floats:
    """The matrix from a camera's own pixels to those of an image of another size."""
    plain = dataclasses.replace(spec, intrinsics=np.eye(3), pose=np.eye(4)).camera()
    return at_resolution(plain, size).intrinsics


def _read_image(path: Path) -> Image:
    """An image, or the first frame of a video."""
    is_image = path.is_file() and cv2.haveImageReader(str(path))
    image = cv2.imread(str(path)) if is_image else Video(path).image_at(0)
    if image is None:
        raise InputError(f"{path}: not an image that OpenCV can read")
    return image
