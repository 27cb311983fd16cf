"""ROS messages to our own types. Only fields are read, so rclpy and bag readers both serve."""

import math
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np

from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS, TransformTree
from mv_tracker.core.skeleton import Layout, Skeleton
from mv_tracker.core.track import Mode, Track
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.raw_view import RawView

Message: TypeAlias = Any

DETECTION_TYPES = (
    "mv_tracker/msg/DetectionArray",
    "vision_msgs/msg/Detection2DArray",
    "yolo_msgs/msg/DetectionArray",
    "yolov8_msgs/msg/DetectionArray",
)

_DEFAULTS = InputConfig()
_MODE_FALLEN = 1


def decode_stamp(header: Message) -> int:
    """The stamp of a `std_msgs/Header`, in nanoseconds."""
    return header.stamp.sec * NANOSECONDS + header.stamp.nanosec


def header_of(message: Message) -> Message:
    """A message's header. Foxglove's types have its two fields among their own."""
    if hasattr(message, "header"):
        return message.header
    return SimpleNamespace(stamp=message.timestamp, frame_id=message.frame_id)


def decode_detections(camera: str, message: Message, config: InputConfig = _DEFAULTS) -> RawView:
    """Read any of the `DETECTION_TYPES`."""
    ours = hasattr(message, "skipped")
    scores = (
        [person.score for person in message.detections] if ours else _person_scores(message, config)
    )
    # Written so that a NaN stays in, and is refused with the view.
    kept = [index for index, score in enumerate(scores) if not score < config.min_score]
    require_few_boxes(camera, len(kept), config)
    people, scores = [message.detections[i] for i in kept], [scores[i] for i in kept]
    if ours:
        return _our_view(camera, message, people)
    # Many detectors leave the inner headers empty.
    header, boxes = message.header, [_enclosing_box(person.bbox) for person in people]
    return RawView(camera, decode_stamp(header), boxes, scores, frame_id=header.frame_id)


def require_few_boxes(camera: str, count: int, config: InputConfig) -> None:
    """Refuse a flood."""
    if count > config.max_boxes:
        raise InputError(f"camera {camera}: {count} boxes exceed input.max_boxes")


def _person_scores(message: Message, config: InputConfig) -> list[float]:
    """Each detection's score as a person: 1 if it has no class, and -1 if it has only others."""
    wanted = {name.casefold() for name in config.person_classes}

    def score(result: Message) -> float:
        # Older versions of the message have no `hypothesis`, or `id` for `class_id`.
        found: Message = getattr(result, "hypothesis", result)
        name = found.class_id if hasattr(found, "class_id") else found.id
        name = getattr(found, "class_name", "") or name
        return found.score if str(name).strip().casefold() in wanted else -1.0

    # In yolo_msgs, a detection is its own one result.
    results = (getattr(each, "results", [each]) for each in message.detections)
    return [max(map(score, each), default=1.0) for each in results]


def _enclosing_box(box: Message) -> tuple[float, float, float, float]:
    centre = getattr(box.center, "position", box.center)  # A Pose2D in older versions.
    angle = box.center.theta if math.isfinite(box.center.theta) else math.nan
    cos, sin = abs(math.cos(angle)), abs(math.sin(angle))
    width, height = (box.size.x, box.size.y) if hasattr(box, "size") else (box.size_x, box.size_y)
    half_x, half_y = (cos * width + sin * height) / 2, (sin * width + cos * height) / 2
    return centre.x - half_x, centre.y - half_y, centre.x + half_x, centre.y + half_y


def _our_view(camera: str, message: Message, people: list[Message]) -> RawView:
    keypoints = _optional_rows(camera, "keypoints", [person.keypoints for person in people])
    if keypoints is not None and keypoints.shape[1] % 3:
        raise InputError(f"camera {camera}: keypoints must be x, y and score for each joint")
    size = (message.image_width, message.image_height)
    return RawView(
        camera,
        decode_stamp(message.header),
        [(person.left, person.top, person.right, person.bottom) for person in people],
        [person.score for person in people],
        keypoints=None if keypoints is None else keypoints.reshape(len(people), -1, 3),
        features=_optional_rows(camera, "features", [person.features for person in people]),
        frame_id=message.header.frame_id,
        image_size=size if all(size) else None,
        rectified=message.rectified,
        skipped=message.skipped,
        skeleton=message.skeleton,
    )


def _optional_rows(camera: str, what: str, rows: list[Any]) -> np.ndarray | None:
    lengths = set(map(len, rows))
    if len(lengths) > 1:
        raise InputError(f"camera {camera}: the {what} differ in length: {sorted(lengths)}")
    return np.array(rows) if any(lengths) else None


def decode_camera_info(message: Message) -> Calibration:
    """Read a `sensor_msgs/CameraInfo`. ROS 1 names its matrices in capitals."""
    names = "kdpr" if hasattr(message, "k") else "KDPR"
    k, d, p, r = (tuple(np.asarray(getattr(message, name)).tolist()) for name in names)
    region = message.roi
    return Calibration(
        message.header.frame_id,
        (message.width, message.height),
        k,
        message.distortion_model,
        d,
        p,
        r,
        (region.x_offset, region.y_offset, region.width, region.height),
        (message.binning_x, message.binning_y),
    )


def decode_vector(message: Message) -> tuple[float, float, float]:
    """Read a `geometry_msgs/Vector3` or `Point`."""
    return message.x, message.y, message.z


def decode_quaternion(message: Message) -> tuple[float, float, float, float]:
    """Read a `geometry_msgs/Quaternion`."""
    return message.x, message.y, message.z, message.w


def add_transform(tree: TransformTree, message: Message, *, static: bool) -> None:
    """Put a `geometry_msgs/TransformStamped` into a tree."""
    tree.add(
        message.header.frame_id,
        message.child_frame_id,
        decode_vector(message.transform.translation),
        decode_quaternion(message.transform.rotation),
        None if static else decode_stamp(message.header),
    )


def decode_track(message: Message) -> Track:
    """Read an `mv_tracker/Track`."""
    return Track(
        id=message.id,
        position=np.array(decode_vector(message.pose.pose.position)),
        velocity=np.array(decode_vector(message.velocity.twist.linear)),
        half_lengths=np.array(decode_vector(message.half_lengths)),
        position_covariance=linear_block(message.pose.covariance),
        velocity_covariance=linear_block(message.velocity.covariance),
        existence=message.existence,
        mode=Mode.FALLEN if message.mode == _MODE_FALLEN else Mode.UPRIGHT,
        mode_probability=message.mode_probability,
        cameras=tuple(message.cameras),
        unseen_for=message.unseen_for,
        skeleton=_decode_joints(message.joints) if len(message.joints) else None,
    )


def _decode_joints(joints: Sequence[Message]) -> Skeleton:
    """A message has only the joints with an estimate, which make a nameless layout."""
    return Skeleton(
        Layout("", tuple(joint.name for joint in joints)),
        np.array([decode_vector(joint.position) for joint in joints]),
        np.array([decode_vector(joint.velocity) for joint in joints]),
        np.reshape([joint.position_covariance for joint in joints], (-1, 3, 3)),
        np.array([joint.unseen_for for joint in joints]),
    )


def linear_block(covariance: Floats) -> Floats:
    """A view of the part of a pose's or a twist's 36 covariances that concerns x, y and z."""
    return covariance.reshape(6, 6)[:3, :3]
