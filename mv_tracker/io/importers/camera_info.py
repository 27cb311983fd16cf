"""ROS: the YAML of `camera_calibration`, or a `CameraInfo` as `ros2 topic echo` prints it."""

import logging

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.io.importers import parts
from mv_tracker.io.importers.document import Node
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.sensing.camera_info import Calibration

_log = logging.getLogger(__name__)


def recognises(root: Node) -> bool:
    """Whether a file is in this format."""
    marks = root.get("camera_name", "distortion_model", "projection_matrix")
    return bool(marks and root.get("camera_matrix", "k") and root.get("image_width", "width"))


def read(root: Node, *, rectified: bool = False) -> parts.CameraSet:
    """The camera of the raw images, or of the rectified ones. The format has no pose."""
    name = root.text("camera_name", default=root.path.stem)
    calibration = _calibration(root)
    try:
        camera = calibration.camera(name, np.eye(4), rectified=rectified)
    except InputError as error:
        raise root.error(error) from error
    size = camera.image_size
    if size != calibration.full_size:
        remark = "%s: with its binning and region of interest, the images are %d×%d"
        _log.warning(remark, root.path, *size)
    return parts.CameraSet([CameraSpec(name, size, camera.intrinsics, lens=camera.lens)])


def _calibration(root: Node) -> Calibration:
    region, window = root.get("roi"), (0, 0, 0, 0)
    if region and region.number("width", default=0):
        size = parts.named_size(region)
        window = int(region.number("x_offset")), int(region.number("y_offset")), *size
    distortion = root.get("distortion_coefficients", "d")
    projection = root.get("projection_matrix", "p")
    across, down = (int(root.number(f"binning_{axis}", default=0)) for axis in "xy")
    return Calibration(
        frame_id="",
        full_size=parts.named_size(root),
        k=tuple(root.need("camera_matrix", "k").numbers(9)),
        distortion_model=root.text("distortion_model", default="plumb_bob"),
        d=tuple(distortion.numbers()) if distortion else (),
        p=tuple(projection.numbers(12)) if projection else Calibration.p,
        region=window,
        binning=(across, down),
    )
