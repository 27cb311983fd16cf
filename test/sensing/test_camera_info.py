import dataclasses

import cv2
import numpy as np
import pytest

from mv_tracker import InputError
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.transforms import TransformTree
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.sensing.camera_info import Calibration, at_resolution
from mv_tracker.sensing.raw_view import RawView

K = (500.0, 0, 319.5, 0, 510.0, 239.5, 0, 0, 1)
D = (-0.2, 0.05, 0.001, -0.002, 0.0)
P = (450.0, 0, 315.0, -45.0, 0, 455.0, 242.0, 0, 0, 0, 1, 0)
INFO = Calibration("optical", (640, 480), K, "plumb_bob", D, P)
POINTS = np.array([[0.5, -0.3, 2.0], [-1.0, 0.6, 3.0], [0.0, 0.0, 1.0]])


def camera(rectified=False, **changes):
    return dataclasses.replace(INFO, **changes).camera("hall", np.eye(4), rectified=rectified)


def test_raw_images_use_k_and_d_as_opencv_does():
    still = np.zeros(3)
    expected, _ = cv2.projectPoints(POINTS, still, still, np.reshape(K, (3, 3)), np.array(D))
    assert camera().project(POINTS) == pytest.approx(expected[:, 0])
    assert camera(p=(0.0,) * 12).project(POINTS) == pytest.approx(expected[:, 0])


@pytest.mark.parametrize("blank", [(0.0,) * 9, (1.0, 0, 320, 0, 1, 240, 0, 0, 1), (np.nan,) * 9])
def test_p_serves_rectified_images_and_stands_in_for_a_blank_k(blank):
    pixels = np.column_stack([POINTS, np.ones(3)]) @ np.reshape(P, (3, 4)).T
    expected = pixels[:, :2] / pixels[:, 2:]
    for info, rectified in [(INFO, True), (dataclasses.replace(INFO, k=blank), False)]:
        found = info.camera("hall", info.beside(info), rectified=rectified)
        assert found.project(POINTS) == pytest.approx(expected)


def test_a_region_of_interest_shifts_the_pixels_before_they_are_binned():
    cropped = camera(region=(100, 50, 320, 240), binning=(2, 0))
    assert cropped.image_size == (160, 240)
    assert cropped.project(POINTS) == pytest.approx((camera().project(POINTS) - (100, 50)) / (2, 1))


def test_an_ideal_camera_needs_no_distortion_model():
    assert not camera(distortion_model="", d=()).lens.coefficients


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"k": (0.0,) * 9, "p": (0.0,) * 12}, "not calibrated"),
        ({"k": (np.inf,) * 9}, "finite"),
        ({"distortion_model": "omni"}, "unknown distortion model"),
        ({"full_size": (0, 0)}, "image size"),
    ],
)
def test_unusable_calibrations_are_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=f"camera hall.*{cause}"):
        camera(**changes)


def test_scaling_keeps_the_rays_through_the_corners_of_the_image():
    full, half = camera(), at_resolution(camera(), (320, 240))
    corners = full.rays([[-0.5, -0.5], [639.5, 479.5]])
    assert half.rays([[-0.5, -0.5], [319.5, 239.5]]) == pytest.approx(corners)


def test_another_aspect_ratio_is_refused():
    with pytest.raises(InputError, match=r"camera hall.*1280×720.*640×480"):
        at_resolution(camera(), (1280, 720))


@pytest.mark.parametrize(("fit", "left"), [("stretch", 0), ("letterbox", 80)])
def test_boxes_in_the_rig_give_the_camera_of_a_squeezed_or_barred_image(fit, left):
    fitted = at_resolution(camera(), (640, 360), BoxFrame((1280, 720), fit))
    corners = camera().rays([[-0.5, -0.5], [639.5, 479.5]])
    assert fitted.rays([[left - 0.5, -0.5], [639.5 - left, 359.5]]) == pytest.approx(corners)


@pytest.mark.parametrize("size", [(640, 360), (320, 180), (320, 240)])
def test_a_topics_squeezed_boxes_give_the_same_rays_at_any_size(size):
    spec = dataclasses.replace(CameraSpec.of(camera()), boxes=BoxFrame((640, 360)))
    cameras = RigSpec(cameras={"hall": spec}).cameras_on(TransformTree())
    sighting = RawView("hall", 0, [np.multiply([0.25, 0.25, 0.5, 1], size * 2)], image_size=size)
    view = cameras.view_of(sighting, cameras.camera_of(sighting), 0.0)
    rays = camera().rays([[160, 120], [320, 480]])
    assert view.camera.rays(view.boxes.reshape(2, 2)) == pytest.approx(rays, abs=0.002)
