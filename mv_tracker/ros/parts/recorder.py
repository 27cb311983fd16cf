"""Records the `tracks` topic of a replayed sequence as tracks.csv."""

from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.core.track import Track
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.trajectories import tracks_writer
from mv_tracker.msg import TrackArray
from mv_tracker.ros.messages import decode_track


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

    def add(self, message: TrackArray) -> None:
        """Keep one frame's tracks."""
        time = decode_stamp(message.header) / NANOSECONDS
        self._frames[round(time * self._fps) + 1] = time, list(map(decode_track, message.tracks))

    def save(self) -> None:
        """Write the file."""
        with tracks_writer(self._path) as write:
            for number, (time, tracks) in sorted(self._frames.items()):
                write(number, time, tracks)
