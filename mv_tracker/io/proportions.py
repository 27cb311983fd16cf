"""Giving a camera's pictures the aspect ratio at which it was calibrated."""

import numpy as np

from mv_tracker.core.geometry.box_frame import frame_of_message, same_aspect
from mv_tracker.io.pictures import Picture
from mv_tracker.io.rig_file import CameraSpec


def unsqueezed(picture: Picture, camera: CameraSpec | None) -> Picture:
    """The picture at the camera's aspect ratio, if it or the rig says that it is the whole view.

    Otherwise it may be a crop, and is left as it is for whoever needs the calibration to refuse.
    """
    if camera is None:
        return picture
    width, height = picture.size
    displayed, calibrated = (width * picture.pixel_aspect, height), camera.image_size
    if calibrated is None:
        # Intrinsics without a size are for the stored pixels. Calibrating needs square ones.
        is_uncalibrated = camera.intrinsics is None
        return picture.resized(_enlarged(picture.size, displayed)) if is_uncalibrated else picture
    if same_aspect(picture.size, calibrated):
        return picture
    if frame := frame_of_message(camera.boxes, picture.size):
        scale, padding = frame.placement(calibrated)
        left, top, right, bottom = map(round, np.r_[padding, padding + scale * calibrated].tolist())
        size = _enlarged((right - left, bottom - top), calibrated)
        return picture.resized(size, (left, top, right, bottom))
    if same_aspect(displayed, calibrated):
        return picture.resized(_enlarged(picture.size, calibrated))
    return picture


def _enlarged(size: tuple[int, int], shape: tuple[float, float]) -> tuple[int, int]:
    """The least size with the aspect ratio of `shape` that loses no pixels."""
    scale = max(size[0] / shape[0], size[1] / shape[1])
    return round(scale * shape[0]), round(scale * shape[1])
