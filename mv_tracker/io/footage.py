"""One camera's images, from a video or a folder of pictures, and videos as output."""

import contextlib
import math
import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import InputError
from mv_tracker.io.inputs import note_input
from mv_tracker.io.output import draft_of
from mv_tracker.io.video import Videos

_PICTURES = (".jpg", ".jpeg", ".png", ".bmp")
_CODECS = {
    ".mp4": ("mp4", "mpeg4", "yuv420p"),
    ".mkv": ("matroska", "mpeg4", "yuv420p"),
    ".avi": ("avi", "mjpeg", "yuvj420p"),
}
_BITS_A_PIXEL = 1.0
_RATE_PRECISION = 1001  # The denominator of NTSC's rates.


class Footage:
    """Images to be read once, in order.

    Attributes:
        fps: Frames a second: as given, or else the video's.
        frame_count: As far as it is known beforehand.
        image_size: Width and height in pixels.
    """

    def __init__(self, path: Path, fps: float | None = None) -> None:
        self._images: Iterator[Image]
        if not path.is_dir():
            videos = Videos({"": path})
            self.fps, self.frame_count = fps or videos.fps, videos.frame_count
            self.image_size = videos.image_sizes[""]
            self._images = self._frames(path, videos)
            return
        files = sorted((f for f in path.iterdir() if f.suffix.lower() in _PICTURES), key=_numbers)
        if not files:
            raise InputError(f"{path}: the folder has no pictures ({', '.join(_PICTURES)})")
        if not fps:
            raise InputError(f"{path}: pictures have no frame rate; give it with --fps")
        height, width = read_picture(files[0]).shape[:2]
        self.fps, self.frame_count, self.image_size = fps, len(files), (width, height)
        self._images = map(self._checked, files)

    def __iter__(self) -> Iterator[Image]:
        return self._images

    def _frames(self, path: Path, videos: Videos) -> Iterator[Image]:
        for step, images in enumerate(videos):
            if images[""].shape[1::-1] != self.image_size:
                time = step / videos.fps
                raise InputError(f"{path}: its aspect ratio changes at {time:.1f} s; cut it there")
            yield images[""]

    def _checked(self, path: Path) -> Image:
        image = read_picture(path)
        if image.shape[1::-1] != self.image_size:
            raise InputError(f"{path}: differs in size from the folder's first picture")
        return image


def _numbers(path: Path) -> tuple[list[int], str]:
    """A key by which 9.jpg comes before 10.jpg."""
    return [int(digits) for digits in re.findall(r"\d+", path.stem)], path.name


def read_picture(path: Path) -> Image:
    """A picture file as BGR."""
    note_input(path)
    try:
        content = np.frombuffer(path.read_bytes(), np.uint8)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    image = cv2.imdecode(content, cv2.IMREAD_COLOR) if len(content) else None
    if image is None:
        raise InputError(f"{path}: not a picture that OpenCV can read")
    return image


@contextlib.contextmanager
def video_writer(
    path: Path, fps: float, image_size: tuple[int, int]
) -> Iterator[Callable[[Image], object]]:
    """Yield a function that adds an image to a video, which appears once it is complete."""
    if path.suffix.lower() not in _CODECS:
        raise InputError(f"{path}: the name must end in one of {', '.join(_CODECS)}")
    # Unlike OpenCV's writer, this one says when the disk is full.
    form, codec, pixels = _CODECS[path.suffix.lower()]
    with draft_of(path) as draft, av.open(str(draft), "w", format=form) as container:
        stream = container.add_stream(codec, Fraction(fps).limit_denominator(_RATE_PRECISION))
        assert isinstance(stream, av.VideoStream)
        context = stream.codec_context
        (context.width, context.height), context.pix_fmt = image_size, pixels
        context.bit_rate = round(_BITS_A_PIXEL * fps * math.prod(image_size))

        def write(image: Image | None) -> None:
            frame = None if image is None else av.VideoFrame.from_ndarray(image, "bgr24")
            try:
                container.mux(stream.encode(frame))
            except av.FFmpegError as error:
                raise InputError(f"{path}: cannot write it: {error.strerror}") from error

        yield write
        write(None)
