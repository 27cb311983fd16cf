"""DeepStream: the `camInfo` file of one camera, as its 3D trackers read it."""

import math

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.importers import parts
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec

_TO_PIXELS, _TO_CENTRED = "projectionMatrix_3x4_w2p", "projectionMatrix_3x4"
_PERSON = 1.8  # metres


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    return bool(root.get(_TO_PIXELS, _TO_CENTRED))


def read(root: Node) -> parts.CameraSet:
    """The camera, named after the file."""
    node, name = root.need(_TO_PIXELS, _TO_CENTRED), root.path.stem
    try:
        camera = Camera.from_projection(name, (1, 1), node.numbers(12).reshape(3, 4))
    except InputError as error:
        raise node.error(str(error).rpartition(": ")[2]) from error
    spec = CameraSpec(name, intrinsics=camera.intrinsics, pose=camera.pose)
    return parts.CameraSet([spec], _unit(root), is_centred=not root.get(_TO_PIXELS))


def _unit(root: Node) -> str | None:
    """The world's unit is arbitrary, but the file gives a person's height in it."""
    models = root.get("modelInfo")
    if models is None:
        return None
    classes = models.elements() if isinstance(models.value, list) else [models]
    height = max((each.number("height", default=0) for each in classes), default=0)
    if height <= 0:
        return None
    units = {unit: parts.METRES[unit] for unit in ("m", "cm", "mm")}
    return min(units, key=lambda unit: abs(math.log(height * units[unit] / _PERSON)))
