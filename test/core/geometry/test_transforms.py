import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from mv_tracker import InputError
from mv_tracker.core.geometry.transforms import NANOSECONDS, TransformTree

LEVEL = (0, 0, 0, 1)
QUARTER_TURN = (0, 0, 0.5**0.5, 0.5**0.5)
TODAY = 1_800_000_000 * NANOSECONDS


def test_a_chain_runs_up_one_branch_and_down_another():
    tree = TransformTree()
    tree.add("map", "robot", (1, 0, 0), QUARTER_TURN)
    tree.add("/robot", "/camera", (2, 0, 1), LEVEL)
    tree.add("map", "table", (0, 5, 0), LEVEL)
    assert tree.lookup("map", "camera", 7) @ (1, 0, 0, 1) == pytest.approx((1, 3, 1, 1))
    assert tree.lookup("table", "camera", 7) @ (1, 0, 0, 1) == pytest.approx((1, -2, 1, 1))
    assert tree.lookup("camera", "map", 7) @ (1, 3, 1, 1) == pytest.approx((1, 0, 0, 1))


def test_interpolation_matches_scipy_whatever_the_order_of_arrival():
    rng = np.random.default_rng(0)
    turns, places = Rotation.from_quat(rng.normal(size=(5, 4))), rng.normal(size=(5, 3))
    tree = TransformTree()
    for second in (3, 0, 4, 1, 2):
        stamp = TODAY + second * NANOSECONDS
        tree.add("map", "robot", places[second], turns[second].as_quat(), stamp)
    for time in (0.0, 0.3, 2.0, 3.9, 4.0):
        pose = tree.lookup("map", "robot", TODAY + round(time * NANOSECONDS))
        assert pose[:3, :3] == pytest.approx(Slerp(range(5), turns)(time).as_matrix())
        assert pose[:3, 3] == pytest.approx([np.interp(time, range(5), axis) for axis in places.T])


@pytest.mark.parametrize("second", [4, 11])
def test_nothing_is_known_before_the_horizon_or_after_the_last_pose(second):
    tree = TransformTree(horizon=5.0)
    for step in range(11):
        tree.add("map", "robot", (step, 0, 0), LEVEL, step * NANOSECONDS)
    with pytest.raises(InputError, match=r"known from 5\.000 s to 10\.000 s"):
        tree.lookup("map", "robot", second * NANOSECONDS)


def test_links_above_the_common_ancestor_do_not_matter_and_static_ones_survive_clearing():
    tree = TransformTree()
    tree.add("earth", "map", (0, 0, 0), LEVEL, 1)
    tree.add("map", "camera", (1, 2, 3), LEVEL)
    assert tree.lookup("map", "camera", 99)[:3, 3] == pytest.approx((1, 2, 3))
    tree.clear_dynamic()
    assert tree.lookup("map", "camera", 1)[:3, 3] == pytest.approx((1, 2, 3))
    with pytest.raises(InputError, match="no chain"):
        tree.lookup("earth", "camera", 1)


def test_a_loop_is_refused():
    tree = TransformTree()
    tree.add("a", "b", (0, 0, 0), LEVEL)
    tree.add("b", "a", (0, 0, 0), LEVEL)
    with pytest.raises(InputError, match="loop"):
        tree.lookup("a", "b", 0)


@pytest.mark.parametrize(
    ("child", "translation", "quaternion", "cause"),
    [
        ("map", (0, 0, 0), LEVEL, "different frames"),
        ("camera", (np.nan, 0, 0), LEVEL, "finite"),
        ("camera", (0, 0, 0), (0, 0, 0, 0), "length 1"),
    ],
)
def test_bad_transforms_are_refused(child, translation, quaternion, cause):
    with pytest.raises(InputError, match=cause):
        TransformTree().add("map", child, translation, quaternion)
