"""A decoded frame of video, which becomes an array only if someone wants its pixels."""

import threading

import av
import numpy as np

from mv_tracker.arrays import Image

_converters = threading.local()  # Each is costly to set up, and serves one thread at a time.


class Picture:
    """Converting to BGR costs half as much as decoding, and most live frames are never used.

    Attributes:
        size: The width and height of `image`.
    """

    def __init__(self, source: av.VideoFrame | Image) -> None:
        self._source = source
        self._quarter_turns = 0
        if isinstance(source, av.VideoFrame):
            # Phones store the sensor's rows, with a note of the turn that players give them.
            self._quarter_turns = round(source.rotation / 90) % 4
            width, height = source.width, source.height
        else:
            height, width = source.shape[:2]
        self.size = (height, width) if self._quarter_turns % 2 else (width, height)

    @property
    def image(self) -> Image:
        """The pixels."""
        source = self._source
        if isinstance(source, av.VideoFrame):
            kind = source.width, source.height, source.format.name
            converter = vars(_converters).setdefault(
                str(kind), av.video.reformatter.VideoReformatter()
            )
            pixels = converter.reformat(source, format="bgr24", threads=1).to_ndarray()
            source = self._source = np.ascontiguousarray(np.rot90(pixels, self._quarter_turns))
        return source
