import numpy as np
import pytest
from optics import INTRINSICS, LENSES, SIZE, camera_at, opencv_pixels

from mv_tracker import Camera, InputError, Lens

POINTS = np.random.default_rng(0).uniform([-2, -2, 0], [2, 2, 2], (200, 3))


@pytest.mark.parametrize("lens", LENSES)
def test_projection_matches_opencv(lens):
    camera = camera_at([3, -4, 2.5], lens=lens)
    np.testing.assert_allclose(camera.project(POINTS), opencv_pixels(camera, POINTS), atol=1e-8)


@pytest.mark.parametrize("lens", LENSES)
def test_the_ray_of_any_pixel_projects_back_to_it(lens):
    camera = camera_at([3, -4, 2.5], lens=lens)
    grid = np.mgrid[0:1281:64, 0:721:60].reshape(2, -1).T
    pixels = np.vstack([grid, INTRINSICS[:2, 2]])
    rays = camera.rays(pixels)
    np.testing.assert_allclose(np.linalg.norm(rays, axis=1), 1)
    np.testing.assert_allclose(opencv_pixels(camera, camera.position + 3 * rays), pixels, atol=1e-4)


def test_far_off_points_do_not_fold_back_into_the_image():
    camera = camera_at([0, 0, 1], [0, 1, 1], Lens("plumb_bob", (-0.12, 0, 0, 0)))
    points = np.array([[x, 1, 1] for x in np.linspace(0, 6, 200)])
    assert (np.diff(opencv_pixels(camera, points)[:, 0]) < 0).any()
    assert (np.diff(camera.project(points)[:, 0]) > 0).all()


@pytest.mark.parametrize("lens", LENSES)
def test_points_behind_the_camera_have_no_pixel(lens):
    pixels = camera_at([0, -4, 1], [0, 0, 1], lens).project([[0, -5, 1], [0, 0, 1]])
    np.testing.assert_allclose(pixels, [[np.nan, np.nan], INTRINSICS[:2, 2]])


@pytest.mark.parametrize("scale", [1, -1, 1e-6, -3e5])
def test_a_projection_of_any_scale_or_sign_gives_the_same_camera(scale):
    skewed = INTRINSICS + np.array([[0, 4, 0], [0, 0, 0], [0, 0, 0]])
    camera = Camera.looking_at("a", SIZE, skewed, [3, -4, 2.5], [0, 0, 1])
    found = Camera.from_projection("a", SIZE, scale * camera.projection)
    np.testing.assert_allclose(found.intrinsics, skewed, atol=1e-8)
    np.testing.assert_allclose(found.pose, camera.pose, atol=1e-10)
    np.testing.assert_allclose(
        np.cross(found.rays(found.project(POINTS)), POINTS - found.position), 0, atol=1e-9
    )


def test_a_camera_mounted_upside_down_is_not_taken_for_a_mirrored_one():
    pose = camera_at([3, -4, 2.5]).pose @ np.diag([-1, -1, 1, 1])
    found = Camera.from_projection("a", SIZE, Camera("a", SIZE, INTRINSICS, pose).projection)
    np.testing.assert_allclose(found.pose, pose, atol=1e-10)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("position", [(3, -4, 2.5), (3, -4, 0.9), (0, 0, 5)])
def test_a_mirrored_world_stays_in_front_of_the_camera(position, sign):
    camera = camera_at(position)
    found = Camera.from_projection("a", SIZE, sign * camera.projection * [1, -1, 1, 1])
    pixels = found.project(POINTS * [1, -1, 1])
    np.testing.assert_allclose(pixels, opencv_pixels(camera, POINTS), atol=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"image_size": (0, 480)}, "image size"),
        ({"intrinsics": np.zeros((3, 3))}, "not calibrated"),
        ({"intrinsics": INTRINSICS.T}, "intrinsics must be"),
        ({"intrinsics": np.eye(4)}, "shape"),
        ({"pose": np.diag([2, 2, 2, 1])}, "not a rotation"),
        ({"pose": np.diag([1, 1, -1, 1])}, "not a rotation"),
        ({"pose": np.full((4, 4), np.nan)}, "finite"),
    ],
)
def test_a_bad_camera_is_refused_by_name(changes, message):
    good = {"image_size": SIZE, "intrinsics": INTRINSICS, "pose": np.eye(4)}
    with pytest.raises(InputError, match=f"camera door.*{message}"):
        Camera("door", **good | changes)


def test_degenerate_constructions_are_refused():
    with pytest.raises(InputError, match="singular"):
        Camera.from_projection("a", SIZE, np.ones((3, 4)))
    with pytest.raises(InputError, match="own position"):
        camera_at([1, 1, 1], [1, 1, 1])


@pytest.mark.parametrize(
    ("model", "coefficients", "message"),
    [
        ("barrel", (), "unknown distortion model"),
        ("fisheye", (0.1,) * 5, "takes 4"),
        ("plumb_bob", (np.nan,), "finite"),
    ],
)
def test_a_bad_lens_is_refused(model, coefficients, message):
    with pytest.raises(InputError, match=message):
        Lens(model, coefficients)


@pytest.mark.parametrize(("name", "length"), [("fisheye", 5), ("rational", 14)])
def test_further_zero_coefficients_change_nothing(name, length):
    lens = LENSES[name]
    padded = Lens(lens.model, (*lens.coefficients, *[0] * length)[:length])
    pixels = [camera_at([3, -4, 2.5], lens=each).project(POINTS) for each in (lens, padded)]
    np.testing.assert_array_equal(*pixels)
