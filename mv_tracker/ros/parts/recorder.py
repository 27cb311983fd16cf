"""Records the `tracks` and `fall_states` topics of a replayed sequence as tracks.csv."""

import dataclasses
from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.core.track import Track
from mv_tracker.io.messages.decoding import decode_stamp, decode_track
from mv_tracker.io.trajectories import tracks_writer
from mv_tracker.msg import FallStateArray, TrackArray


class Recorder:
    """Numbers tracks by the frames of a sequence whose stamps start at 0."""

    def __init__(self, path: Path, fps: float) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot make this folder: {error.strerror}") from error
        self._path = path
        self._fps = fps
        self._frames: dict[int, tuple[float, list[Track]]] = {}
        self._resting: dict[int, set[int]] = {}

    def add(self, message: TrackArray) -> None:
        """Keep one frame's tracks."""
        time = decode_stamp(message.header) / NANOSECONDS
        self._frames[round(time * self._fps) + 1] = time, list(map(decode_track, message.tracks))

    def add_states(self, message: FallStateArray) -> None:
        """Keep who rests in one frame."""
        number = round(decode_stamp(message.header) / NANOSECONDS * self._fps) + 1
        self._resting[number] = {s.id for s in message.states if s.state == s.STATE_RESTING}

    def save(self) -> None:
        """Write the file."""
        resting: set[int] = set()
        with tracks_writer(self._path) as write:
            for number, (time, tracks) in sorted(self._frames.items()):
                resting = self._resting.get(number, resting)  # The last ones may not have come.
                marked = [dataclasses.replace(each, resting=each.id in resting) for each in tracks]
                write(number, time, marked)
