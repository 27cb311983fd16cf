"""EasyMocap: `intri.yml` and `extri.yml`, in which each key ends in its camera's name."""

from mv_tracker.io.importers import opencv, parts
from mv_tracker.io.importers.document import Node

# `Rot` repeats `R` as a matrix. EasyMocap itself reads `R`.
_KEYS = {"K": "K", "dist": "dist", "Rot": "R", "R": "R", "T": "T", "W": "width", "H": "height"}


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    names = root.get("names")
    return bool(names and isinstance(names.value, list) and any(_keys_of(root).values()))


def read(root: Node) -> parts.CameraSet:
    """The cameras' optics or their poses, whichever the file has."""
    cameras = []
    for name, keys in _keys_of(root).items():
        node = Node(root.path, keys, (f"camera {name}",))
        node.need("K", "R")
        if node.get("R"):
            node.need("T")
        cameras.append(opencv.camera(node, name))
    return parts.CameraSet(cameras)


def _keys_of(root: Node) -> dict[str, dict[str, object]]:
    """Each camera's values under OpenCV's keys. A size that is unknown is written as -1."""
    values = {key: node.value for key, node in root.children().items() if node.value != "-1"}
    names = [str(each.value).strip('"') for each in root.need("names").elements()]
    return {
        name: {
            new: values[f"{old}_{name}"] for old, new in _KEYS.items() if f"{old}_{name}" in values
        }
        for name in names
    }
