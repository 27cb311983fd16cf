"""Tracks or truth from a bag."""

import dataclasses

import numpy as np

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS, SAME_FRAME
from mv_tracker.io.bags.reader import Bag
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.messages.trajectories import TRACKS_TOPIC, TRUTH_TOPIC, decode_rows, join_rows
from mv_tracker.io.timed import Timed

_TRACK_ARRAY, _ESTIMATES = "mv_tracker/msg/TrackArray", "mv_tracker/msg/Estimates"
_STATES = "mv_tracker/msg/FallStateArray"


def has_truth(bag: Bag) -> bool:
    """Whether a topic is named as the truth."""
    return any(_role_of(topic.name) == TRUTH_TOPIC for topic in bag.of_kind(_TRACK_ARRAY))


def read_timed(bag: Bag, role: str, topic: str | None = None) -> Timed:
    """Read the `tracks` or the `truth`, from the only topic that suits or from the one named."""
    topic = _choose(bag, role, topic)
    times, frames, stamp = [], [], -2 * SAME_FRAME
    beside = f"{topic.rpartition('/')[0]}/fall_states" if role == TRACKS_TOPIC else None
    states = [each.name for each in bag.of_kind(_STATES) if each.name == beside]
    resting: set[tuple[float, int]] = set()
    for record in bag.records([topic, *states]):
        try:
            message = record.message()
        except InputError as error:
            raise InputError(f"{bag.path}: {error}") from error
        if conditions := getattr(message, "states", None) or getattr(message, "fall_states", None):
            time = decode_stamp(message.header) / NANOSECONDS
            resting |= {(time, each.id) for each in conditions if each.state == each.STATE_RESTING}
        if record.topic != topic:
            continue
        before, stamp = stamp, decode_stamp(message.header)
        if not 0 < stamp - before <= SAME_FRAME:
            times.append(stamp / NANOSECONDS)
            frames.append(decode_rows(message))
    people = join_rows(frames)
    if resting:
        rows = zip(people.frame.tolist(), people.id.tolist(), strict=True)
        rests = np.array([(times[frame - 1], who) in resting for frame, who in rows], bool)
        people = dataclasses.replace(people, resting=rests)
    return Timed(f"{bag.path}: {topic}", people, np.array(times))


def _choose(bag: Bag, role: str, topic: str | None) -> str:
    if topic is not None:
        for each in bag.of_kind(_TRACK_ARRAY, _ESTIMATES):
            if each.name.strip("/") == topic.strip("/"):
                return each.name
        raise bag.refusal(f"it has no mv_tracker/TrackArray messages on {topic}")
    topics = _candidates(bag, role)
    if len(topics) != 1:
        count = "more than one" if topics else "no"
        raise bag.refusal(
            f"it has {count} mv_tracker/TrackArray topic for the {role}; "
            f"name one with --{role}-topic"
        )
    return topics[0]


def _candidates(bag: Bag, role: str) -> list[str]:
    """The topics named for a role; or else those named for none; or, for tracks, `estimates`."""
    names = [topic.name for topic in bag.of_kind(_TRACK_ARRAY)]
    estimates = [topic.name for topic in bag.of_kind(_ESTIMATES) if role == TRACKS_TOPIC]
    named, nameless = ([name for name in names if _role_of(name) == each] for each in (role, None))
    return named or nameless or estimates


def _role_of(topic: str) -> str | None:
    return next((role for role in (TRUTH_TOPIC, TRACKS_TOPIC) if role in topic), None)
