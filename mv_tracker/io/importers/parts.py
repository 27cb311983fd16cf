"""The parts of a camera, in the conventions of OpenCV that most tools share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_MOST_PIXELS = 100_000
_PLUMB_BOB_COEFFICIENTS = 5


class CameraSet(NamedTuple):
    """The cameras in one file.

    Attributes:
        cameras: What it says of each, with positions in the file's own unit.
        unit: That unit, if the format fixes it.
        reference: What the poses are measured from, if that is known not to be the floor.
        is_centred: Whether its pixels count from the middle of the image, and not its corner.
    """

    cameras: Sequence[CameraSpec]
    unit: str | None = None
    reference: str | None = None
    is_centred: bool = False


def image_size(node: Node, sides: Sequence[float] | None = None) -> tuple[int, int]:
    """A width and a height: the node's own numbers, or `sides` that were found in it."""
    width, height = node.numbers(2) if sides is None else sides
    if not all(1 <= side <= _MOST_PIXELS and side == round(side) for side in (width, height)):
        raise node.error(f"{width:g}×{height:g} cannot be the size of an image")
    return int(width), int(height)


def named_size(node: Node) -> tuple[int, int]:
    """The size under `image_width` and `image_height`, or under `width` and `height`."""
    return image_size(node, [node.number(f"image_{side}", side) for side in ("width", "height")])


def intrinsics(node: Node, matrix: Floats | None = None) -> Floats:
    """The matrix K: the node's own numbers, or a `matrix` that was made of them."""
    matrix = node.numbers(9).reshape(3, 3) if matrix is None else matrix
    if matrix[2, :2].any() and not matrix[:2, 2].any():
        matrix = matrix.T  # As MATLAB exports it.
    try:
        return Camera("", (1, 1), matrix, np.eye(4)).intrinsics
    except InputError as error:
        raise node.error(str(error).partition(": ")[2]) from error


def lens(node: Node | None, *, fisheye: bool = False) -> Lens:
    """The lens with the distortion coefficients in a node, if there is one."""
    values = tuple(node.numbers()) if node else ()
    model = "rational_polynomial" if len(values) > _PLUMB_BOB_COEFFICIENTS else "plumb_bob"
    count = 4 if fisheye else 8
    if node and any(values[count:]):
        cause = "a fisheye has 4" if fisheye else "thin prism and tilt terms are not supported"
        raise node.error(f"has {len(values)} coefficients, but {cause}")
    return Lens("equidistant" if fisheye else model, values[:count])


def pose_from(rotation: Node, translation: Node) -> Floats:
    """A camera's pose, from the matrix or Rodrigues vector and the shift that lead into it."""
    values = rotation.numbers(3, 9)
    matrix = Rotation.from_rotvec(values).as_matrix() if len(values) == 3 else values.reshape(3, 3)
    return np.linalg.inv(_rigid(rotation, matrix, translation.numbers(3)))


def transform(node: Node) -> Floats:
    """The 4×4 form of a rigid transform of 3×4 or 4×4 numbers."""
    rows = node.numbers(12, 16).reshape(-1, 4)
    if len(rows) == 4 and not np.allclose(rows[3], [0, 0, 0, 1], atol=1e-6):
        raise node.error("its last row must be 0, 0, 0, 1")
    return _rigid(node, rows[:3, :3], rows[:3, 3])


def _rigid(node: Node, rotation: Floats, translation: Floats) -> Floats:
    if np.abs(rotation @ rotation.T - np.eye(3)).max() > 1e-2 or np.linalg.det(rotation) < 0:
        raise node.error("does not hold a rotation")
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_matrix(rotation).as_matrix(), translation
    return matrix
