"""Video files, read side by side."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import av

from mv_tracker.arrays import Image
from mv_tracker.errors import InputError
from mv_tracker.io.pictures import Picture


class Video:
    """One file, read forwards.

    Attributes:
        fps: Its frames a second, on average.
        duration: Its length in seconds, as its header has it.
        image_size: Width and height in pixels.
    """

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        try:
            container = av.open(str(path.absolute()), metadata_errors="ignore")
            stream = container.streams.video[0]
            stream.thread_type = "AUTO"
            self._frames = _decoded(container, stream)
            self._frame = next(self._frames)
            self.fps = float(stream.average_rate or stream.guessed_rate or 0)
            seconds = (container.duration or 0) / av.time_base
            self.duration = stream.frames / self.fps or seconds
        except (av.FFmpegError, IndexError, StopIteration, ZeroDivisionError) as error:
            raise InputError(f"{path}: not a video that FFmpeg can read") from error
        self.image_size = Picture(self._frame).size
        self._start, self._time = self._frame.time or 0.0, 0.0

    def picture_at(self, time: float) -> Picture | None:
        """The frame at a time in seconds, which must not fall; None after the last."""
        while self._time < time - 0.5 / self.fps:
            frame = next(self._frames, None)
            if frame is None:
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
        self._videos = {camera: Video(path) for camera, path in paths.items()}
        self.fps = min(video.fps for video in self._videos.values())
        if max_rate:
            # Headers give 60 frames a second as 60.02 and the like.
            self.fps /= math.ceil(0.99 * self.fps / max_rate)
        self.image_sizes = {camera: video.image_size for camera, video in self._videos.items()}
        longest = max(video.duration for video in self._videos.values())
        self.frame_count = math.ceil(longest * self.fps - 0.01)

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


def _decoded(
    container: av.container.InputContainer, stream: av.VideoStream
) -> Iterator[av.VideoFrame]:
    """A damaged frame is passed over, and a file that is cut short ends there."""
    with container, contextlib.suppress(av.FFmpegError):
        for packet in container.demux(stream):
            with contextlib.suppress(av.FFmpegError):
                yield from stream.decode(packet)
