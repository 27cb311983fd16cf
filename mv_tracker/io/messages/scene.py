"""The scene in an `mv_tracker/Estimates`. Only fields are read, so rclpy and bags both serve."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from mv_tracker.core.geometry.transforms import NANOSECONDS, pose_matrix
from mv_tracker.core.skeleton import bones
from mv_tracker.io.messages.decoding import Message, decode_quaternion, decode_stamp, decode_vector
from mv_tracker.io.messages.display.painter import DrawnScene
from mv_tracker.io.messages.display.shapes import DrawnPerson, DrawnSite, Vector, Viewpoint, Zone

_STATES: dict[int, Literal["fallen", "resting"]] = {1: "fallen", 2: "resting"}


def decode_scene(estimates: Message, site: DrawnSite) -> DrawnScene:
    """Everything that there is to draw."""
    return DrawnScene(
        decode_stamp(estimates.header) / NANOSECONDS,
        decode_people(estimates),
        [_decode_viewpoint(camera) for camera in estimates.cameras],
        _decode_corners(estimates.area),
        estimates.resets,
        _decode_zones(estimates.rest_zones),
        site,
    )


def decode_site(site: Message) -> DrawnSite:
    """What an `mv_tracker/Site` adds to each scene."""
    ends, heights = _decode_corners(site.walls), map(float, site.furniture_heights)
    return DrawnSite(
        list(zip(ends[::2], ends[1::2], strict=False)),
        list(zip(_decode_zones(site.furniture), heights, strict=False)),
        _decode_zones(site.ignore_zones),
    )


def decode_people(estimates: Message) -> list[DrawnPerson]:
    """Everyone who has a track, a fall state or both."""
    people = {
        track.id: DrawnPerson(
            track.id,
            decode_vector(track.pose.pose.position),
            decode_vector(track.velocity.twist.linear),
            decode_vector(track.half_lengths),
            bones=_decode_bones(track.joints),
        )
        for track in estimates.tracks
    }
    for fall in estimates.fall_states:
        if fall.state in _STATES:
            person = people.get(fall.id) or DrawnPerson(fall.id, decode_vector(fall.position))
            people[fall.id] = person._replace(
                state=_STATES[fall.state], unseen=fall.unseen, time_down=fall.time_down
            )
    return list(people.values())


def _decode_bones(joints: Sequence[Message]) -> tuple[Vector, ...]:
    places = [decode_vector(joint.position) for joint in joints]
    return tuple(places[end] for bone in bones(tuple(j.name for j in joints)) for end in bone)


def _decode_zones(zones: Iterable[Message]) -> list[Zone]:
    return [Zone(zone.name, _decode_corners(zone.corners)) for zone in zones]


def _decode_corners(numbers: Iterable[float]) -> list[tuple[float, float]]:
    values = list(map(float, numbers))
    return list(zip(values[::2], values[1::2], strict=False))


def _decode_viewpoint(view: Message) -> Viewpoint:
    pose = pose_matrix(decode_vector(view.pose.position), decode_quaternion(view.pose.orientation))
    return Viewpoint(view.name, pose, np.reshape(view.corner_rays, (4, 3)), view.live)
