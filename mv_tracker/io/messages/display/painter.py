"""Keeps a display up to date from frame to frame, with as few markers as it can."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.io.messages.display import shapes
from mv_tracker.io.messages.display.shapes import DrawnPerson, DrawnSite, Shape, Viewpoint, Zone

Key = tuple[str, int]
"""A marker's namespace and id."""

_TRAIL_STEP = 0.2
_TRAIL_POINTS = 200
_LONGEST_RENEWAL = 0.5


class Style(Section):
    """How long things stay on the display."""

    marker_lifetime: float = parameter(
        2.0, "Time after which markers vanish unless renewed; 0 for never", "s", 0.0, 3600.0
    )
    trail_duration: float = parameter(5.0, "Length of the trails; 0 for none", "s", 0.0, 600.0)


@dataclass(frozen=True, eq=False)
class DrawnScene:
    """What there is to draw at one time.

    Attributes:
        time: Seconds.
        people: Everyone who has a track or is down.
        cameras: The cameras that have been placed.
        area: The corners of the floor on which people are reported, if any.
        resets: How often the tracker has been reset, which gives its ids to other people.
        rest_zones: The parts of the floor on which lying is no fall.
        site: Walls, furniture and ignored zones.
    """

    time: float
    people: Sequence[DrawnPerson] = ()
    cameras: Sequence[Viewpoint] = ()
    area: Sequence[tuple[float, float]] = ()
    resets: int = 0
    rest_zones: Sequence[Zone] = ()
    site: DrawnSite = field(default_factory=DrawnSite)


class Painter:
    """Turns scenes into changes. A marker keeps its namespace and id, so nothing flickers."""

    def __init__(self, style: Style) -> None:
        self._trail_duration = style.trail_duration
        self._renewal = min(style.marker_lifetime / 4 or math.inf, _LONGEST_RENEWAL)
        self._last = DrawnScene(-math.inf)
        self._trails: dict[int, deque[tuple[float, tuple[float, float]]]] = {}
        self._camera_keys: dict[str, int] = {}
        self._shown: dict[Key, tuple[Shape, float]] = {}

    def paint(self, scene: DrawnScene, now: float) -> tuple[list[Shape], list[Key]]:
        """The shapes to send and the markers to delete.

        An unchanged shape is sent only often enough to outlast its lifetime and to reach a display
        that has just joined. `now` is the display's time, by which lifetimes run out.
        """
        if scene.resets != self._last.resets or scene.time < self._last.time:
            self._trails.clear()
        self._last = scene
        self._extend_trails(scene)
        previous, self._shown, changed = self._shown, {}, []
        for shape in self._draw(scene):
            key = shape.namespace, shape.id
            sent, sent_at = previous.pop(key, (None, now))
            if shape != sent or not sent_at <= now < sent_at + self._renewal:
                changed.append(shape)
                sent_at = now
            self._shown[key] = shape, sent_at
        return changed, list(previous)

    def _extend_trails(self, scene: DrawnScene) -> None:
        previous, self._trails = self._trails, {}
        for person in scene.people:
            trail = previous.get(person.id) or deque(maxlen=_TRAIL_POINTS)
            place = person.position[:2]
            if not trail or math.dist(trail[-1][1], place) >= _TRAIL_STEP:
                trail.append((scene.time, place))
            while trail and trail[0][0] <= scene.time - self._trail_duration:
                trail.popleft()
            self._trails[person.id] = trail

    def _draw(self, scene: DrawnScene) -> Iterator[Shape]:
        for person in scene.people:
            yield from shapes.draw_person(person, [place for _, place in self._trails[person.id]])
        for camera in scene.cameras:
            key = self._camera_keys.setdefault(camera.name, len(self._camera_keys))
            yield from shapes.draw_camera(key, camera)
        if scene.area:
            yield shapes.draw_area(scene.area)
        for key, zone in enumerate(scene.rest_zones):
            yield from shapes.draw_zone(key, zone)
        yield from shapes.draw_site(scene.site)
