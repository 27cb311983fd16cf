import http.server
import itertools
import queue
import threading
import time
from pathlib import Path

import av
import cv2
import footage
import numpy as np
import pytest

from mv_tracker import InputError
from mv_tracker.capture import Capture, describe_source, is_video_file
from mv_tracker.config.vision import CaptureConfig, ModelConfig
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.video import Videos
from mv_tracker.recordings.walks import walk_of_cameras


@pytest.fixture
def capture():
    """Starts capturing sources, and gives the capture and a queue of what it delivers."""
    started = []

    def start(sources, **settings):
        cameras = {name: CameraSpec(name, source=source) for name, source in sources.items()}
        delivered = queue.Queue()
        started.append(Capture(cameras, CaptureConfig(**settings), delivered.put))
        started[-1].start_live()
        started[-1].start_files()
        return started[-1], delivered

    yield start
    for each in started:
        each.stop()


class Stream(http.server.BaseHTTPRequestHandler):
    """A network camera that sends Motion JPEG while it is `well`, and can `hang` or `refuse`."""

    def do_GET(self):
        self.server.visits.append(time.monotonic())
        if self.server.state == "refuse":
            self.send_error(503)
            return
        self.send_response(200)
        self.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        self.end_headers()
        jpeg = cv2.imencode(".jpg", footage.picture())[1].tobytes()
        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
        while self.server.state != "refuse":
            if self.server.state == "well":
                self.wfile.write(head + jpeg + b"\r\n")
            time.sleep(0.01)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Stream) as server:
        server.state, server.visits, server.handle_error = "well", [], lambda *_: None
        server.url = f"http://admin:hunter2@127.0.0.1:{server.server_port}/live?pwd=hunter2"
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        yield server
        server.state = "refuse"
        server.shutdown()


def wait_until(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end, "timed out"
        time.sleep(0.01)


@pytest.mark.parametrize("failure", ["refuse", "hang"])
def test_a_stream_that_fails_is_reopened_and_its_password_never_shows(
    capture, server, failure, capfd
):
    running, delivered = capture({"net": server.url}, timeout=1.0)
    assert delivered.get(timeout=60)["net"].image.shape == (240, 320, 3)
    server.state = failure
    wait_until(lambda: running.faults["net"])
    fault, restored_at, server.state = running.faults["net"], time.time_ns(), "well"
    wait_until(lambda: delivered.get(timeout=60)["net"].stamp > restored_at)
    assert running.reconnections["net"] >= 1
    assert f"http://127.0.0.1:{server.server_port};" in fault
    assert "hunter2" not in fault + "".join(capfd.readouterr())


def test_live_cameras_are_watched_for_a_calibration_and_give_their_sizes(server, tmp_path):
    stage = DetectorStage.load(
        ModelConfig(model=footage.write_yolo(tmp_path / "m.onnx", "end-to-end"))
    )
    site, ticks = RigSpec(cameras={name: CameraSpec(name, source=server.url) for name in "ab"}), []
    walk = walk_of_cameras(site, stage, 2.0, lambda: ticks.append(1))
    assert [camera.image_size for camera in walk.site.cameras.values()] == [(320, 240)] * 2
    assert len(ticks) >= 2
    for images in walk.images.values():
        assert images[0].boxes[0] == pytest.approx(footage.BLOCK, abs=6)
        assert images[0].time == pytest.approx(time.time(), abs=600)


def test_retries_back_off_and_hold_up_no_other_camera(capture, server, tmp_path, capfd):
    server.state = "refuse"
    video = footage.write_video(tmp_path / "a.avi")
    running, delivered = capture({"net": server.url, "usb": Path("/dev/null"), "file": video})
    wait_until(lambda: len(server.visits) >= 4)
    assert (np.diff(server.visits[:4]) >= [0.25, 0.5, 1.0]).all()
    assert running.faults["usb"] == "cannot open /dev/null; trying again"
    assert "file" in delivered.get(timeout=60)
    assert "hunter2" not in "".join(capfd.readouterr())


def test_a_live_camera_keeps_to_the_rate(capture, server):
    _, delivered = capture({"net": server.url}, max_rate=10.0)
    slots = [delivered.get(timeout=60)["net"].stamp / 1e8 for _ in range(5)]
    assert slots[-1] - slots[0] > 2.99


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (2, "device 2"),
        ("rtsp://admin:p@ss@door:554/main", "rtsp://door:554"),
        ("rtsp://door/user=admin_password=secret_channel=1", "rtsp://door"),
        ("rtsp://admin:se/cr#et@door/main", "rtsp://..."),
        ("http://door?password=se@cret", "http://..."),
    ],
)
def test_logs_show_no_more_of_a_url_than_its_host(source, shown):
    assert describe_source(source) == shown
    assert not is_video_file(source)


def test_files_of_different_rates_and_lengths_stay_in_step(tmp_path):
    shapes = {"a": (10, 1.0), "b": (30, 2.0), "c": (25, 2.0)}
    paths = {n: footage.write_video(tmp_path / f"{n}.avi", *shape) for n, shape in shapes.items()}
    videos = Videos(paths, max_rate=6)
    steps = list(videos)
    assert (videos.fps, videos.frame_count) == (5, 10)
    assert [len(images) for images in steps] == [3] * 5 + [2] * 5
    for step, images in enumerate(steps):
        shown = [footage.time_shown(image) for image in images.values()]
        assert shown == pytest.approx([step / 5] * len(images), abs=0.021)


def test_looping_files_share_stamps_that_rise_at_the_files_own_rate(capture, tmp_path):
    video = footage.write_video(tmp_path / "a.avi", seconds=0.5)
    _, delivered = capture({"a": video, "b": video}, speed=10.0, loop=True)
    steps = [delivered.get(timeout=60) for _ in range(12)]
    assert all(step["a"].stamp == step["b"].stamp for step in steps)
    assert {b["a"].stamp - a["a"].stamp for a, b in itertools.pairwise(steps)} == {10**8}
    assert footage.time_shown(steps[11]["b"].image) == pytest.approx(0.1, abs=0.011)


@pytest.mark.parametrize(
    ("name", "cause"), [("none.mp4", "no such file"), ("a.mp4", "not a video")]
)
def test_a_file_that_cannot_play_is_refused_at_the_start(capture, tmp_path, name, cause):
    (tmp_path / "a.mp4").write_text("words")
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        capture({"a": tmp_path / name})


class Webcam:
    """OpenCV's side of a device whose buffers are these, and then good ones."""

    def __init__(self, *buffers):
        self.buffers = list(buffers)

    def isOpened(self):  # noqa: N802
        return True

    def release(self):
        pass

    def grab(self):
        time.sleep(0.005)
        return True

    def retrieve(self):
        buffer = self.buffers.pop(0) if self.buffers else cv2.imencode(".jpg", footage.picture())[1]
        if isinstance(buffer, Exception):
            raise buffer
        return True, cv2.imdecode(np.frombuffer(buffer, np.uint8), cv2.IMREAD_COLOR)


def test_empty_and_broken_frames_are_counted_and_skipped(capture, monkeypatch):
    monkeypatch.setattr("mv_tracker.capture._open", lambda _: Webcam(b"", b"no JPEG", b""))
    running, delivered = capture({"usb": 0})
    assert delivered.get(timeout=60)["usb"].image.shape == (240, 320, 3)
    assert (running.unreadable, running.reconnections) == ({"usb": 3}, {"usb": 0})
    assert running.fault("usb") == ""


@pytest.mark.parametrize(
    ("buffers", "cause"),
    [
        ([KeyError("hunter2")], "an unexpected KeyError"),
        ([b""] * 9999, "its frames cannot be decoded"),
    ],
)
def test_a_device_that_fails_in_any_way_is_reported_and_reopened(
    capture, monkeypatch, buffers, cause
):
    monkeypatch.setattr("mv_tracker.capture._open", lambda _: Webcam(*buffers))
    running, _ = capture({"usb": 0}, timeout=0.1)
    wait_until(lambda: running.reconnections["usb"])
    assert running.fault("usb") == f"lost device 0; {cause}; trying again"


def test_a_thread_that_hangs_or_ends_is_no_healthy_camera(monkeypatch, tmp_path):
    release = threading.Event()
    monkeypatch.setattr("mv_tracker.capture._open", lambda _: release.wait() and Webcam())
    video = footage.write_video(tmp_path / "a.avi")
    cameras = {"usb": CameraSpec("usb", source=0), "file": CameraSpec("file", source=video)}
    running = Capture(cameras, CaptureConfig(timeout=0.1), lambda shots: 1 / 0)
    running.start_live()
    running.start_files()
    wait_until(lambda: running.fault("usb").startswith("no image for"))
    wait_until(lambda: running.fault("file") == "division by zero")
    release.set()
    running.stop()


def write_h264(path, rotation=0):
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25)
        stream.codec_context.width, stream.codec_context.height = 320, 240
        if rotation:
            stream.set_display_rotation(rotation)
        for number in range(20):
            image = footage.picture(footage.block_at(number / 25))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts", ".h264"])
def test_every_container_rewinds_to_its_first_frame(tmp_path, suffix):
    videos = Videos({"a": write_h264(tmp_path / f"a{suffix}")})
    for _ in range(3):
        shown = [footage.time_shown(images["a"]) for images in videos]
        assert shown == pytest.approx(np.arange(20) / 25, abs=0.011)
        videos.rewind()


@pytest.mark.parametrize("rotation", [90, 180, -90])
def test_a_phones_video_is_turned_as_opencv_turns_it(tmp_path, rotation):
    path = write_h264(tmp_path / "a.mp4", rotation)
    opencv = cv2.VideoCapture(str(path))
    opencv.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # In 4.11 it is off by default.
    videos, theirs = Videos({"a": path}), opencv.read()[1]
    assert videos.image_sizes["a"] == theirs.shape[1::-1]
    assert cv2.absdiff(next(iter(videos))["a"], theirs).mean() < 2
