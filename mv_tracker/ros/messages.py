"""`io.messages.encoding` with rclpy's classes, and tracks back again."""

import functools
import importlib
from types import SimpleNamespace

from mv_tracker.io.messages.decoding import decode_track as decode_track
from mv_tracker.io.messages.encoding import PACKAGES, Encoder

TYPES = SimpleNamespace(
    **{
        name: kind
        for package in PACKAGES
        for name, kind in vars(importlib.import_module(f"{package}.msg")).items()
        if isinstance(kind, type)
    }
)
_ENCODER = Encoder(TYPES)

encode_header = _ENCODER.header
encode_detections = _ENCODER.detections
encode_camera_info = _ENCODER.camera_info
encode_transform = _ENCODER.transform
encode_camera_poses = _ENCODER.camera_poses
encode_track = _ENCODER.track
encode_estimates = _ENCODER.estimates
encode_results = _ENCODER.results
encode_site = _ENCODER.site


@functools.cache
def installed_type(name: str) -> type | None:
    """The class of a type such as `yolo_msgs/msg/DetectionArray`, if its package is installed."""
    module, _, kind = name.replace("/", ".").rpartition(".")
    try:
        return getattr(importlib.import_module(module), kind)
    except ImportError:
        return None
