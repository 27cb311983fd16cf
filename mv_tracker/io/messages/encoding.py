"""Our own types as ROS messages. The classes are passed in, so rclpy and bag writers both serve."""

import array
import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.falls import FallEvent, FallState
from mv_tracker.core.frame import Detections
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.geometry.transforms import NANOSECONDS, to_stamp
from mv_tracker.core.result import Step
from mv_tracker.core.skeleton import AXIS, Skeleton
from mv_tracker.core.track import Mode, Track
from mv_tracker.io.messages.decoding import Message, linear_block
from mv_tracker.io.messages.naming import optical_frame

PACKAGES = (
    "builtin_interfaces",
    "std_msgs",
    "geometry_msgs",
    "sensor_msgs",
    "tf2_msgs",
    "visualization_msgs",
    "mv_tracker",
)
MessageTypes: TypeAlias = Any
"""An object whose attributes are the message classes of `PACKAGES`, by their bare names."""


@dataclass(frozen=True)  # So that its fields need only be readable.
class Uncalibrated(Protocol):
    """Detections that know their image's size, but not their camera."""

    image_size: tuple[int, int]
    boxes: Floats
    scores: Floats
    keypoints: Floats | None
    features: Floats | None


class Encoder:
    """Makes messages of the given classes."""

    def __init__(self, types: MessageTypes) -> None:
        self._types = types
        # Most cameras never move, so their messages are shared.
        self._camera_view = functools.lru_cache(maxsize=256)(self._new_camera_view)

    def header(self, stamp: int, frame_id: str) -> Message:
        """The header for a stamp in nanoseconds."""
        return self._types.Header(stamp=self.time(stamp), frame_id=frame_id)

    def detections(
        self, view: Detections | Uncalibrated, header: Message, skeleton: str | None = None
    ) -> Message:
        """One camera's detections."""
        rows = np.column_stack([view.boxes, view.scores]).tolist()
        people = [
            self._types.Detection(
                left=left,
                top=top,
                right=right,
                bottom=bottom,
                score=score,
                keypoints=_row("d", view.keypoints, index),
                features=_row("f", view.features, index),
            )
            for index, (left, top, right, bottom, score) in enumerate(rows)
        ]
        width, height = view.camera.image_size if isinstance(view, Detections) else view.image_size
        return self._types.DetectionArray(
            header=header,
            image_width=width,
            image_height=height,
            skeleton=skeleton or "",
            detections=people,
        )

    def camera_info(self, camera: Camera, header: Message) -> Message:
        """A camera's intrinsics and lens."""
        return self._types.CameraInfo(
            header=header,
            width=camera.image_size[0],
            height=camera.image_size[1],
            distortion_model=camera.lens.model,
            d=list(camera.lens.coefficients or [0.0] * 5),
            k=camera.intrinsics.ravel(),
            r=np.eye(3).ravel(),
            p=(camera.intrinsics @ np.eye(3, 4)).ravel(),
        )

    def transform(self, pose: Floats, header: Message, child_frame: str) -> Message:
        """The 4×4 pose of a frame in the header's frame."""
        message = self._types.TransformStamped(header=header, child_frame_id=child_frame)
        _fill(message.transform.translation, pose[:3, 3])
        message.transform.rotation = self._orientation(pose)
        return message

    def camera_poses(self, cameras: Mapping[str, Camera], header: Message) -> Message:
        """The optical frames of fixed cameras, for /tf_static."""
        poses = [
            self.transform(camera.pose, header, optical_frame(name))
            for name, camera in cameras.items()
        ]
        return self._types.TFMessage(transforms=poses)

    def estimates(self, step: Step, rig: Rig) -> Message:
        """The result of one step."""
        header, result = self.header(step.stamp, rig.world_frame), step.result
        layouts = (track.skeleton.layout.name for track in result.tracks if track.skeleton)
        return self._types.Estimates(
            header=header,
            skeleton=next(layouts, "" if rig.skeleton == AXIS else rig.skeleton or ""),
            resets=step.resets,
            tracks=[self.track(track) for track in result.tracks],
            fall_states=[self._fall_state(state) for state in result.fall_states],
            fall_events=[self.fall_event(event, header) for event in result.fall_events],
            cameras=[self._camera_view(camera, live) for camera, live in step.cameras.items()],
            area=rig.area.corners.ravel().tolist() if rig.area else [],
            rest_zones=self._zones(rig.rest_zones),
        )

    def site(self, rig: Rig) -> Message:
        """What the rig declares of the room."""
        return self._types.Site(
            walls=[float(number) for wall in rig.walls for end in wall for number in end],
            furniture=self._zones({name: piece.polygon for name, piece in rig.furniture.items()}),
            furniture_heights=[float(piece.height) for piece in rig.furniture.values()],
            ignore_zones=self._zones(rig.ignore_zones),
        )

    def _zones(self, zones: Mapping[str, Area]) -> list[Message]:
        return [
            self._types.Zone(name=name, corners=zone.corners.ravel().tolist())
            for name, zone in zones.items()
        ]

    def results(self, estimates: Message) -> list[tuple[str, Message]]:
        """What an `Estimates` gives to the topics `tracks` and `fall_states`."""
        types, header = self._types, estimates.header
        tracks = types.TrackArray(
            header=header, skeleton=estimates.skeleton, tracks=estimates.tracks
        )
        return [
            ("tracks", tracks),
            ("fall_states", types.FallStateArray(header=header, states=estimates.fall_states)),
        ]

    def track(self, track: Track) -> Message:
        """One person."""
        kind = self._types.Track
        message = kind(
            id=int(track.id),
            existence=float(track.existence),
            mode=kind.MODE_FALLEN if track.mode is Mode.FALLEN else kind.MODE_UPRIGHT,
            mode_probability=float(track.mode_probability),
            cameras=list(track.cameras),
            unseen_for=float(track.unseen_for),
            joints=list(self._joints(track.skeleton)) if track.skeleton else [],
        )
        _fill(message.pose.pose.position, track.position)
        _fill(message.velocity.twist.linear, track.velocity)
        _fill(message.half_lengths, track.half_lengths)
        linear_block(message.pose.covariance)[:] = track.position_covariance
        linear_block(message.velocity.covariance)[:] = track.velocity_covariance
        return message

    def _joints(self, skeleton: Skeleton) -> Iterator[Message]:
        for index in np.flatnonzero(skeleton.known).tolist():
            message = self._types.Joint(
                name=skeleton.layout.joints[index], unseen_for=float(skeleton.unseen_for[index])
            )
            _fill(message.position, skeleton.positions[index])
            _fill(message.velocity, skeleton.velocities[index])
            message.position_covariance[:] = skeleton.covariances[index].ravel()
            yield message

    def _new_camera_view(self, camera: Camera, live: bool) -> Message:
        corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * camera.image_size
        message = self._types.CameraView(
            name=camera.name,
            corner_rays=(camera.rays(corners) @ camera.pose[:3, :3]).ravel(),
            live=live,
        )
        _fill(message.pose.position, camera.position)
        message.pose.orientation = self._orientation(camera.pose)
        return message

    def _fall_state(self, state: FallState) -> Message:
        kind = self._types.FallState
        message = kind(
            id=int(state.id),
            state=getattr(kind, f"STATE_{state.condition.name}"),
            fallen_probability=float(state.fallen_probability),
            zone=state.zone or "",
            time_down=float(state.time_down),
            unseen=bool(state.unseen),
            unseen_for=float(state.unseen_for),
        )
        _fill(message.position, state.position)
        return message

    def fall_event(self, event: FallEvent, header: Message) -> Message:
        """A fall or a recovery."""
        kind = self._types.FallEvent
        message = kind(
            header=header,
            kind=kind.KIND_RECOVERY if event.recovery else kind.KIND_FALL,
            id=int(event.id),
            fell_at=self.time(to_stamp(event.fell_at)),
            time_down=float(event.time_down),
            unseen=bool(event.unseen),
        )
        _fill(message.position, event.position)
        return message

    def time(self, stamp: int) -> Message:
        """A stamp in nanoseconds."""
        sec, nanosec = divmod(stamp, NANOSECONDS)
        return self._types.Time(sec=sec, nanosec=nanosec)

    def _orientation(self, pose: Floats) -> Message:
        x, y, z, w = rotations.to_quaternion(pose[:3, :3]).tolist()
        return self._types.Quaternion(x=x, y=y, z=z, w=w)


def _row(code: str, rows: Floats | None, index: int) -> array.array:
    """The one kind of sequence that rclpy takes without looking at each number."""
    return array.array(code, [] if rows is None else rows[index].ravel().tolist())


def _fill(field: Message, vector: Floats) -> None:
    """Quicker than passing a new one, since a message builds its default fields in any case."""
    field.x, field.y, field.z = map(float, vector.tolist())
