import dataclasses
import json

import cv2
import numpy as np
import pytest
from boards import photograph
from optics import camera_at, opencv_pixels, pose_errors

from mv_tracker import read_rig
from mv_tracker.calibration.board import Board
from mv_tracker.io.rig_file import CameraSpec, RigSpec, read_rig_spec, write_rig
from mv_tracker.sensing.camera_info import at_resolution

CAMERAS = [
    camera_at((0, 0, 2.4), (2, 1.5, 0), "plumb_bob", "left"),
    camera_at((4, 0, 2.4), (2, 1.5, 0), "fisheye", "right"),
]


@pytest.fixture
def rig(tmp_path):
    specs = {c.name: dataclasses.replace(CameraSpec.of(c), pose=None, source=2) for c in CAMERAS}
    write_rig(RigSpec(cameras=specs, fps=5), tmp_path / "rig.yaml")
    return tmp_path / "rig.yaml"


def assert_recovered(path):
    for found, true in zip(read_rig(path).cameras.values(), CAMERAS, strict=True):
        assert np.less(pose_errors(found, true), (0.03, 0.5)).all()


def test_measured_points_give_the_poses_and_the_rest_of_the_rig_stays(cli, rig, tmp_path):
    points = np.array([[x, y, 0.0] for x in (1, 2, 3) for y in (1, 2, 3)])
    rows = [
        f"{camera.name};{u:.0f};{v:.0f};{x};{y}".replace(".", ",")
        for camera in CAMERAS
        for (u, v), (x, y, _) in zip(opencv_pixels(camera, points), points, strict=True)
    ]
    (tmp_path / "points.csv").write_text("\n".join(["Camera;U;V;X;Y", *rows]))
    out, report = tmp_path / "out.yaml", tmp_path / "report.json"
    cli("calibrate", "--rig", rig, "--points", tmp_path / "points.csv", "-o", out, "--json", report)
    assert_recovered(out)
    assert (read_rig_spec(out).fps, read_rig_spec(out).cameras["left"].source) == (5, 2)
    assert 0.1 < json.loads(report.read_text())["cameras"]["left"]["pixel_error"] < 0.6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("camera,u,v,x,y\nlefft,1,1,0,0", "line 2: the rig has no camera 'lefft'; did you mean"),
        ("camera,u,v,x,y\nleft,1900,1,0,0", "line 2: the pixel is outside"),
        ("camera,u,v,x,y\nleft,1,1,0,0", "points.csv: camera left: has 1 different points"),
        ("1,1,0,0", "needs the header"),
    ],
)
def test_faulty_points_are_refused(cli, rig, tmp_path, text, cause):
    (tmp_path / "points.csv").write_text(text)
    arguments = "--rig", rig, "--points", tmp_path / "points.csv", "-o", tmp_path / "out.yaml"
    assert cause in cli("calibrate", *arguments, status=2)


@pytest.mark.skipif(not hasattr(cv2, "aruco"), reason="this OpenCV has no markers")
def test_the_printed_board_gives_the_poses_from_larger_images(cli, rig, tmp_path):
    cli("calibrate", "--print-board", tmp_path / "board.png", "--square", 0.03)
    picture = cv2.imread(str(tmp_path / "board.png"), cv2.IMREAD_GRAYSCALE)
    for folder, place in {"a": (2, 0.5, np.radians(30)), "b": (2.5, 2, 3)}.items():
        (tmp_path / folder).mkdir()
        for camera in CAMERAS:
            large = at_resolution(camera, (1600, 900))
            image = photograph(large, picture, Board().page_size, place, margin=0.038)
            cv2.imwrite(str(tmp_path / folder / f"{camera.name}.jpg"), image)
    folders, out = (tmp_path / "a", tmp_path / "b"), tmp_path / "out.yaml"
    cli("calibrate", "--rig", rig, *folders, "--board-at", 2, 0.5, 30, "-o", out)
    assert_recovered(out)
