"""The graph's messages as the plain data that `assets/live.js` shows."""

import math
from typing import Any

import numpy as np

from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.messages.decoding import Message
from mv_tracker.io.messages.display.painter import DrawnScene
from mv_tracker.io.messages.display.shapes import DrawnPerson, Viewpoint, colour_of

_KINDS = ("fall", "acknowledged", "recovered", "dismissed", "lost")  # by `Alarm.kind`
_STATES = ("blind", "partial", "watching")  # by `Heartbeat.state`
_LYING = (0.55, 0.55, 0.2)  # half-lengths of someone who has no track
_MOST_LISTED = 50


class FloorOutline:
    """The rig's area, or else a rectangle of whole metres that grows to hold all that is seen."""

    def __init__(self) -> None:
        self._seen = np.empty((0, 2))

    def corners(self, scene: DrawnScene) -> list[Any]:
        """Its outline, with this scene in it."""
        if scene.area:
            return list(scene.area)
        people = [each.position[:2] for each in scene.people]
        seen = np.vstack([self._seen, *people, *(each.pose[:2, 3] for each in scene.cameras)])
        if len(seen := seen[np.isfinite(seen).all(axis=1)]):
            self._seen = np.array([seen.min(axis=0), seen.max(axis=0)])
        low, high = self._seen if len(seen) else np.zeros((2, 2))
        (left, bottom), (right, top) = np.floor(low - 0.5).tolist(), np.ceil(high + 0.5).tolist()
        return [[left, bottom], [right, bottom], [right, top], [left, top]]


def scene_content(scene: DrawnScene, floor: FloorOutline) -> dict[str, Any]:
    """The room in the form that the report draws, and the people in it."""
    site = scene.site
    room = {
        "floor": floor.corners(scene),
        "zones": [zone._asdict() for zone in scene.rest_zones],
        "ignored": [zone._asdict() for zone in site.ignore_zones],
        "furniture": [zone._asdict() | {"height": height} for zone, height in site.furniture],
        "walls": site.walls,
        "cameras": [_camera(camera) for camera in scene.cameras],
    }
    return _finite({"time": scene.time, "room": room, "people": list(map(_person, scene.people))})


def heartbeat_content(heartbeat: Message) -> dict[str, Any]:
    """Whether the room is watched, and by which cameras."""
    cameras = [
        {"name": c.name, "watching": c.watching, "rate": c.rate, "problems": list(c.problems)}
        for c in heartbeat.cameras
    ]
    state = dict(enumerate(_STATES)).get(heartbeat.state, "blind")
    return _finite({"state": state, "problems": list(heartbeat.problems), "cameras": cameras})


def log_content(log: Message) -> dict[str, Any]:
    """The open falls, each with who has taken it up, and the latest entries, the newest first."""
    entries = [_entry(entry) for entry in log.entries]
    taken = {each["fall"]: each for each in entries if each["kind"] == "acknowledged"}
    falls = [each for each in entries if each["key"] in log.open_falls]
    return {
        "open": [fall | {"acknowledged": taken.get(fall["key"])} for fall in falls],
        "recent": entries[::-1][:_MOST_LISTED],
    }


def _entry(entry: Message) -> dict[str, Any]:
    event = entry.event
    content = {
        "key": entry.key,
        "fall": entry.fall,
        "kind": dict(enumerate(_KINDS)).get(entry.kind, "unknown"),
        "at": entry.logged_at.sec + entry.logged_at.nanosec / NANOSECONDS,
        "by": entry.by,
        "id": str(event.id),
        "place": [event.position.x, event.position.y],
    }
    return _finite(content)


def _person(person: DrawnPerson) -> dict[str, Any]:
    return (
        person._asdict()
        | {
            "id": str(person.id),  # JavaScript's numbers hold only 53 bits.
            "half_lengths": person.half_lengths or _LYING,
            "colour": [round(255 * part) for part in colour_of(person.id)[:3]],
        }
    )


def _camera(camera: Viewpoint) -> dict[str, Any]:
    rays = camera.corner_rays @ camera.pose[:3, :3].T
    return {"name": camera.name, "position": camera.pose[:3, 3].tolist(), "rays": rays.tolist()}


def _finite(value: Any) -> Any:
    """JSON has no NaN, and a millimetre is close enough."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    if isinstance(value, float):
        return round(value, 3) if math.isfinite(value) else 0.0
    return value
