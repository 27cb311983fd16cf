"""Tracks or truth as `mv_tracker/TrackArray` messages, and back. rclpy and bags both serve."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.io.messages.decoding import Message, decode_vector
from mv_tracker.io.messages.encoding import Encoder, MessageTypes
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.trajectories import Trajectories

TRACKS_TOPIC, TRUTH_TOPIC = "tracks", "truth"
_IDS = 2**64  # A message's id is unsigned, and a file's need not be.
_ROW = np.dtype([("id", "u8"), ("position", "f8", 3), ("halves", "f8", 3), ("fallen", "?")])


def encode_truth(types: MessageTypes, sequence: Sequence) -> Iterator[Message]:
    """A message for each frame, if there is truth. An unknown z is NaN, and an unknown size 0."""
    if sequence.truth is None:
        return
    encoder, truth = Encoder(types), sequence.truth[np.argsort(sequence.truth.frame, kind="stable")]
    for number in range(1, sequence.frame_count + 1):
        rows = range(*np.searchsorted(truth.frame, [number, number + 1]))
        header = encoder.header(to_stamp((number - 1) / sequence.fps), sequence.rig.world_frame)
        yield types.TrackArray(header=header, tracks=[_person(types, truth, row) for row in rows])


def _person(types: MessageTypes, truth: Trajectories, row: int) -> Message:
    person = types.Track(id=int(truth.id[row]) % _IDS, existence=1.0, mode_probability=1.0)
    place, size = person.pose.pose.position, person.half_lengths
    place.x, place.y, place.z = [*map(float, truth.position[row]), math.nan][:3]
    if truth.half_lengths is not None:
        size.x, size.y, size.z = map(float, truth.half_lengths[row])
    if truth.fallen is not None and truth.fallen[row]:
        person.mode = person.MODE_FALLEN
    return person


def decode_rows(message: Message) -> np.ndarray:
    """All that the scores need of one message, compactly."""
    rows = [
        (
            track.id,
            decode_vector(track.pose.pose.position),
            decode_vector(track.half_lengths),
            track.mode != 0,
        )
        for track in message.tracks
    ]
    return np.array(rows, _ROW)


def join_rows(frames: Iterable[np.ndarray]) -> Trajectories:
    """The table of what `decode_rows` gave for frames 1, 2 and so on."""
    parts = [np.empty(0, _ROW), *frames]
    rows = np.concatenate(parts)
    axes = 2 if len(rows) and np.isnan(rows["position"][:, 2]).all() else 3
    return Trajectories(
        frame=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        id=rows["id"].astype(np.int64),
        position=rows["position"][:, :axes],
        half_lengths=rows["halves"] if (rows["halves"] > 0).all() else None,
        fallen=rows["fallen"],
    )
