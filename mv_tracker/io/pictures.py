"""Decoding video with any version of PyAV. A frame becomes an array only if someone wants it."""

import copy
import threading
from typing import Any

import av
import cv2
import numpy as np

from mv_tracker.core.arrays import Image

_converters = threading.local()  # Each is costly to set up, and serves one thread at a time.
# Cameras write titles in any encoding. Before version 19, PyAV raises on those unless told not to.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


class Picture:
    """Converting to BGR costs half as much as decoding, and most live frames are never used.

    Attributes:
        size: The width and height of `image`.
        pixel_aspect: A pixel's width over its height, as the video states it.
    """

    def __init__(self, source: av.VideoFrame | Image, pixel_aspect: float = 1.0) -> None:
        self._source = source
        self._quarter_turns = 0
        if isinstance(source, av.VideoFrame):
            # Phones store the sensor's rows, with a note of the rotation that players give them.
            self._quarter_turns = round(source.rotation / 90) % 4
            width, height = source.width, source.height
        else:
            height, width = source.shape[:2]
        is_on_side = self._quarter_turns % 2
        self.size = (height, width) if is_on_side else (width, height)
        self.pixel_aspect = 1 / pixel_aspect if is_on_side else pixel_aspect
        self._region = 0, 0, *self.size
        self._image: Image | None = None

    def resized(
        self, size: tuple[int, int], region: tuple[int, int, int, int] | None = None
    ) -> "Picture":
        """The picture at a size. `region` is the left, top, right and bottom of what is kept."""
        if size == self.size and region is None:
            return self
        other = copy.copy(self)
        other.size, other._region, other._image = size, region or self._region, None
        return other

    @property
    def image(self) -> Image:
        """The pixels."""
        if self._image is None:
            left, top, right, bottom = self._region
            image = np.ascontiguousarray(self._whole()[top:bottom, left:right])
            if image.shape[1::-1] != self.size:
                method = cv2.INTER_AREA if self.size[0] < image.shape[1] else cv2.INTER_LINEAR
                image = cv2.resize(image, self.size, interpolation=method)
            self._image = image
        return self._image

    def _whole(self) -> Image:
        source = self._source
        if isinstance(source, av.VideoFrame):
            kind = source.width, source.height, source.format.name
            converter = vars(_converters).setdefault(
                str(kind), av.video.reformatter.VideoReformatter()
            )
            pixels = converter.reformat(source, format="bgr24", threads=1).to_ndarray()
            source = self._source = np.ascontiguousarray(np.rot90(pixels, self._quarter_turns))
        return source


class PictureDecoder:
    """A stream's packets to its pictures, each with its timestamp in seconds if it has one."""

    def __init__(self, stream: av.VideoStream) -> None:
        self._stream, self._context = stream, stream.codec_context
        self._first_size = self._context.width, self._context.height
        self._first_aspect = stream.sample_aspect_ratio

    def decode(self, packet: av.Packet) -> list[tuple[float | None, Picture]]:
        """Those that a packet completes. Raises `av.FFmpegError`."""
        return [(frame.time, self._picture(frame)) for frame in self._stream.decode(packet)]

    def _picture(self, frame: av.VideoFrame) -> Picture:
        # The container overrides the codec, but knows only of the size with which it began.
        stated = self._first_aspect if (frame.width, frame.height) == self._first_size else None
        return Picture(frame, float(stated or self._context.sample_aspect_ratio or 1))


def open_container(source: str, **settings: Any) -> av.container.InputContainer:
    """`av.open` for reading, whether or not the metadata is UTF-8."""
    return av.open(source, "r", **_LENIENT, **settings)
