"""The painter's shapes as `visualization_msgs`, for rclpy and bag writers alike."""

from mv_tracker.core.geometry.transforms import NANOSECONDS, to_stamp
from mv_tracker.io.messages.decoding import Message
from mv_tracker.io.messages.display.painter import Key
from mv_tracker.io.messages.display.shapes import Shape
from mv_tracker.io.messages.encoding import MessageTypes


class MarkerEncoder:
    """Refills one message for each marker, since making a `Marker` costs more than drawing it."""

    def __init__(self, types: MessageTypes, lifetime: float) -> None:
        sec, nanosec = divmod(to_stamp(lifetime), NANOSECONDS)
        self._types = types
        self._lifetime = types.Duration(sec=sec, nanosec=nanosec)
        self._markers: dict[Key, Message] = {}

    def encode(self, header: Message, shapes: list[Shape], gone: list[Key]) -> Message:
        """One frame's changes. The result is valid until the next call."""
        deletes = [self._markers.pop(key) for key in gone]
        for marker in deletes:
            marker.action, marker.points = marker.DELETE, []
        markers = deletes + [self._fill(shape) for shape in shapes]
        for marker in markers:
            marker.header = header
        return self._types.MarkerArray(markers=markers)

    def _fill(self, shape: Shape) -> Message:
        key = shape.namespace, shape.id
        if key not in self._markers:
            self._markers[key] = self._types.Marker(
                ns=shape.namespace, id=shape.id, type=int(shape.kind), lifetime=self._lifetime
            )
        marker = self._markers[key]
        position, scale, colour = marker.pose.position, marker.scale, marker.color
        position.x, position.y, position.z = shape.position
        scale.x, scale.y, scale.z = shape.scale
        colour.r, colour.g, colour.b, colour.a = shape.colour
        marker.text, points = shape.text, marker.points
        del points[len(shape.points) :]
        points.extend(self._types.Point() for _ in shape.points[len(points) :])
        for point, place in zip(points, shape.points, strict=True):
            point.x, point.y, point.z = place
        return marker
