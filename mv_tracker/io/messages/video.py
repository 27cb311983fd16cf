"""H.264 and H.265 in messages. Unlike a JPEG, each packet needs those before it."""

import re
from typing import Any

import av

from mv_tracker.core.errors import InputError
from mv_tracker.io.pictures import Picture

VIDEO_TYPES = {
    "ffmpeg": "ffmpeg_image_transport_msgs/msg/FFMPEGPacket",
    "foxglove": "foxglove_msgs/msg/CompressedVideo",
}
"""By the name of their image transport. A `sensor_msgs/CompressedImage` may hold video too."""

# Publishers name the codec, or their encoder, such as `libx264` or `hevc_nvenc`.
_CODECS = {"h264": r"[hx]\.?264|avc", "hevc": r"[hx]\.?265|hevc"}
_MOST_PENDING = 64  # packets; a decoder holds back 16 at most


def is_video(message: Any) -> bool:
    """Whether an image message holds a packet of video."""
    if hasattr(message, "step"):
        return False
    is_compressed_image = hasattr(message, "header") and hasattr(message, "format")
    return not is_compressed_image or _codec(message) is not None


class VideoDecoder:
    """One camera's packets, in Annex B form, to its pictures. These begin at a key frame."""

    def __init__(self) -> None:
        self._context: av.CodecContext | None = None
        self._pending: dict[int, Any] = {}
        self._count = 0

    def decode(self, message: Any, tag: Any) -> list[tuple[Any, Picture]]:
        """The pictures that a packet completes, each with the `tag` of its own packet."""
        codec = _codec(message)
        if codec is None:
            raise InputError(f"video in the format {_format(message)!r} is not H.264 or H.265")
        if not len(message.data):
            raise InputError("a packet of video is empty")
        if self._context is None or self._context.name != codec:
            self._context = av.CodecContext.create(codec, "r")
            self._context.thread_count = 1  # Each thread would hold back a frame.
        packet = av.Packet(bytes(message.data))
        packet.pts = self._count = self._count + 1
        self._pending[self._count] = tag
        self._pending.pop(self._count - _MOST_PENDING, None)
        return self._pictures(packet)

    def finish(self) -> list[tuple[Any, Picture]]:
        """The pictures that are still held back, at the end of a recording."""
        pictures, self._context = self._pictures(None), None
        return pictures

    def _pictures(self, packet: av.Packet | None) -> list[tuple[Any, Picture]]:
        if not isinstance(self._context, av.VideoCodecContext):
            return []
        try:
            frames = self._context.decode(packet)
        except av.FFmpegError as error:
            raise InputError(
                f"cannot decode a packet of {self._context.name} video; it is damaged, or came "
                "before the first key frame"
            ) from error
        return [
            (self._pending.pop(frame.pts), Picture(frame))
            for frame in frames
            if frame.pts is not None and frame.pts in self._pending
        ]


def _format(message: Any) -> str:
    return message.format if hasattr(message, "format") else message.encoding


def _codec(message: Any) -> str | None:
    name = _format(message).lower()
    return next((codec for codec, words in _CODECS.items() if re.search(words, name)), None)
