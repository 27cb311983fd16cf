"""Really encoded H.264, from a server on loopback."""

import contextlib
import io
import queue
import socket
import time

import av
import footage
import pytest

from mv_tracker.capture import Capture
from mv_tracker.config.vision import CaptureConfig
from mv_tracker.io.rig_file import CameraSpec

FPS, BACKLOG = 25, 30


@pytest.fixture(scope="module")
def chunks():
    """The bytes of each frame of an FLV stream. Frame n shows the block at n / 100 s."""
    written, chunks = io.BytesIO(), []
    with av.open(written, "w", "flv", {"flush_packets": "1"}) as container:
        stream = container.add_stream("libx264", FPS, {"tune": "zerolatency", "g": "10"})
        stream.width, stream.height = 320, 240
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
