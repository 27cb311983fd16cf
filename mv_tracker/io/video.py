"""Video files, read side by side."""

import contextlib
import itertools
import logging
import math
import os
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import av

from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.box_frame import same_aspect
from mv_tracker.io.pictures import Picture, PictureDecoder, open_container
from mv_tracker.io.proportions import unsqueezed
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.io.video_times import frame_rate, timed

_NICENESS = 6
_READ_AHEAD = 15  # frames, which even out the cost of key frames
_SURVEYED = 10_000  # packets, whose timestamps give the rate
_ASSUMED_RATE, _HIGHEST_RATE = 25.0, 500.0  # Above the latter, a codec states its clock's rate.
_MOST_WARNINGS = 5
_UNINDEXED = av.format.Flags.no_timestamps | av.format.Flags.ts_discont

_Timed = tuple[float, Picture]

_log = logging.getLogger(__name__)


class Video:
    """One file, read forwards.

    Attributes:
        fps: Its frames a second, on average and without its gaps.
        duration: Its length in seconds. That of a long file is as its header has it.
        image_size: The first frame's width and height. Others of its aspect ratio are scaled to it.
    """

    def __init__(self, path: Path, threads: int = 0, camera: CameraSpec | None = None) -> None:
        """`threads` decode it; 0 for one on each processor. `camera` is for `unsqueezed`."""
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        try:
            self.fps, self.duration = _survey(path)
            container = open_container(str(path.absolute()))
            context = container.streams.video[0].codec_context
            context.thread_type, context.thread_count = "AUTO", threads
        except (av.FFmpegError, IndexError, AttributeError) as error:
            raise InputError(f"{path}: not a video that FFmpeg can read") from error
        self._path, self._camera = path, camera
        self._frames = _ReadAhead(_again_and_again(path, container, self.fps))
        self._begin("not a video that FFmpeg can read")
        self.image_size = unsqueezed(self._picture, camera).size

    @property
    def is_ahead(self) -> bool:
        """Whether decoding keeps well ahead of reading."""
        return self._frames.is_ahead

    def rewind(self) -> None:
        """Go back to the first frame. It is decoded already, so that a loop has no stall."""
        self.picture_at(math.inf)
        self._begin("cannot be played again")

    def _begin(self, complaint: str) -> None:
        first = next(self._frames)
        if first is None:
            raise InputError(f"{self._path}: {complaint}")
        (self._time, self._picture), self._next = first, next(self._frames)

    def picture_at(self, time: float) -> Picture | None:
        """The frame at a time in seconds, which must not fall; None after the last."""
        while self._time < time - 0.5 / self.fps:
            if self._next is None:
                return None
            if self._next[0] > time + 0.51 / self.fps:  # The last frame before a gap fills it.
                break
            (self._time, self._picture), self._next = self._next, next(self._frames)
        picture = unsqueezed(self._picture, self._camera)
        is_scalable = same_aspect(picture.size, self.image_size)
        return picture.resized(self.image_size) if is_scalable else picture

    def image_at(self, time: float) -> Image | None:
        """The pixels of `picture_at`."""
        picture = self.picture_at(time)
        return picture.image if picture else None


class Videos:
    """Files that start at the same moment, as images by camera at a common rate.

    Attributes:
        fps: That rate: the slowest file's, divided so as not to exceed `max_rate`.
        frame_count: The number of steps, going by the files' `duration`.
        image_sizes: Each camera's width and height.
    """

    def __init__(
        self,
        paths: Mapping[str, Path],
        max_rate: float = 0.0,
        cameras: Mapping[str, CameraSpec] | None = None,
    ) -> None:
        # Sharing one file among threads costs a quarter more in all than a thread for each file.
        threads = max((os.cpu_count() or 1) // len(paths), 1)
        self._videos = {
            name: Video(path, threads, (cameras or {}).get(name)) for name, path in paths.items()
        }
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


def _survey(path: Path) -> tuple[float, float]:
    """A file's rate and duration, from its header and its packets, without decoding."""
    with open_container(str(path.absolute())) as container:
        stream = container.streams.video[0]
        packets = (packet for packet in _packets(container) if packet.size)
        is_reordered = stream.codec_context.has_b_frames
        ticks = [p.dts if is_reordered else p.pts for p in itertools.islice(packets, _SURVEYED)]
        tick = float(stream.time_base or 0)
        stamps = [None if each is None else each * tick for each in ticks]
        if _is_bare(container):
            rate = float(stream.codec_context.framerate or 0)
            rate, stamps = rate if rate <= _HIGHEST_RATE else 0.0, [None] * len(stamps)
        else:
            stated = float(stream.average_rate or 0), float(stream.guessed_rate or 0)
            rate = frame_rate([each for each in stamps if each is not None], stated)
        if not rate and len(stamps) > 1:
            _log.warning(
                "%s: it states no frame rate, so %g frames a second are assumed; to set one, run "
                "`ffmpeg -r RATE -i %s video.mp4`",
                path,
                _ASSUMED_RATE,
                path.name,
            )
        rate = rate or _ASSUMED_RATE
        times = [time for time, _ in timed(((each, None) for each in stamps), 1 / rate)]
        duration = (round(max(times, default=0.0) * rate) + 1) / rate
        if len(stamps) == _SURVEYED:
            duration = (container.duration or 0) / av.time_base or duration
        return rate, duration


def _is_bare(container: av.container.InputContainer) -> bool:
    """Whether a file is a codec's own stream, for which FFmpeg makes up 25 frames a second."""
    flags, name = av.format.Flags(container.format.flags), container.format.name
    return av.format.Flags.no_timestamps in flags or "jpeg" in name


def _packets(container: av.container.InputContainer) -> Iterator[av.Packet]:
    """A file that is cut short ends there."""
    with contextlib.suppress(av.FFmpegError):
        yield from container.demux(container.streams.video[0])


def _again_and_again(
    path: Path, container: av.container.InputContainer, fps: float
) -> Iterator[_Timed | None]:
    """A file's frames and then None, without end. A damaged frame is passed over."""
    decoder, is_bare = PictureDecoder(container.streams.video[0]), _is_bare(container)
    warned = set[str]()

    def frames() -> Iterator[tuple[float | None, Picture]]:
        for packet in _packets(container):
            with contextlib.suppress(av.FFmpegError):
                for stamp, picture in decoder.decode(packet):
                    yield None if is_bare else stamp, picture

    def warn(text: str) -> None:
        if text not in warned and len(warned) < _MOST_WARNINGS:
            warned.add(text)
            _log.warning("%s: %s", path, text)

    with container:
        while True:
            yield from timed(frames(), 1 / fps, warn)
            yield None
            # Some containers cannot seek by time, and a bare stream has none.
            by_bytes = av.format.Flags(container.format.flags) & _UNINDEXED
            with contextlib.suppress(av.FFmpegError):
                container.seek(0, unsupported_byte_offset=bool(by_bytes))


class _ReadAhead:
    """Decodes on a thread of its own, which ends when this is dropped.

    With frames in hand it can afford to give way to the detector, whose results are waited for.
    """

    def __init__(self, frames: Iterator[_Timed | None]) -> None:
        self._frames, self._decoder = frames, ThreadPoolExecutor(1, initializer=_give_way)
        self._coming = deque(self._decoder.submit(next, frames) for _ in range(_READ_AHEAD))

    @property
    def is_ahead(self) -> bool:
        return self._coming[_READ_AHEAD * 2 // 3].done()

    def __next__(self) -> _Timed | None:
        self._coming.append(self._decoder.submit(next, self._frames))
        return self._coming.popleft().result()


def _give_way() -> None:
    if sys.platform == "linux":  # Elsewhere niceness is of the whole process.
        with contextlib.suppress(OSError):
            os.nice(_NICENESS)
