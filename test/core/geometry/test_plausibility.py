import dataclasses

import numpy as np
import pytest
from optics import LENSES, MISTAKES, camera_at
from scipy.spatial.transform import Rotation

from mv_tracker import read_rig
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.plausibility import mirror_image, pose_warning, resolution_finding

AREA = Area(np.array([[0.0, 0], [8, 0], [8, 6], [0, 6]]))
CORNERS = [camera_at((x, y, 2.8), (4, 3, 0.5)) for x, y in AREA.corners]


@pytest.mark.parametrize("area", [None, AREA])
@pytest.mark.parametrize("cause", MISTAKES)
def test_each_usual_mistake_is_named_and_no_other(cause, area):
    for camera in CORNERS:
        wrong = dataclasses.replace(camera, pose=MISTAKES[cause](camera.pose))
        assert cause in pose_warning(wrong, area)
        assert ", or " not in pose_warning(wrong, area)


def test_a_body_frame_cannot_see_the_floor():
    camera = camera_at((0, 0, 2.5), (6, 0, 1))
    wrong = dataclasses.replace(camera, pose=MISTAKES["body frame"](camera.pose))
    assert pose_warning(wrong).startswith("it cannot see the floor; a body frame")


def test_a_camera_that_faces_away_from_the_area_is_reported_without_a_guess():
    assert pose_warning(camera_at((-1, 3, 2.5), (-5, 3, 0)), AREA) == "it cannot see the area"


@pytest.mark.parametrize("area", [None, AREA])
def test_ordinary_and_unusual_mountings_pass(area):
    turn = np.eye(4)
    turn[:3, :3] = Rotation.from_euler("z", 90, degrees=True).as_matrix()
    portrait = dataclasses.replace(CORNERS[0], pose=CORNERS[0].pose @ turn)
    overhead, robot = camera_at((4, 3, 4), (4, 3, 0)), camera_at((1, 1, 0.3), (4, 3, 0.9))
    fisheye = camera_at((4, 3, 3), (4.1, 3, 0), "fisheye")
    for camera in [*CORNERS, portrait, overhead, robot, fisheye]:
        assert pose_warning(camera, area) is None


def test_real_rigs_pass(public_data):
    rigs = [read_rig(path) for path in public_data.glob("sequences/*/rig.yaml")]
    warnings = {pose_warning(each, rig.area) for rig in rigs for each in rig.cameras.values()}
    assert warnings == {None}


@pytest.mark.parametrize("lens", LENSES)
def test_a_mirror_image_gives_each_pixel_the_opposite_ray(lens):
    camera, pixels = camera_at((3, 1, 2), lens=lens), [[100, 50], [900, 600]]
    assert mirror_image(camera).rays(pixels) == pytest.approx(-camera.rays(pixels))


@pytest.mark.parametrize("size", [(1920, 1080), (640, 360), (720, 1280)])
def test_intrinsics_tell_the_resolution_that_they_are_for(size):
    assert resolution_finding(CORNERS[0]) is None
    doubt = resolution_finding(dataclasses.replace(CORNERS[0], image_size=size))
    assert "fit images of about 1300×700" in str(doubt)
