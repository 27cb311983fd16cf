"""camera_info, tf and the rig together, against OpenCV's own stereo rectification."""

import dataclasses

import cv2
import numpy as np
import pytest

from mv_tracker import Lens
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.raw_view import RawView

SIZE = (640, 480)
K, D = np.array([[500.0, 0, 320], [0, 510, 240], [0, 0, 1]]), np.array([-0.1, 0.02, 0, 0, 0])
TURN, SHIFT = np.array([0.01, 0.06, -0.02]), np.array([-0.3, 0.01, 0.02])
POINTS = np.array([[0.5, -0.3, 2.0], [-0.4, 0.6, 3.0], [0.0, 0.0, 1.5]])
R1, R2, P1, P2, *_ = cv2.stereoRectify(K, D, K, D, SIZE, TURN[:, None], SHIFT[:, None])
RAW = {
    "left": cv2.projectPoints(POINTS, np.zeros(3), np.zeros(3), K, D)[0],
    "right": cv2.projectPoints(POINTS, TURN, SHIFT, K, D)[0],
}
RECTIFIED = {
    "left": cv2.undistortPoints(RAW["left"], K, D, R=R1, P=P1),
    "right": cv2.undistortPoints(RAW["right"], K, D, R=R2, P=P2),
}
INFOS = {
    name: Calibration(
        "eye", SIZE, tuple(K.flat), "plumb_bob", tuple(D), tuple(p.flat), tuple(r.flat)
    )
    for name, p, r in [("left", P1, R1), ("right", P2, R2)]
}
RIGHT_POSE = np.linalg.inv(np.r_[np.c_[cv2.Rodrigues(TURN)[0], SHIFT], [[0, 0, 0, 1]]])


def cameras_with(infos=INFOS, **specs):
    tree = TransformTree()
    tree.add("map", "eye", (0, 0, 0), (0, 0, 0, 1), None)
    tree.add("map", "other", (1, 2, 3), (0, 0, 0, 1), None)
    cameras = Cameras(tree, "map", {name: CameraSpec(name, **keys) for name, keys in specs.items()})
    for name, info in infos.items():
        cameras.calibrate(name, info)
    return cameras


@pytest.mark.parametrize("name", ["left", "right"])
@pytest.mark.parametrize("rectified", [False, True])
def test_a_stereo_pair_shares_the_frame_of_its_first_camera(name, rectified):
    camera = cameras_with().camera_of(RawView(name, 0, rectified=rectified))
    expected = (RECTIFIED if rectified else RAW)[name][:, 0]
    assert camera.project(POINTS) == pytest.approx(expected, abs=0.01)


def test_rectified_boxes_take_p_and_r_but_no_baseline_beside_a_rigs_own_camera():
    own = {"image_size": SIZE, "intrinsics": K, "lens": Lens("plumb_bob", tuple(D))}
    cameras = cameras_with(right=own | {"pose": RIGHT_POSE})
    camera = cameras.camera_of(RawView("right", 0, rectified=True))
    assert camera.project(POINTS) == pytest.approx(RECTIFIED["right"][:, 0], abs=0.01)


@pytest.mark.parametrize("given", [{}, {"image_size": SIZE}, {"image_size": SIZE, "intrinsics": K}])
def test_a_region_and_binning_apply_to_the_rigs_full_size_too(given):
    info = dataclasses.replace(INFOS["left"], region=(100, 40, 400, 320), binning=(2, 4))
    camera = cameras_with({"left": info}, left=given).camera_of(RawView("left", 0))
    assert camera.image_size == (200, 80)
    assert camera.project(POINTS) == pytest.approx((RAW["left"][:, 0] - (100, 40)) / (2, 4))


def test_a_blank_camera_info_does_not_undo_a_calibration():
    cameras = cameras_with()
    cameras.calibrate("left", Calibration("eye", SIZE, tuple(np.eye(3).flat)))
    assert cameras.camera_of(RawView("left", 0)).intrinsics == pytest.approx(K)


def test_the_rig_can_name_a_cameras_frame():
    camera = cameras_with(left={"frame": "other"}).camera_of(RawView("left", 0, frame_id="eye"))
    assert camera.position.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("stated", "box", "size"),
    [
        (None, [40, 60, 80, 140], SIZE),
        ((320, 320), [40, 60, 80, 140], SIZE),
        (SIZE, [80, 40, 160, 200], SIZE),
    ],
)
def test_the_rigs_pixel_frame_holds_unless_a_message_states_another(stated, box, size):
    cameras = cameras_with(left={"boxes": BoxFrame((320, 320), "letterbox")})
    sighting = RawView("left", 0, [box], image_size=stated)
    view = cameras.view_of(sighting, cameras.camera_of(sighting), 0.0)
    assert (view.camera.image_size, view.boxes.tolist()) == (size, [[80, 40, 160, 200]])
