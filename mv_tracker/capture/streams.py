"""Network cameras, through PyAV.

OpenCV's FFmpeg back end will not do: each of its decoder threads holds back a frame, it hides
which frames were buffered, and it opens streams under one lock, so a dead camera blocks the rest.
"""

import functools
import math
import time
from collections import deque
from collections.abc import Generator, Iterator

import av

from mv_tracker.capture.frames import LiveFrame, SourceError
from mv_tracker.capture.stream_clock import StreamClock
from mv_tracker.io.pictures import Picture, PictureDecoder, open_container

_OPTIONS = {
    "rtsp_flags": "prefer_tcp",  # Over UDP, a busy network smears frames.
    "analyzeduration": "500000",  # µs. The default of 5 s would blind a restarted node.
    "fpsprobesize": "0",
}
# In these formats FFmpeg sees the end of an H.264 or H.265 frame only when the next begins. So a
# frame had arrived when an earlier one was read. MPEG-TS usually leaves its packets open too.
_FRAMES_HELD = {"rtsp": 1, "rtp": 1, "sdp": 1, "h264": 1, "hevc": 1, "mpegts": 2}
_SILENT = "it does not answer"
_LONGEST_BACKLOG = 2.0  # s of reading, after which a source is taken as it comes


def read_stream(url: str, timeout: float) -> Generator[LiveFrame, None, None]:
    """A stream's frames, from when they are current. Raises `SourceError`."""
    # FFmpeg's own messages quote the URL with its password, so only the cause is passed on.
    try:
        container = open_container(url, options=_OPTIONS, timeout=timeout)
    except av.FFmpegError as error:
        raise SourceError("cannot open", _cause(error)) from None
    with container:
        if not container.streams.video:
            raise SourceError("cannot open", "it has no video")
        try:
            yield from _frames(container, timeout)
        except av.FFmpegError as error:
            raise SourceError("lost", _cause(error)) from None


def _frames(container: av.container.InputContainer, timeout: float) -> Iterator[LiveFrame]:
    stream = container.streams.video[0]
    stream.codec_context.thread_type = "SLICE"
    # For Motion JPEG over HTTP and for bare streams, FFmpeg makes up 25 frames a second.
    is_bare = av.format.Flags.no_timestamps in av.format.Flags(container.format.flags)
    has_timestamps = not is_bare and "jpeg" not in container.format.name
    is_parsed = stream.codec_context.name in ("h264", "hevc")
    held = _FRAMES_HELD.get(container.format.name, 0) if is_parsed else 0
    clock, read_at = StreamClock(), deque[float](maxlen=held + 1)
    decoder, latest, age = PictureDecoder(stream), -math.inf, 0.0
    opened_at = asked_at = time.monotonic()
    for packet in container.demux():
        # FFmpeg's own timeout starts again with each packet: one of sound, or the frame that it
        # gives up when the timeout first passes.
        if time.monotonic() >= asked_at + timeout:
            raise SourceError("lost", _SILENT)
        if packet.stream is None or packet.stream.index != stream.index:
            continue
        read_at.append(time.monotonic())
        arrived_at = read_at[0]
        is_timed = has_timestamps and packet.pts is not None
        timestamp = (packet.pts or 0) * float(stream.time_base or 0) if is_timed else None
        clock.on_packet(timestamp, arrived_at, read_at[-1] - asked_at)
        is_current = clock.is_current or arrived_at > opened_at + _LONGEST_BACKLOG
        try:
            frames = decoder.decode(packet)
        except av.InvalidDataError:
            frames = []
            yield LiveFrame(arrived_at, lambda: None)
        for stamp, picture in frames if is_current else []:
            # A frame without a good timestamp is taken to be as old as the one before it.
            if is_timed and stamp is not None and not clock.is_stray(stamp):
                if stamp > latest:
                    age = max(arrived_at - clock.taken_at(stamp), 0.0)
                latest = stamp
            if age > timeout:
                raise SourceError("lost", "it is far behind; decoding or the network is too slow")
            yield LiveFrame(arrived_at - age, functools.partial(_same, picture))
        asked_at = time.monotonic()


def _same(picture: Picture) -> Picture:
    return picture


def _cause(error: av.FFmpegError) -> str:
    return _SILENT if isinstance(error, av.ExitError) else error.strerror or ""
