"""What walls and furniture hide, against rays marched through them."""

import numpy as np
import pytest

from mv_tracker import Area, Furniture, InputError
from mv_tracker.core.geometry.obstacles import hidden_heights, panels_of

SOFA = Furniture(Area([[1, 1], [3, 1], [3, 1.6], [1.6, 1.6], [1.6, 3], [1, 3]]), 0.9)
DESK = Furniture(Area([[3.5, 2], [4.5, 2.5], [4, 3.5]]), 0.7)
EYE = np.array([0.1, 0.2, 2.4])


def is_blocked(point):
    ray = EYE + np.linspace(0, 1, 3000)[:, None] * (point - EYE)
    return any(((p.polygon.depth(ray) > 0) & (ray[:, 2] < p.height)).any() for p in (SOFA, DESK))


def test_rays_are_blocked_just_below_the_hidden_height_and_free_just_above():
    points = np.random.default_rng(0).uniform(0, 6, (300, 2))
    points = points[(SOFA.polygon.depth(points) < 0) & (DESK.polygon.depth(points) < 0)]
    heights = hidden_heights(panels_of([], [SOFA, DESK]), EYE, points)
    assert (heights > 0.05).sum() > 25
    for point, height in zip(points, heights, strict=True):
        assert not is_blocked(np.r_[point, height + 0.02])
        assert height < 0.02 or is_blocked(np.r_[point, height - 0.02])


def test_a_piece_does_not_hide_whoever_is_on_it():
    assert hidden_heights(panels_of([], [DESK]), EYE, np.array([[4.0, 2.7]])).tolist() == [0]


def test_a_wall_hides_all_behind_it_but_not_from_a_camera_that_hangs_on_it():
    walls = [((2, 0), (2, 1)), ((2, 2), (2, 5)), ((0.15, -1), (0.15, 5))]
    behind, through_the_door, before = [4, 0.5], [4, 3], [1.5, 0.5]
    heights = hidden_heights(
        panels_of(walls, []), EYE, np.array([behind, through_the_door, before])
    )
    assert heights.tolist() == [np.inf, 0, 0]


def test_furniture_needs_a_height():
    with pytest.raises(InputError, match="height above 0"):
        Furniture(DESK.polygon, 0)
