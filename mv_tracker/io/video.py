"""Video files, read side by side."""

import contextlib
import itertools
import math
import os
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import av

from mv_tracker.arrays import Image
from mv_tracker.errors import InputError
from mv_tracker.io.containers import open_container
from mv_tracker.io.pictures import Picture

_NICENESS = 6
_READ_AHEAD = 15  # frames, which even out the cost of key frames
_UNINDEXED = av.format.Flags.no_timestamps | av.format.Flags.ts_discont


class Video:
    """One file, read forwards.

    Attributes:
        fps: Its frames a second, on average.
        duration: Its length in seconds, as its header has it.
        image_size: Width and height in pixels.
    """

    def __init__(self, path: Path, threads: int = 0) -> None:
        """`threads` decode it; 0 for one on each processor."""
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        try:
            container = open_container(str(path.absolute()))
            stream = container.streams.video[0]
            stream.thread_type, stream.thread_count = "AUTO", threads
            self.fps = float(stream.average_rate or stream.guessed_rate or 0)
            self.duration = stream.frames / self.fps or (container.duration or 0) / av.time_base
        except (av.FFmpegError, IndexError, ZeroDivisionError) as error:
            raise InputError(f"{path}: not a video that FFmpeg can read") from error
        self._path, self._frames = path, _ReadAhead(_again_and_again(container, stream))
        self._begin("not a video that FFmpeg can read")
        self.image_size = Picture(self._frame).size

    @property
    def is_ahead(self) -> bool:
        """Whether decoding keeps well ahead of reading."""
        return self._frames.is_ahead

    def rewind(self) -> None:
        """Go back to the first frame. It is decoded already, so that a loop has no stall."""
        self.picture_at(math.inf)
        self._begin("cannot be played again")

    def _begin(self, complaint: str) -> None:
        frame = next(self._frames)
        if frame is None:
            raise InputError(f"{self._path}: {complaint}")
        self._frame, self._start, self._time = frame, frame.time or 0.0, 0.0
        self._has_ended = False

    def picture_at(self, time: float) -> Picture | None:
        """The frame at a time in seconds, which must not fall; None after the last."""
        while self._time < time - 0.5 / self.fps:
            frame = None if self._has_ended else next(self._frames)
            if frame is None:
                self._has_ended = True
                return None
            # Timestamps follow a variable rate, but a bare stream has none.
            self._frame, stamped = frame, (frame.time or 0.0) - self._start
            self._time = stamped if stamped > self._time else self._time + 1 / self.fps
        return Picture(self._frame)

    def image_at(self, time: float) -> Image | None:
        """The pixels of `picture_at`."""
        picture = self.picture_at(time)
        return picture.image if picture else None


class Videos:
    """Files that start at the same moment, as images by camera at a common rate.

    Attributes:
        fps: That rate: the slowest file's, divided so as not to exceed `max_rate`.
        frame_count: The number of steps, going by the files' headers.
        image_sizes: Each camera's width and height.
    """

    def __init__(self, paths: Mapping[str, Path], max_rate: float = 0.0) -> None:
        # Sharing one file among threads costs a quarter more in all than a thread for each file.
        threads = max((os.cpu_count() or 1) // len(paths), 1)
        self._videos = {camera: Video(path, threads) for camera, path in paths.items()}
        self.fps = min(video.fps for video in self._videos.values())
        if max_rate:
            # Headers give 60 frames a second as 60.02 and the like.
            self.fps /= math.ceil(0.99 * self.fps / max_rate)
        self.image_sizes = {camera: video.image_size for camera, video in self._videos.items()}
        longest = max(video.duration for video in self._videos.values())
        self.frame_count = math.ceil(longest * self.fps - 0.01)

    @property
    def is_ahead(self) -> bool:
        """Whether decoding keeps well ahead of reading, in every file."""
        return all(video.is_ahead for video in self._videos.values())

    def rewind(self) -> None:
        """Go back to the start of each file."""
        for video in self._videos.values():
            video.rewind()

    def __iter__(self) -> Iterator[dict[str, Image]]:
        """Each step's images. A file that has ended is left out."""
        for pictures in self.pictures():
            yield {camera: picture.image for camera, picture in pictures.items()}

    def pictures(self) -> Iterator[dict[str, Picture]]:
        """The same, not yet converted."""
        playing = self._videos
        for step in itertools.count():
            found = {camera: video.picture_at(step / self.fps) for camera, video in playing.items()}
            pictures = {camera: picture for camera, picture in found.items() if picture}
            if not pictures:
                return
            playing = {camera: playing[camera] for camera in pictures}
            yield pictures


def _again_and_again(
    container: av.container.InputContainer, stream: av.VideoStream
) -> Iterator[av.VideoFrame | None]:
    """A file's frames and then None, without end.

    A damaged frame is passed over, and a file that is cut short ends there.
    """
    with container:
        while True:
            with contextlib.suppress(av.FFmpegError):
                for packet in container.demux(stream):
                    with contextlib.suppress(av.FFmpegError):
                        yield from stream.decode(packet)
            yield None
            # Some containers cannot seek by time, and a bare stream has none.
            is_bare = av.format.Flags(container.format.flags) & _UNINDEXED
            with contextlib.suppress(av.FFmpegError):
                container.seek(0, unsupported_byte_offset=bool(is_bare))


class _ReadAhead:
    """Decodes on a thread of its own, which ends when this is dropped.

    With frames in hand it can afford to give way to the detector, whose results are waited for.
    """

    def __init__(self, frames: Iterator[av.VideoFrame | None]) -> None:
        self._frames, self._decoder = frames, ThreadPoolExecutor(1, initializer=_give_way)
        self._coming = deque(self._decoder.submit(next, frames) for _ in range(_READ_AHEAD))

    @property
    def is_ahead(self) -> bool:
        return self._coming[_READ_AHEAD * 2 // 3].done()

    def __next__(self) -> av.VideoFrame | None:
        self._coming.append(self._decoder.submit(next, self._frames))
        return self._coming.popleft().result()


def _give_way() -> None:
    if sys.platform == "linux":  # Elsewhere niceness is of the whole process.
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)
