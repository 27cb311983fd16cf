"""How people, cameras and the floor are drawn."""

import colorsys
import enum
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from mv_tracker.core.arrays import Floats

Vector = tuple[float, float, float]
Colour = tuple[float, float, float, float]

_WHITE: Colour = (1.0, 1.0, 1.0, 1.0)
_GREY: Colour = (0.6, 0.6, 0.6, 1.0)
_RED: Colour = (1.0, 0.1, 0.1, 1.0)
_BLUE: Colour = (0.5, 0.75, 1.0, 1.0)
_BROWN: Colour = (0.8, 0.6, 0.4, 1.0)
_YELLOW: Colour = (0.9, 0.8, 0.2, 1.0)
_WALL_HEIGHT = 2.0
_GOLDEN_RATIO = 0.618034
_TEXT_HEIGHT = 0.25
_LINE_WIDTH = 0.025
_ABOVE_FLOOR = 0.01  # Or RViz's grid shows through.
_FALL_SIGN_DIAMETER = 2.0
_FRUSTUM_LENGTH = 0.5
_SLOWEST_ARROW = 0.2


class ShapeKind(enum.IntEnum):
    """The types of `visualization_msgs/Marker` in use, with its codes."""

    ARROW = 0
    SPHERE = 2
    CYLINDER = 3
    LINE_STRIP = 4
    LINE_LIST = 5
    TEXT = 9


class Shape(NamedTuple):
    """One marker, along the world's axes. Each field means what it does in `Marker`."""

    namespace: str
    id: int
    kind: ShapeKind
    scale: Vector
    colour: Colour
    position: Vector = (0.0, 0.0, 0.0)
    points: tuple[Vector, ...] = ()
    text: str = ""


class DrawnPerson(NamedTuple):
    """A track and its fall state. One who is down may outlast the track, and then has no size.

    `bones` holds the two ends of each in turn.
    """

    id: int
    position: Vector
    velocity: Vector = (0.0, 0.0, 0.0)
    half_lengths: Vector | None = None
    state: Literal["upright", "fallen", "resting"] = "upright"
    unseen: bool = False
    time_down: float = 0.0
    bones: tuple[Vector, ...] = ()


class Viewpoint(NamedTuple):
    """A camera: its 4×4 pose, and the rays (4, 3) through its corners, as in `CameraView`."""

    name: str
    pose: Floats
    corner_rays: Floats
    live: bool = True


class Zone(NamedTuple):
    """A named part of the floor."""

    name: str
    corners: Sequence[tuple[float, float]]


class DrawnSite(NamedTuple):
    """What the rig declares of the room. Each piece of furniture comes with its height."""

    walls: Sequence[Sequence[tuple[float, float]]] = ()
    furniture: Sequence[tuple[Zone, float]] = ()
    ignore_zones: Sequence[Zone] = ()


def colour_of(person_id: int, opacity: float = 1.0) -> Colour:
    """A person's colour, which is never red: that is kept for falls."""
    # Steps of the golden ratio keep the hues of nearby ids far apart.
    hue = 0.08 + 0.76 * (person_id * _GOLDEN_RATIO % 1)
    return (*colorsys.hsv_to_rgb(hue, 0.7, 0.95), opacity)


def draw_person(person: DrawnPerson, trail: Sequence[tuple[float, float]]) -> Iterator[Shape]:
    """The body, skeleton, label, velocity, floor trail and sign of a fall, where each applies."""
    key = person.id % 2**31
    x, y, z = position = person.position
    colour, top = colour_of(person.id), z
    tint = (_RED if person.state == "fallen" else colour)[:3]
    if person.bones:
        yield _line("skeletons", key, ShapeKind.LINE_LIST, (*tint, 1.0), person.bones)
    if person.half_lengths:
        a, b, c = person.half_lengths
        top += c
        lost = person.unseen and person.state != "upright"
        body = (*tint, 0.3 if lost or person.bones else 0.85)
        yield Shape("bodies", key, ShapeKind.SPHERE, (2 * a, 2 * b, 2 * c), body, position)
    text_colour = _BLUE if person.state == "resting" else _WHITE
    yield _text("labels", key, _caption(person), text_colour, (x, y, top))
    vx, vy, vz = person.velocity
    if math.hypot(vx, vy, vz) >= _SLOWEST_ARROW:
        ends = position, (x + vx, y + vy, z + vz)
        yield Shape("velocities", key, ShapeKind.ARROW, (0.04, 0.12, 0.15), colour, points=ends)
    if len(trail) > 1:
        yield _line("trails", key, ShapeKind.LINE_STRIP, colour, _on_floor(trail))
    if person.state == "fallen":
        disc = _FALL_SIGN_DIAMETER, _FALL_SIGN_DIAMETER, _ABOVE_FLOOR
        yield Shape("falls", key, ShapeKind.CYLINDER, disc, (*_RED[:3], 0.5), (x, y, _ABOVE_FLOOR))


def draw_camera(key: int, camera: Viewpoint) -> Iterator[Shape]:
    """A frustum and a name, both red if the camera is silent."""
    rotation, origin = camera.pose[:3, :3], camera.pose[:3, 3]
    ends = origin + _FRUSTUM_LENGTH * camera.corner_rays @ rotation.T
    apex, *corners = [(x, y, z) for x, y, z in [origin.tolist(), *ends.tolist()]]
    edges = [
        end for i, corner in enumerate(corners) for end in (apex, corner, corners[i - 1], corner)
    ]
    colour = _GREY if camera.live else _RED
    yield _line("cameras", key, ShapeKind.LINE_LIST, colour, edges)
    name = camera.name if camera.live else f"{camera.name}\nSILENT"
    yield _text("camera_names", key, name, colour, apex)


def draw_area(corners: Sequence[tuple[float, float]]) -> Shape:
    """The outline of the floor on which people are reported."""
    return _line("area", 0, ShapeKind.LINE_STRIP, _WHITE, _on_floor([*corners, corners[0]]))


def draw_zone(
    key: int, zone: Zone, kind: str = "rest_zone", colour: Colour = _BLUE
) -> Iterator[Shape]:
    """A zone's outline, with its name at the first corner, where nobody lies on it."""
    if zone.corners:
        outline = _on_floor([*zone.corners, zone.corners[0]])
        yield _line(f"{kind}s", key, ShapeKind.LINE_STRIP, colour, outline)
        yield _text(f"{kind}_names", key, zone.name, colour, outline[0])


def draw_site(site: DrawnSite) -> Iterator[Shape]:
    """Walls and furniture as frames that hide nobody, and the ignored zones."""
    if site.walls:
        edges = [end for wall in site.walls for end in _frame(wall, _WALL_HEIGHT)]
        yield _line("walls", 0, ShapeKind.LINE_LIST, _GREY, edges)
    for key, ((name, corners), height) in enumerate(site.furniture):
        if corners:
            edges = _frame([*corners, corners[0]], height)
            yield _line("furniture", key, ShapeKind.LINE_LIST, _BROWN, edges)
            yield _text("furniture_names", key, name, _BROWN, (*corners[-1], height))
    for key, zone in enumerate(site.ignore_zones):
        yield from draw_zone(key, zone, "ignore_zone", _YELLOW)


def _frame(path: Sequence[tuple[float, float]], height: float) -> list[Vector]:
    """The ends of the edges of upright rectangles along a path."""
    low, high = _on_floor(path), [(x, y, height) for x, y in path]
    edges = [*itertools.pairwise(low), *itertools.pairwise(high), *zip(low, high, strict=True)]
    return [end for edge in edges for end in edge]


def _caption(person: DrawnPerson) -> str:
    if person.state == "upright":
        return str(person.id)
    if person.state == "resting":
        return f"{person.id}\nresting"
    duration = f" {person.time_down:.0f} s" if person.time_down >= 1 else ""
    return f"{person.id}\nFALLEN{duration}" + ("\nunseen" if person.unseen else "")


def _text(namespace: str, key: int, text: str, colour: Colour, above: Vector) -> Shape:
    x, y, z = above
    centre = x, y, z + _TEXT_HEIGHT * (text.count("\n") / 2 + 1)
    # RViz takes x for the width of a space, which is otherwise far too wide.
    scale = _TEXT_HEIGHT / 2, 0.0, _TEXT_HEIGHT
    return Shape(namespace, key, ShapeKind.TEXT, scale, colour, centre, text=text)


def _line(
    namespace: str, key: int, kind: ShapeKind, colour: Colour, points: Sequence[Vector]
) -> Shape:
    return Shape(namespace, key, kind, (_LINE_WIDTH, 0.0, 0.0), colour, points=tuple(points))


def _on_floor(points: Sequence[tuple[float, float]]) -> list[Vector]:
    return [(x, y, _ABOVE_FLOOR) for x, y in points]
