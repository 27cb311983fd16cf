"""No command loses a file, leaks a password, or ends in nothing without a word."""

import dataclasses
import json
import resource
import shutil
import signal

import footage
import numpy as np
import pytest

from mv_tracker import read_sequence, read_trajectories, write_trajectories
from mv_tracker.core.errors import redacted
from mv_tracker.io.messages.naming import camera_topic
from mv_tracker.io.rig_file import read_rig_spec
from mv_tracker.io.sequence import write_sequence

URL = "rtsp://admin:hun.ter2@127.0.0.1:9/s"


@pytest.fixture
def here(room, tmp_path, monkeypatch):
    """A working folder with a copy of the room as `s`."""
    shutil.copytree(room, tmp_path / "s")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def change_boxes(folder, change):
    for path in (folder / "detections").glob("*.txt"):
        np.savetxt(path, change(np.loadtxt(path, delimiter=",")), fmt="%.10g", delimiter=",")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("rtsp://u:p@ss/w0rd@host/s", "rtsp://***@host/s"),
        ("rtsp:/u:pw@host: no such file", "rtsp:/***@host: no such file"),
        ("rtsp//u:pw@host", "rtsp//u:***@host"),
        ("rtsp://u:two words@host", "rtsp://u:***@host"),
        ("http://host/s?user=u&password=a&b", "http://host/s?user=u&password=***"),
        ('rtspsrc user-id=u user-pw="a b" ! appsink', "rtspsrc user-id=u user-pw=*** ! appsink"),
        ("camera a: give --stamp-offset a=1.5", "camera a: give --stamp-offset a=1.5"),
    ],
)
def test_passwords_are_hidden_by_their_shape(text, shown):
    assert redacted(text) == shown


@pytest.mark.parametrize(
    "camera",
    [
        f"door: {URL}",
        f"door:\n    source:{URL}",
        f"door: {URL.replace('admin', 'a' * 45)}",
        f"door: {{source: '{URL.replace('://', ':/')}'}}",
        "door: {source: 'rtspsrc location=x user-pw=hun.ter2 ! appsink'}",
    ],
)
def test_no_error_about_a_rig_shows_its_password(cli, here, camera):
    placed = (
        "image_size: [8, 6], intrinsics: [9, 9, 4, 3], pose: {position: [0, 0, 2], rpy: [2, 0, 0]}"
    )
    (here / "rig.yaml").write_text(
        f"cameras:\n  {camera.replace('{source', f'{{{placed}, source')}\n"
    )
    assert "hun" not in cli("track", "rig.yaml", status=2)


@pytest.mark.parametrize(
    "command",
    [
        ("track", URL),
        ("track", "s", URL),
        ("check", URL),
        ("detect", URL, "--rig", "s/rig.yaml", "-o", "out"),
        ("detect", "cam1=rtsp://127.0.0.1:9/s?token=hun.ter2", "--rig", "s/rig.yaml", "-o", "out"),
        ("import", "admin:hun.ter2@camera", "-o", "out.yaml"),
    ],
)
def test_no_error_about_an_argument_shows_its_password(cli, here, command):
    assert "hun" not in cli(*command, status=2)


def test_no_command_replaces_a_file_that_it_reads_or_that_its_rig_names(cli, here):
    (here / "cal").mkdir()
    shutil.copy(here / "s/rig.yaml", here / "cal/door.yaml")
    footage.write_video(here / "video.avi")
    (here / "more.yaml").write_text("cameras: {cam1: {source: video.avi}}")
    before = {path: path.read_bytes() for path in here.rglob("*") if path.is_file()}
    for command in [
        ("import", "cal", "-o", "cal/door.yaml"),
        ("evaluate", "s/truth.csv", "s/truth.csv", "--report", "s/rig.yaml"),
        ("track", "s", "--rig", "more.yaml", "-o", "video.avi"),
    ]:
        assert "the command already uses this file" in cli(*command, status=2)
    assert {path: path.read_bytes() for path in here.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize(
    "command",
    [
        ("convert", "s", "-o", "out.db3"),
        ("convert", "s", "-o", "out", "--storage", "sqlite3"),
        ("convert", "s", "-o", "out.mcap"),
        ("track", "s", "-o", "out.csv"),
        ("check", "s/rig.yaml", "-o", "out.png"),
        ("simulate", "-o", "out"),
        (
            "track2d",
            "video.avi",
            "--detections",
            "boxes.txt",
            "-o",
            "/dev/null",
            "--annotate",
            "out.mp4",
        ),
    ],
)
def test_a_full_disk_is_a_clear_error_and_leaves_nothing(cli, here, command):
    footage.write_video(here / "video.avi")
    (here / "boxes.txt").write_text("1,-1,10,10,30,80,0.9\n")
    cli(*command)  # Whatever it compiles is then on the disk already.
    (out,) = here.glob("out*")
    out.rename(here / "whole")
    before, limits = set(here.iterdir()), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        output = cli(*command, status=2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert "cannot write it" in output
    assert set(here.iterdir()) == before


def test_evaluate_matches_by_time_where_the_numbers_are_of_other_frames(cli, here):
    truth = read_trajectories(here / "s/truth.csv")
    odd = truth[truth.frame % 2 == 1]
    write_trajectories(dataclasses.replace(odd, frame=odd.frame // 2 + 1), here / "half.csv")
    for side in ("s", "s/truth.csv"):
        cli("evaluate", "half.csv", side, "--json", "scores.json")
        assert json.loads((here / "scores.json").read_text())["mota"] == 1
    write_trajectories(dataclasses.replace(truth, time=truth.time + 1e9), here / "wall.csv")
    assert "matched by number" in cli("evaluate", "wall.csv", "s", "--json", "scores.json")
    assert json.loads((here / "scores.json").read_text())["mota"] == 1


def test_track_check_and_the_report_say_the_same_of_boxes_and_the_rig_cures_it(cli, here):
    cli("track", "s", "-o", "sound.csv")
    change_boxes(here / "s", lambda rows: rows / [1, 1, 2, 2, 2, 2, 1, 1, 1, 1])
    cure = "`boxes: {size: [640, 360]}`"
    assert cure in cli("track", "s", "--report", "report.html")
    assert cure in (here / "report.html").read_text()
    assert cure in cli("check", "s", status=1)
    cameras = "".join(f"  cam{n}:\n    {cure.strip('`')}\n" for n in range(1, 5))
    (here / "more.yaml").write_text(f"cameras:\n{cameras}")
    assert "Warning" not in cli("track", "s", "--rig", "more.yaml")
    sound, cured = (read_trajectories(here / name) for name in ("sound.csv", "tracks.csv"))
    assert cured.position == pytest.approx(sound.position, abs=0.01)


def test_frames_numbered_from_nine_million_keep_their_numbers(cli, here):
    (here / "s/truth.csv").unlink()
    (here / "more.yaml").write_text("frames: 9000030")
    change_boxes(here / "s", lambda rows: rows + np.eye(10)[0] * 9_000_000)
    assert "are skipped" in cli("track", "s", "--rig", "more.yaml")
    tracks = read_trajectories(here / "tracks.csv")
    assert (tracks.frame.max(), len(set(tracks.id)) >= 3) == (9_000_030, True)


def test_names_in_any_script_have_topics_and_a_floor_plan(cli, here, recwarn):
    names = dict(
        zip(["cam1", "cam2", "cam3", "cam4"], ["дверь", "окно", "玄関", "Küche"], strict=True)
    )
    old = read_sequence(here / "s")
    cameras = {new: dataclasses.replace(old.rig.cameras[n], name=new) for n, new in names.items()}
    logs = {new: old.detections[name] for name, new in names.items()}
    rig = dataclasses.replace(old.rig, cameras=cameras)
    write_sequence(dataclasses.replace(old, rig=rig, detections=logs), here / "named")
    cli("convert", "named", "-o", "named.mcap")
    output = cli("check", "named.mcap")
    assert all(name in output for name in cameras)
    assert not [each for each in recwarn if "Glyph" in str(each.message)]
    assert [camera_topic(name, "x") for name in ("дверь", "Küche")] == ["xn_b1ade8b6c/x", "K_che/x"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("カメラ１", "utf-8"), ("#1", "utf-8"), ("Küche", "cp1252")]
)
def test_a_table_of_points_may_name_any_camera(cli, here, name, encoding):
    camera = read_sequence(here / "s").rig.cameras["cam1"]
    points = np.array([[2, 2, 0], [5, 1, 0], [6, 4, 0], [2, 5, 0], [4, 3, 0]])
    rows = [
        f"{name},{u},{v},{x},{y}\n"
        for (u, v), (x, y, _) in zip(camera.project(points), points, strict=True)
    ]
    (here / "points.csv").write_text("".join(["camera,u,v,x,y\n", *rows]), encoding=encoding)
    optics = f"image_size: [1280, 720], intrinsics: {camera.intrinsics.tolist()}, source: video.mp4"
    (here / "rig.yaml").write_text(f"cameras: {{'{name}': {{{optics}}}}}")
    command = "calibrate", "--rig", "rig.yaml", "--points", "points.csv", "-o", "placed.yaml"
    if encoding != "utf-8":
        assert "line 2: camera must be saved as UTF-8" in cli(*command, status=2)
        return
    cli(*command)
    assert read_rig_spec(here / "placed.yaml").cameras[name].pose == pytest.approx(
        camera.pose, abs=1e-3
    )
    assert "source: video.mp4" in (here / "placed.yaml").read_text()
