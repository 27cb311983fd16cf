"""Threads that read devices, streams and files, so that no camera waits for another."""

import contextlib
import math
import re
import threading
import time
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import cv2

from mv_tracker.capture.frames import LiveFrame, SourceError
from mv_tracker.capture.streams import read_stream
from mv_tracker.config.vision import CaptureConfig
from mv_tracker.core.arrays import Image
from mv_tracker.core.errors import redacted
from mv_tracker.core.geometry.transforms import NANOSECONDS
from mv_tracker.io.pictures import Picture
from mv_tracker.io.proportions import unsqueezed
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.io.video import Videos

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 8.0
_LEAST_PAUSE, _LONGEST_PAUSE = 0.16, 0.8  # s; the latter is within fusion's `silence`
_PAUSE_PER_LATENESS = 3.0
_ENDED = "its file has ended"


@dataclass(frozen=True, eq=False)
class Shot:
    """A picture, and when it was taken in nanoseconds."""

    stamp: int
    picture: Picture

    @property
    def image(self) -> Image:
        """Its pixels."""
        return self.picture.image


def is_video_file(source: int | str | Path | None) -> bool:
    """Whether a source is a recording, as opposed to a device or a stream."""
    return isinstance(source, Path) and (source.is_file() or not source.is_relative_to("/dev"))


def describe_source(source: int | str | Path | None) -> str:
    """A source as logs may show it. Passwords turn up before a URL's host, and also after it."""
    if not isinstance(source, str):
        return f"device {source}" if isinstance(source, int) else redacted(str(source))
    scheme, _, rest = source.partition("://")
    authority, *others = re.split("[/?#]", rest)
    # An @ further on might end a password that holds a slash.
    host = "..." if "@" in "".join(others) else authority.rpartition("@")[2]
    return redacted(f"{scheme}://{host}")


class Capture:
    """Hands each camera's images to `deliver`, from threads of its own.

    They are `unsqueezed`, but for those of the cameras that `as_stored` names.

    Attributes:
        faults: Why a camera delivers nothing at present, as far as its thread knows.
        reconnections: How often each camera has been opened again.
        unreadable: How many of its frames could not be decoded.
    """

    def __init__(
        self,
        cameras: Mapping[str, CameraSpec],
        config: CaptureConfig,
        deliver: Callable[[dict[str, Shot]], None],
        clock: Callable[[], int] = time.time_ns,
        as_stored: Collection[str] = (),
    ) -> None:
        self._config, self._deliver, self._clock = config, deliver, clock
        self._files = {
            name: Path(str(spec.source))
            for name, spec in cameras.items()
            if is_video_file(spec.source)
        }
        self._live = [spec for name, spec in cameras.items() if name not in self._files]
        self._shapes = {name: spec for name, spec in cameras.items() if name not in as_stored}
        self._videos = Videos(self._files, config.max_rate, self._shapes) if self._files else None
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []
        self.faults = dict.fromkeys(cameras, "")
        self.reconnections = dict.fromkeys(cameras, 0)
        self.unreadable = dict.fromkeys(cameras, 0)
        self._lateness = 0.0
        self._delivered_at: dict[str, float] = {}

    def start_live(self) -> None:
        """Open the devices and streams."""
        for camera in self._live:
            self._spawn([camera.name], self._follow, camera)

    def start_files(self) -> None:
        """Play the files, in step."""
        if self._videos:
            self._spawn(self._files, self._play, self._videos)

    def stop(self) -> None:
        """End the threads. A stream that hangs holds this up for `timeout` at most."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(self._config.timeout + 1)

    @property
    def pause_needed(self) -> float:
        """Seconds that heavy work should leave between images, for the files to keep to time."""
        if self._videos is None or self._videos.is_ahead:
            return 0.0
        return min(_LEAST_PAUSE + _PAUSE_PER_LATENESS * self._lateness, _LONGEST_PAUSE)

    def fault(self, name: str) -> str:
        """What is wrong with a camera. Silence is a fault too, whatever its thread believes."""
        silence = time.monotonic() - self._delivered_at.get(name, math.inf)
        patience = self._config.timeout + (
            1 / self._config.max_rate if self._config.max_rate else 0
        )
        is_silent = silence > patience / min(self._config.speed, 1.0)
        return self.faults[name] or (f"no image for {silence:.0f} s" if is_silent else "")

    def _spawn(self, names: Iterable[str], work: Callable[..., None], subject: object) -> None:
        self._delivered_at |= dict.fromkeys(names, time.monotonic())
        self._threads.append(threading.Thread(target=work, args=[subject], daemon=True))
        self._threads[-1].start()

    def _hand_over(self, shots: dict[str, Shot]) -> None:
        self._deliver(shots)
        self._delivered_at.update(dict.fromkeys(shots, time.monotonic()))

    def _follow(self, camera: CameraSpec) -> None:
        delay = _FIRST_RETRY
        while True:
            opened_at, event, cause = time.monotonic(), "lost", ""
            try:
                self._drain(camera)
            except SourceError as error:
                event, cause = error.event, error.cause
            except Exception as error:  # Its text might quote the URL.
                cause = f"an unexpected {type(error).__name__}"
            if time.monotonic() > opened_at + _LONGEST_RETRY + self._config.timeout:
                delay = _FIRST_RETRY
            parts = f"{event} {describe_source(camera.source)}", cause, "trying again"
            self.faults[camera.name] = "; ".join(filter(None, parts))
            if self._stopping.wait(delay):
                return
            self.reconnections[camera.name] += 1
            delay = min(2 * delay, _LONGEST_RETRY)

    def _drain(self, camera: CameraSpec) -> None:
        """Read every frame as it comes, wanted or not, or the source's buffer would add delay."""
        name, rate, timeout = camera.name, self._config.max_rate, self._config.timeout
        source, last_slot, read_at = camera.source, None, math.inf
        frames = read_stream(source, timeout) if isinstance(source, str) else _read_device(camera)
        with contextlib.closing(frames):
            for frame in frames:
                if self._stopping.is_set():
                    return
                now = time.monotonic()
                stamp = self._clock() - round((now - frame.taken_at) * NANOSECONDS)
                # Slots of the clock, so that all cameras keep frames of the same moments.
                slot, read_at = math.floor(stamp / NANOSECONDS * rate), min(read_at, now)
                if rate and slot == last_slot:
                    read_at = now
                elif picture := frame.fetch():
                    last_slot, read_at, self.faults[name] = slot, now, ""
                    self._hand_over(
                        {name: Shot(stamp, unsqueezed(picture, self._shapes.get(name)))}
                    )
                else:
                    self.unreadable[name] += 1
                    if now > read_at + timeout:
                        raise SourceError("lost", "its frames cannot be decoded")

    def _play(self, videos: Videos) -> None:
        try:
            self._play_through(videos)
            ending = _ENDED
        except Exception as error:
            ending = str(error) or type(error).__name__
        self.faults.update(dict.fromkeys(self._files, ending))

    def _play_through(self, videos: Videos) -> None:
        """Stamps keep the files' own spacing at any speed, so that velocities stay true."""
        first_stamp, started_at = self._clock(), time.monotonic()
        for step, pictures in enumerate(self._steps(videos)):
            elapsed = step / videos.fps
            due = started_at + elapsed / self._config.speed
            if self._stopping.wait(max(due - time.monotonic(), 0)):
                return
            self._lateness = time.monotonic() - due
            stamp = first_stamp + round(elapsed * NANOSECONDS)
            self.faults.update({name: "" if name in pictures else _ENDED for name in self._files})
            self._hand_over({name: Shot(stamp, picture) for name, picture in pictures.items()})

    def _steps(self, videos: Videos) -> Iterator[dict[str, Picture]]:
        yield from videos.pictures()
        while self._config.loop:
            videos.rewind()
            yield from videos.pictures()


def _read_device(camera: CameraSpec) -> Generator[LiveFrame, None, None]:
    device = _open(camera)

    def fetch() -> Picture | None:
        # A webcam's buffer is now and then empty, on which OpenCV's decoder raises.
        with contextlib.suppress(cv2.error):
            is_found, image = device.retrieve()
            return Picture(image) if is_found and image is not None and image.size else None
        return None

    try:
        if not device.isOpened():
            raise SourceError("cannot open")
        while device.grab():
            yield LiveFrame(time.monotonic(), fetch)
    finally:
        device.release()


def _open(camera: CameraSpec) -> cv2.VideoCapture:
    source = camera.source
    if isinstance(source, int):
        device = cv2.VideoCapture(source)
    else:
        device = cv2.VideoCapture(str(source), cv2.CAP_V4L2)
    # Uncompressed, two cameras can be too much for one USB controller.
    device.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
    if camera.image_size:
        device.set(cv2.CAP_PROP_FRAME_WIDTH, camera.image_size[0])
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, camera.image_size[1])
    return device
