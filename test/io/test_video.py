"""Video files as cameras, recorders and browsers write them."""

from fractions import Fraction

import av
import cv2
import footage
import numpy as np
import pytest
from encoded import packets_as_they_come

from mv_tracker import InputError
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.io.footage import Footage
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.io.video import Videos
from mv_tracker.io.video_times import timed

COUNT = 30


def numbered(count=COUNT):
    return [footage.picture(footage.block_at(number / 25)) for number in range(count)]


def numbers(videos):
    return [round(25 * footage.time_shown(images["a"])) for images in videos]


def write_bare(path, images, fps=10, **settings):
    path.write_bytes(b"".join(packets_as_they_come(images, fps, **settings)))
    return path


def write_stamped(path, stamps, codec="libx264", rate=10):
    """Numbered frames with any timestamps. Those of decoding rise, as muxers demand."""
    with av.open(str(path), "w") as container:
        options = {"tune": "zerolatency"} if codec == "libx264" else {"deadline": "realtime"}
        stream = container.add_stream(codec, rate, options)
        stream.codec_context.width, stream.codec_context.height = 320, 240
        frames = [av.VideoFrame.from_ndarray(each, "bgr24") for each in numbered(len(stamps))]
        packets = [packet for frame in [*frames, None] for packet in stream.encode(frame)]
        for number, packet in enumerate(packets):
            packet.time_base, packet.duration = Fraction(1, 1000), 0
            packet.pts = round(1000 * stamps[number])
            packet.dts = round(1000 * min(stamps[number:])) - len(stamps) + number
            container.mux(packet)
    return path


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_metadata_need_not_be_utf8(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("mpeg4", 10)
        stream.codec_context.width, stream.codec_context.height = 320, 240
        container.metadata["title"] = stream.metadata["title"] = "Kueche"
        for number in range(5):
            image = footage.picture(footage.block_at(number / 10))
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())
    assert b"Kueche" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"Kueche", "Küche ".encode("latin1")))
    shown = [footage.time_shown(images["a"]) for images in Videos({"a": path})]
    assert shown == pytest.approx(np.arange(5) / 10, abs=0.011)


@pytest.mark.parametrize("fps", [7, Fraction(30000, 1001)])
@pytest.mark.parametrize(("name", "encoder"), [("a.h264", "libx264"), ("a.h265", "libx265")])
def test_a_bare_stream_has_the_rate_in_its_own_header(tmp_path, caplog, fps, name, encoder):
    videos = Videos({"a": write_bare(tmp_path / name, numbered(), fps, encoder=encoder)})
    assert (videos.fps, videos.frame_count) == (float(fps), COUNT)
    assert numbers(videos) == list(range(COUNT))
    assert not caplog.text


def test_a_bare_stream_that_states_no_rate_gets_a_warning(tmp_path, caplog):
    settings = {"encoder": "libx265", "settings": ":vui-timing-info=0"}
    assert Videos({"a": write_bare(tmp_path / "a.h265", numbered(), **settings)}).fps == 25
    assert "a.h265: it states no frame rate" in caplog.text


@pytest.mark.parametrize(("name", "codec"), [("a.webm", "libvpx"), ("a.mkv", "libx264")])
def test_a_rate_that_is_the_clocks_is_measured_instead(tmp_path, name, codec):
    stamps = 1 + np.arange(50) / 15 + np.random.default_rng(0).uniform(0, 0.015, 50)
    videos = Videos({"a": write_stamped(tmp_path / name, stamps, codec, rate=1000)})
    assert videos.fps == pytest.approx(15, rel=0.01)
    assert numbers(videos) == list(range(50))


@pytest.mark.parametrize("suffix", [".ts", ".mkv"])
@pytest.mark.parametrize("error", [36000, 7, -900])
@pytest.mark.parametrize("strays", [[0], [0, 1], [14], [8, 20], [13, 14, 15], [29], [28, 29]])
def test_stray_timestamps_change_nothing(tmp_path, caplog, suffix, error, strays):
    stamps = 1000 + np.arange(COUNT) / 10
    stamps[strays] += error
    videos = Videos({"a": write_stamped(tmp_path / f"a{suffix}", stamps)})
    assert videos.fps == pytest.approx(10, rel=0.02)
    assert numbers(videos) == list(range(COUNT))
    assert "its timestamps jump" in caplog.text


@pytest.mark.parametrize("suffix", [".ts", ".mkv", ".mp4"])
def test_a_gap_keeps_its_length_and_shows_no_later_frame(tmp_path, caplog, suffix):
    stamps = 1 + np.arange(COUNT) / 10 + 8 * (np.arange(COUNT) >= 15)
    videos = Videos({"a": write_stamped(tmp_path / f"a{suffix}", stamps)})
    assert numbers(videos) == [*range(15), *[14] * 80, *range(15, COUNT)]
    assert "no frame for 8 s from 1.4 s" in caplog.text


@pytest.mark.parametrize("step", [3600, -3600, -2])
def test_a_gap_after_a_step_of_the_clock_is_still_a_gap(step):
    times = np.arange(40) / 10 + 3 * (np.arange(40) >= 30)
    stamps = times + step * (np.arange(40) >= 12)
    found = [time for time, _ in timed(((stamp, None) for stamp in stamps), 0.1)]
    assert found == pytest.approx(times)


def test_a_stray_in_a_variable_rate_delays_no_other_frame():
    times = np.cumsum([0, *[0.04] * 30, *[0.2] * 30])
    stamps = np.where(np.arange(61) == 10, -50, times)
    found = [time for time, _ in timed(((stamp, None) for stamp in stamps), 0.12)]
    assert found == pytest.approx(times)


def test_timestamps_that_a_muxer_forced_to_rise_after_a_stray_lose_no_frame(tmp_path):
    stamps = [1 + n / 10 if n < 12 else 36000 + n / 1000 for n in range(COUNT)]
    assert numbers(Videos({"a": write_stamped(tmp_path / "a.ts", stamps)})) == list(range(COUNT))


def test_frames_of_another_size_are_scaled_to_the_first(tmp_path):
    images = [
        cv2.resize(each, (160, 120)) if 10 <= n < 20 else each for n, each in enumerate(numbered())
    ]
    assert numbers(Videos({"a": write_bare(tmp_path / "a.h264", images)})) == list(range(COUNT))


def test_one_cameras_footage_may_not_change_its_aspect_ratio(tmp_path):
    path = write_bare(tmp_path / "a.h264", [*numbered(10), footage.picture(size=(320, 180))])
    with pytest.raises(InputError, match=r"a\.h264: its aspect ratio changes at 1\.0 s"):
        list(Footage(path))


@pytest.mark.parametrize(
    ("camera", "size"),
    [
        (CameraSpec("a", (640, 480)), (320, 240)),
        (CameraSpec("a"), (320, 240)),
        # These were calibrated on the pixels as they are stored.
        (CameraSpec("a", (240, 240)), (240, 240)),
        (CameraSpec("a", intrinsics=np.eye(3)), (240, 240)),
    ],
)
def test_pixels_that_are_not_square_are_made_to_fit_the_calibration(tmp_path, camera, size):
    squeezed = [cv2.resize(each, (240, 240)) for each in numbered(3)]
    path = write_bare(tmp_path / "a.h264", squeezed, pixel_aspect=Fraction(4, 3))
    image = next(iter(Videos({"a": path}, cameras={"a": camera})))["a"]
    assert cv2.absdiff(image, cv2.resize(numbered(1)[0], size)).mean() < 3


@pytest.mark.parametrize(("fit", "left"), [("letterbox", 40), ("pad", 0)])
def test_bars_that_the_rig_declares_are_cut_off(tmp_path, fit, left):
    barred = [np.pad(each, [(0, 0), (left, 80 - left), (0, 0)]) for each in numbered(3)]
    cameras = {"a": CameraSpec("a", (640, 480), boxes=BoxFrame((400, 240), fit))}
    videos = Videos({"a": write_bare(tmp_path / "a.h264", barred)}, cameras=cameras)
    assert cv2.absdiff(next(iter(videos))["a"], numbered(1)[0]).mean() < 3
