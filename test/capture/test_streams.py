"""Really encoded H.264, from a server on loopback."""

import contextlib
import io
import itertools
import queue
import socket
import threading
import time
from fractions import Fraction

import av
import cv2
import footage
import numpy as np
import pytest
import rtsp

from mv_tracker.capture import Capture
from mv_tracker.capture.frames import SourceError
from mv_tracker.capture.streams import read_stream
from mv_tracker.config.vision import CaptureConfig
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.io.rig_file import CameraSpec

FPS, BACKLOG = 25, 30


@pytest.fixture(scope="module")
def chunks():
    """The bytes of each frame of an FLV stream. Frame n shows the block at n / 100 s."""
    written, chunks = io.BytesIO(), []
    with av.open(written, "w", "flv", {"flush_packets": "1"}) as container:
        stream = container.add_stream("libx264", FPS, {"tune": "zerolatency", "g": "10"})
        stream.codec_context.width, stream.codec_context.height = 320, 240
        for number in range(200):
            start = written.tell()
            frame = av.VideoFrame.from_ndarray(
                footage.picture(footage.block_at(number / 100)), "bgr24"
            )
            container.mux(stream.encode(frame))
            chunks.append(written.getvalue()[start:])
    return chunks


@contextlib.contextmanager
def cameras(*names):
    """Captures from a listening socket for each name; gives those and a queue of the shots."""
    with contextlib.ExitStack() as stack:
        servers = {
            name: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for name in names
        }
        specs = {
            name: CameraSpec(name, source=f"tcp://127.0.0.1:{server.getsockname()[1]}")
            for name, server in servers.items()
        }
        shots = queue.Queue()
        capture = Capture(specs, CaptureConfig(timeout=300), shots.put)
        capture.start_live()
        yield servers, shots
    capture.stop()


def number_of(shot):
    return round(100 * footage.time_shown(shot.image))


def test_no_frame_is_held_back_or_stale_and_dead_cameras_delay_nothing(chunks):
    with (
        cameras("dead", "also dead", "well") as (servers, shots),
        servers["well"].accept()[0] as link,
    ):
        link.sendall(b"".join(chunks[:BACKLOG]))
        for sent in range(BACKLOG, len(chunks) - 10):
            time.sleep(1 / FPS)
            link.sendall(chunks[sent])
            if not shots.empty():
                break
        numbers = [number_of(shots.get(timeout=60)["well"])]
        assert numbers[0] >= BACKLOG
        # Each frame has to come out before the next goes in.
        for number in range(sent + 1, sent + 10):
            link.sendall(chunks[number])
            while numbers[-1] < number:
                numbers.append(number_of(shots.get(timeout=60)["well"]))
        assert numbers == list(range(numbers[0], sent + 10))


def numbered(count=200):
    return (footage.picture(footage.block_at(number / 100)) for number in range(count))


@pytest.mark.parametrize(
    "error",
    [
        pytest.param(lambda n: 9000 * (n % 9 == 8), id="future"),
        pytest.param(lambda n: -9000 * (n % 9 == 8), id="past"),
        pytest.param(lambda n: 9000 * (n == 0) - 500 * (n % 12 > 8), id="first and several"),
        pytest.param(lambda n: -3600 * (n // 20 % 2), id="steps"),
    ],
)
def test_wrong_timestamps_cost_no_frame_and_no_connection(error):
    with (
        rtsp.camera(lambda: numbered(250), FPS, error) as url,
        contextlib.closing(read_stream(url, timeout=60)) as stream,
    ):
        frames = [(frame, time.monotonic()) for frame in itertools.islice(stream, 45)]
    assert set(np.diff([number_of(frame.fetch()) for frame, _ in frames])) == {1}
    assert all(read_at - 60 < frame.taken_at <= read_at for frame, read_at in frames)


def test_a_stalled_stream_is_given_up_at_the_first_timeout():
    """At that timeout FFmpeg hands over the frame that it held back, and would wait again."""
    count, shown = 65, []
    with (
        rtsp.camera(lambda: numbered(count), FPS) as url,
        pytest.raises(SourceError, match="it does not answer"),
    ):
        shown.extend(number_of(frame.fetch()) for frame in read_stream(url, timeout=2))
    assert count - 1 not in shown


@pytest.mark.parametrize(
    ("pixel_aspect", "boxes"), [(Fraction(4, 3), None), (1, BoxFrame((240, 240)))]
)
def test_a_squeezed_stream_has_the_calibrations_shape_by_day_and_night(pixel_aspect, boxes):
    def images():
        for side in itertools.cycle([240] * 5 + [120] * 5):
            yield cv2.resize(footage.picture(), (side, side))

    shots, found = queue.Queue(), {}
    with rtsp.camera(images, FPS, pixel_aspect=pixel_aspect) as url:
        cameras = {"a": CameraSpec("a", (640, 480), source=url, boxes=boxes)}
        capture = Capture(cameras, CaptureConfig(timeout=60), shots.put)
        capture.start_live()
        while len(found) < 2:
            shot = shots.get(timeout=60)["a"]
            found[shot.picture.size] = shot.image
        capture.stop()
    assert found.keys() == {(320, 240), (160, 120)}
    for size, image in found.items():
        assert cv2.absdiff(image, cv2.resize(footage.picture(), size)).mean() < 5


def test_a_stream_that_goes_on_with_sound_alone_is_given_up():
    def send(server):
        with contextlib.suppress(OSError, av.FFmpegError), server.accept()[0] as link:
            written = io.BytesIO()
            container = av.open(
                written, "w", "nut", {"flush_packets": "1", "max_interleave_delta": "1"}
            )
            video, sound = (
                container.add_stream("mpeg4", FPS),
                container.add_stream("pcm_s16le", 8000),
            )
            for image in numbered(3):
                container.mux(video.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
            for number in itertools.count():
                frame = av.AudioFrame.from_ndarray(np.zeros((1, 800), np.int16), "s16", "mono")
                frame.sample_rate, frame.pts = 8000, 800 * number
                start = written.tell() if number else 0
                container.mux(sound.encode(frame))
                link.sendall(written.getvalue()[start:])
                time.sleep(0.02)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=send, args=[server], daemon=True).start()
        with pytest.raises(SourceError, match="it does not answer"):
            list(read_stream(f"tcp://127.0.0.1:{server.getsockname()[1]}", timeout=1))
