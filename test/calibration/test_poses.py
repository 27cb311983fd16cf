import dataclasses

import numpy as np
import pytest
from optics import LENSES, SIZE, camera_at, opencv_pixels, pose_errors

from mv_tracker import InputError
from mv_tracker.calibration.adjustment import Correspondences, placement_pose
from mv_tracker.calibration.poses import carry_along, find_poses
from mv_tracker.io.rig_file import CameraSpec

FLOOR = np.array([[x, y, 0.0] for x in (-1.5, -0.5, 0.5, 1.5) for y in (-1.5, 0, 1.5)])
CAMERA = camera_at((3.5, 2.5, 2.6), (0, 0, 0))


def unplaced(*cameras, **changes):
    changes["pose"] = None
    return {each.name: dataclasses.replace(CameraSpec.of(each), **changes) for each in cameras}


def noisy(camera, points, seed=0):
    return opencv_pixels(camera, points) + np.random.default_rng(seed).normal(size=(len(points), 2))


def fit_of(camera, points, pixels, **changes):
    return find_poses(unplaced(camera, **changes), [Correspondences("cam", points, pixels)])["cam"]


@pytest.mark.parametrize("lens", LENSES)
@pytest.mark.parametrize("position", [(3.5, 2.5, 2.6), (-3, 2, 1.5), (0.2, 0.1, 3.5)])
def test_a_pixel_of_noise_leaves_three_centimetres_and_half_a_degree(position, lens):
    camera = camera_at(position, (0, 0, 0), lens)
    metres, degrees = pose_errors(fit_of(camera, FLOOR, noisy(camera, FLOOR)).camera, camera)
    assert metres < 0.03
    assert degrees < 0.5


def test_the_stated_errors_are_those_that_repeats_show():
    fits = [fit_of(CAMERA, FLOOR, noisy(CAMERA, FLOOR, seed)) for seed in range(20)]
    real = np.sqrt(np.mean([np.square(pose_errors(fit.camera, CAMERA)) for fit in fits], axis=0))
    stated = np.mean([(fit.position_error, fit.angle_error) for fit in fits], axis=0)
    assert stated == pytest.approx(real, rel=0.3)


def test_four_exact_points_at_any_heights_suffice():
    points = np.array([[-1, -1, 0], [1, -1, 0.75], [1, 1, 0], [-1, 1, 1.2]])
    fit = fit_of(CAMERA, points, opencv_pixels(CAMERA, points))
    assert fit.camera.pose == pytest.approx(CAMERA.pose, abs=1e-6)


def test_two_swapped_points_are_named_and_left_out(caplog):
    fit = fit_of(CAMERA, FLOOR, noisy(CAMERA, FLOOR)[[11, *range(1, 11), 0]])
    assert len(fit.errors) == 10
    assert pose_errors(fit.camera, CAMERA)[0] < 0.05
    assert "(-1.5, -1.5, 0) is left out" in caplog.text


def test_a_missing_focal_length_is_found():
    intrinsics = np.array([[900, 0, SIZE[0] / 2], [0, 900, SIZE[1] / 2], [0, 0, 1]])
    camera = dataclasses.replace(CAMERA, intrinsics=intrinsics)
    fit = fit_of(camera, FLOOR, noisy(camera, FLOOR), intrinsics=None)
    assert fit.camera.intrinsics[0, 0] == pytest.approx(900, rel=0.02)
    assert pose_errors(fit.camera, camera)[0] < 3 * fit.position_error < 0.15


@pytest.mark.parametrize(
    ("rows", "axes", "cause"),
    [
        ([0, 1, 5, 5], [0, 1, 2], "has 3 different points, but needs 4"),
        ([0, 3, 6, 9], [0, 1, 2], "on one line"),
        (slice(None), [1, 0, 2], "under the floor; seen from above, y must be"),
    ],
)
def test_points_that_cannot_serve_are_refused(rows, axes, cause):
    with pytest.raises(InputError, match=cause):
        fit_of(CAMERA, FLOOR[rows][:, axes], noisy(CAMERA, FLOOR[rows]))


def test_a_camera_that_misses_the_first_place_is_reached_through_another():
    far = camera_at((-4, 1, 2.5), (-1, 0, 0), name="far")
    pose = placement_pose(np.array([-1, 0.5, 2]))
    moved = FLOOR @ pose[:3, :3].T + pose[:3, 3]
    correspondences = [
        Correspondences("far", FLOOR, opencv_pixels(far, moved), 1),
        Correspondences("cam", FLOOR, opencv_pixels(CAMERA, FLOOR)),
        Correspondences("cam", FLOOR, opencv_pixels(CAMERA, moved), 1),
    ]
    fits = find_poses(unplaced(CAMERA, far), correspondences)
    assert fits["far"].camera.pose == pytest.approx(far.pose, abs=1e-6)
    with pytest.raises(InputError, match="nothing ties far"):
        find_poses(unplaced(CAMERA, far), correspondences[:2])


def test_a_stereo_partner_follows_the_camera_that_was_placed():
    other = camera_at((3, 3, 2.6), name="other")
    specs = {
        each.name: CameraSpec(each.name, pose=np.linalg.inv(CAMERA.pose) @ each.pose)
        for each in (CAMERA, other)
    }
    fits = {"cam": fit_of(CAMERA, FLOOR, opencv_pixels(CAMERA, FLOOR))}
    assert carry_along(specs, fits)["other"] == pytest.approx(other.pose, abs=1e-6)
