"""OpenCV: what `FileStorage` or `numpy.savez` wrote, under the names that its samples use."""

import re

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.io.importers import parts
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec

_MATRIX = ("camera_matrix", "intrinsic_matrix", "intrinsics", "intrinsic", "mtx", "K", "M")
_DISTORTION = (
    *("distortion_coefficients", "distortion_coeffs", "dist_coeffs", "dist_coeff"),
    *("distortion", "dist", "D"),
)
_SIZE = ("image_size", "camera_resolution", "resolution", "img_size", "size")
_ROTATION = ("rvec", "R", "rotation", "rotation_matrix", "rotation_vector")
_TRANSLATION = ("tvec", "T", "translation", "translation_vector")
_STEREO = {"left": ("1", "left", "l"), "right": ("2", "right", "r")}
_PART_OF_A_CAMERA = re.compile(r"(?i)^(in|ex)tr(insics?)?[_-]|[_-](in|ex)tr(insics?)?$")


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    return bool(root.get(*_MATRIX) or _is_stereo(root) or _has_pose(root))


def read(root: Node) -> parts.CameraSet:
    """One camera, named after the file, or a stereo pair. Either may come in several files."""
    if not _is_stereo(root):
        root.need(*_MATRIX, *_ROTATION, "RT")
        name = _PART_OF_A_CAMERA.sub("", root.path.stem)
        return parts.CameraSet([camera(root, name)])
    pose = _pose(root)
    poses = [None, None] if pose is None else [np.eye(4), pose]
    cameras = [
        CameraSpec(name, pose=pose).over(_optics(root, name, suffixes))
        for (name, suffixes), pose in zip(_STEREO.items(), poses, strict=True)
    ]
    return parts.CameraSet(cameras, reference=None if pose is None else "the left camera")


def camera(node: Node, name: str) -> CameraSpec:
    """What a node says of one camera."""
    return CameraSpec(name, pose=_pose(node)).over(_optics(node, name, ("",)))


def _optics(node: Node, name: str, suffixes: tuple[str, ...]) -> CameraSpec:
    matrix, distortion = (node.get(*_suffixed(keys, suffixes)) for keys in (_MATRIX, _DISTORTION))
    model = node.text("distortion_model", "camera_model", "model").lower()
    fisheye = node.flag("fisheye", "fisheye_model") or model in ("fisheye", "equidistant")
    return CameraSpec(
        name,
        _size(node),
        parts.intrinsics(matrix) if matrix else None,
        lens=parts.lens(distortion, fisheye=fisheye) if matrix or distortion else None,
    )


def _size(node: Node) -> tuple[int, int] | None:
    if node.get("image_width", "width"):
        return parts.named_size(node)
    size = node.get(*_SIZE)
    return parts.image_size(size) if size else None


def _pose(node: Node) -> Floats | None:
    if both := node.get("RT"):
        return np.linalg.inv(parts.transform(both))
    if not _has_pose(node):
        return None
    return parts.pose_from(node.need(*_ROTATION), node.need(*_TRANSLATION))


def _has_pose(node: Node) -> bool:
    return bool(node.get(*_ROTATION) and node.get(*_TRANSLATION))


def _is_stereo(root: Node) -> bool:
    """Whether a file has a second camera, or is the `extrinsics.yml` of the stereo sample."""
    return bool(
        root.get(*_suffixed(_MATRIX, _STEREO["right"])) or (root.get("R2") and root.get("P2"))
    )


def _suffixed(keys: tuple[str, ...], suffixes: tuple[str, ...]) -> list[str]:
    return [key + suffix for key in keys for suffix in suffixes]
