import cv2
import numpy as np
import pytest

from mv_tracker import Area, InputError

L_SHAPE = np.array([[0, 0], [4, 0], [4, 1], [1, 1], [1, 3], [0, 3]])


def star(seed):
    angles = np.linspace(0, 2 * np.pi, 11, endpoint=False)
    radii = np.random.default_rng(seed).uniform(0.5, 4, (11, 1))
    return radii * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize(
    "corners", [L_SHAPE, L_SHAPE[::-1], L_SHAPE[[*range(6), 0]], star(0), star(1)]
)
def test_depth_and_size_match_opencv(corners):
    level_with_corners = np.mgrid[-1:5:0.5, -1:5:0.5].reshape(2, -1).T
    points = np.vstack([level_with_corners, np.random.default_rng(0).uniform(-5, 5, (300, 2))])
    contour = corners.astype(np.float32)
    expected = [cv2.pointPolygonTest(contour, point, True) for point in points.tolist()]
    np.testing.assert_allclose(Area(corners).depth(points), expected, atol=1e-5)
    assert Area(corners).size == pytest.approx(cv2.contourArea(contour))


@pytest.mark.parametrize(
    "corners",
    [
        [],
        [[0, 0], [1, 1]],
        [[0, 0], [1, 1], [2, 2]],
        [[0, 0], [4, 0], [0, 3], [5, 4]],
        [[0, 0], [1, 0], [0, np.inf]],
    ],
    ids=["none", "two", "on a line", "out of order", "infinite"],
)
def test_corners_that_are_no_polygon_are_refused(corners):
    with pytest.raises(InputError, match="corners"):
        Area(corners)
