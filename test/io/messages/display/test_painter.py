"""What a display that follows the painter's changes ends up showing."""

import colorsys

import numpy as np
import pytest

from mv_tracker.core.geometry.camera import Camera
from mv_tracker.io.messages.display.painter import DrawnScene, Painter, Style
from mv_tracker.io.messages.display.shapes import (
    DrawnPerson,
    Viewpoint,
    colour_of,
    draw_camera,
    draw_person,
)

HALF = (0.3, 0.25, 0.9)
SQUARE = [(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (0.0, 4.0)]


def walker(key, x, **changes):
    return DrawnPerson(key, (x, 1.0, 0.9), (1.0, 0.0, 0.0), HALF)._replace(**changes)


def drawn(person):
    return {shape.namespace: shape for shape in draw_person(person, [])}


class Display:
    """Keeps markers as RViz does."""

    def __init__(self, **style):
        self.style = Style(**style)
        self.painter = Painter(self.style)
        self.markers = {}

    def show(self, scene, now=None):
        now = scene.time if now is None else now
        shapes, gone = self.painter.paint(scene, now)
        keys = [(shape.namespace, shape.id) for shape in shapes]
        assert len({*keys, *gone}) == len(keys) + len(gone), "RViz refuses a key used twice"
        for key in gone:
            del self.markers[key]
        self.markers |= {key: (shape, now) for key, shape in zip(keys, shapes, strict=True)}
        assert all(
            0 <= now - sent < self.style.marker_lifetime / 2 for _, sent in self.markers.values()
        )
        return keys

    def trail(self, key):
        return [x for x, _, _ in self.markers["trails", key][0].points]


def test_the_display_holds_each_scene_whoever_comes_goes_or_falls():
    rng, display = np.random.default_rng(0), Display(trail_duration=0)
    for frame in range(300):
        people = [
            walker(key, float(rng.integers(2)), state=rng.choice(["upright", "fallen", "resting"]))
            for key in range(1, 6)
            if rng.random() < 0.8
        ]
        scene = DrawnScene(frame % 100 / 30, people, area=SQUARE)
        display.show(scene)
        from_scratch, _ = Painter(display.style).paint(scene, 0.0)
        assert {shape for shape, _ in display.markers.values()} == set(from_scratch)


def test_what_stands_still_is_renewed_by_the_displays_clock_and_not_each_frame():
    display = Display()
    sent = [
        display.show(DrawnScene(frame / 3000, area=SQUARE), now=frame / 32) for frame in range(64)
    ]
    assert [frame for frame, keys in enumerate(sent) if keys] == [0, 16, 32, 48]


@pytest.mark.parametrize("jump", [{"time": 1.0}, {"time": 10.1, "resets": 1}])
def test_a_trail_has_the_last_seconds_and_does_not_outlive_a_reset(jump):
    display = Display(trail_duration=2.0)
    for frame in range(301):
        display.show(DrawnScene(frame / 30, [walker(1, frame / 30)]))
    trail = display.trail(1)
    assert (trail[0], trail[-1]) == pytest.approx((8.1, 9.9), abs=0.15)
    display.show(DrawnScene(people=[walker(1, 0.0)], **jump))
    assert ("trails", 1) not in display.markers


def test_a_fall_is_plain_and_rest_is_no_alarm():
    upright, fallen, resting = (
        drawn(walker(7, 2.0, state=state, time_down=12.2))
        for state in ("upright", "fallen", "resting")
    )
    assert upright["bodies"].scale == (0.6, 0.5, 1.8)
    assert upright["velocities"].points == ((2.0, 1.0, 0.9), (3.0, 1.0, 0.9))
    assert [each["labels"].text for each in (upright, fallen, resting)] == [
        "7",
        "7\nFALLEN 12 s",
        "7\nresting",
    ]
    assert ["falls" in each for each in (upright, fallen, resting)] == [False, True, False]
    assert resting["bodies"].colour == upright["bodies"].colour != fallen["bodies"].colour


def test_the_sign_of_a_fall_stays_when_the_track_is_lost():
    shapes = drawn(DrawnPerson(7, (2.0, 1.0, 0.2), state="fallen", unseen=True))
    assert set(shapes) == {"labels", "falls"}
    assert shapes["labels"].text == "7\nFALLEN\nunseen"
    assert shapes["falls"].position[:2] == (2.0, 1.0)


def test_nobody_is_red_and_neighbouring_ids_differ():
    hues = np.array([colorsys.rgb_to_hsv(*colour_of(key)[:3])[0] for key in range(1000)])
    assert np.minimum(hues, 1 - hues).min() > 0.07
    assert np.abs(np.diff(hues)).min() > 0.25


def test_a_frustum_runs_from_the_camera_through_the_corners_of_its_image():
    intrinsics = [[500, 0, 320], [0, 500, 240], [0, 0, 1]]
    camera = Camera.looking_at("door", (640, 480), intrinsics, (0, 0, 2.5), (2, 3, 0))
    corners = np.array([[0, 0], [640, 0], [640, 480], [0, 480]])
    rays = camera.rays(corners) @ camera.pose[:3, :3]
    frustum, name = draw_camera(0, Viewpoint("door", camera.pose, rays, live=False))
    assert frustum.points[::4] == ((0, 0, 2.5),) * 4
    assert camera.project(frustum.points[1::4]) == pytest.approx(corners, abs=1e-6)
    assert name.text == "door\nSILENT"
