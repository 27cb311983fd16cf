"""Floor positions as `mv_tracker/FloorPositionArray`, and on their way through the synchroniser."""

from dataclasses import dataclass

from mv_tracker.config.pipeline import InputConfig
from mv_tracker.core.errors import InputError
from mv_tracker.core.floor_positions import FloorView, Positions
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.messages.decoding import Message
from mv_tracker.io.messages.encoding import MessageTypes
from mv_tracker.sensing.raw_view import RawView


@dataclass(frozen=True, eq=False, kw_only=True)
class RawFloorView(RawView):
    """The content of one camera's positions message."""

    positions: Positions

    def detections(self, camera: Camera, frame_time: float) -> FloorView:
        """The view through `camera`, for the frame at `frame_time`."""
        ids, points, lying = self.positions
        time = None if self.time == frame_time else self.time
        return FloorView(camera, points, ids, lying, time=time)


def encode_positions(types: MessageTypes, header: Message, positions: Positions) -> Message:
    """The message for some positions."""
    people = [
        types.FloorPosition(id=number % 2**32, x=x, y=y, lying=lying)
        for number, (x, y), lying in zip(*(column.tolist() for column in positions), strict=True)
    ]
    return types.FloorPositionArray(header=header, positions=people)


def decode_positions(
    sender: str, message: Message, world_frame: str, config: InputConfig
) -> Positions:
    """The checked positions in a message."""
    people, frame = message.positions, message.header.frame_id.lstrip("/")
    if frame not in ("", world_frame.lstrip("/")):
        raise InputError(f"{sender}: its positions are in {frame}, but the world is {world_frame}")
    if len(people) > config.max_boxes:
        raise InputError(f"{sender}: {len(people)} positions exceed input.max_boxes")
    points, ids = [(each.x, each.y) for each in people], [each.id for each in people]
    return Positions.checked(sender, points, ids, [each.lying for each in people])
