"""A real video of a fall, from pixels to the alarm: offline, and live from a network camera."""

import csv
import signal
import subprocess
import sys
import threading

import pytest
import rtsp
import yaml

from mv_tracker.io.video import Videos

RATE = 5
FALLS_AT, DOWN_AT = 1.88, 3.16  # s, as the room's clips.csv has them
LIES_AT = 3.1, 0.3  # m, where the rig puts the person on the floor
PATIENCE = 900  # s, since a first run compiles the tracker


@pytest.fixture
def clip(public_data, monkeypatch):
    monkeypatch.setenv("MV_TRACKER_MODELS", str(public_data / "models"))
    return public_data.absolute() / "falls" / "coffee-room" / "fall-01.mp4"


def write_rig(folder, clip, source):
    rig = yaml.safe_load(clip.with_name("rig.yaml").read_text())
    rig["cameras"]["camera"]["source"] = str(source)
    (folder / "rig.yaml").write_text(yaml.safe_dump(rig))
    return folder / "rig.yaml"


def test_track_finds_the_fall_in_the_file(clip, tmp_path):
    rig, events = write_rig(tmp_path, clip, clip), tmp_path / "events.csv"
    command = [sys.executable, "-c", "from mv_tracker.cli import main; main()", "track", rig]
    options = ["--max-rate", str(RATE), "--threads", "1", "--events", events]
    subprocess.run([*command, *options, "-o", tmp_path / "tracks.csv"], check=True)
    (event,) = csv.DictReader(events.read_text().splitlines())
    assert event["event"] == "fall"
    assert FALLS_AT < float(event["time"]) < DOWN_AT + 5
    assert (float(event["x"]), float(event["y"])) == pytest.approx(LIES_AT, abs=1)


@pytest.fixture
def msg():
    return pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")


def test_the_graph_finds_the_fall_in_the_stream(msg, clip, graph, tmp_path):
    from mv_tracker.ros import topics

    videos = Videos({"": clip})
    frames = [images[""] for images in videos]
    is_tracking, has_fallen = threading.Event(), threading.Event()

    def images():
        """The room is empty until the graph is up. A busy machine gets further chances."""
        while not is_tracking.is_set():
            yield frames[0]
        while True:
            for number, frame in enumerate(frames):
                if number > FALLS_AT * videos.fps:
                    has_fallen.set()
                yield frame
            yield from [frames[0]] * round(5 * videos.fps)

    tracks = graph.listen(msg.TrackArray, "tracks", topics.LATCHED)
    events = graph.listen(msg.FallEvent, "fall_events", topics.LATCHED)
    settings = {"/detector_camera": {"ros__parameters": {"max_rate": float(RATE), "threads": 1}}}
    (tmp_path / "more.yaml").write_text(yaml.safe_dump(settings))
    arguments = ["rig:=rig.yaml", "cameras:=camera", "page:=false", "params_file:=more.yaml"]
    command = [sys.executable, "-m", "mv_tracker.ros.live", *arguments]
    with rtsp.camera(images, round(videos.fps)) as url:
        write_rig(tmp_path, clip, url)
        with subprocess.Popen(command, cwd=tmp_path) as process:

            def wait_for(condition):
                graph.spin_until(lambda: condition() or process.poll() is not None, PATIENCE)
                assert process.poll() is None

            try:
                wait_for(lambda: len(tracks) >= RATE)
                assert not events
                is_tracking.set()
                wait_for(lambda: events)
            finally:
                process.send_signal(signal.SIGINT)
    assert has_fallen.is_set()
    assert events[0].kind == msg.FallEvent.KIND_FALL
    assert (events[0].position.x, events[0].position.y) == pytest.approx(LIES_AT, abs=1)
    assert process.returncode == 0
