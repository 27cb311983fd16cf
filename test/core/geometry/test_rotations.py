import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.assignment import UNASSIGNED, heaviest_assignment

VECTORS = [[0, 0, 0], [np.pi, 0, 0], [1e-9, 0, 0], *np.random.default_rng(0).normal(size=(8, 3))]


@pytest.mark.parametrize("vector", VECTORS)
def test_rotations_are_scipys(vector):
    turn, other = Rotation.from_rotvec(vector), Rotation.from_rotvec([0.3, -0.2, 1])
    matrix = turn.as_matrix()
    assert rotations.from_vector(vector) == pytest.approx(matrix)
    assert rotations.from_quaternion(2 * turn.as_quat()) == pytest.approx(matrix)
    assert rotations.to_quaternion(matrix) == pytest.approx(Rotation.from_matrix(matrix).as_quat())
    assert rotations.from_rpy(vector) == pytest.approx(
        Rotation.from_euler("xyz", vector).as_matrix()
    )
    angle = rotations.angle_between(matrix, other.as_matrix())
    assert angle == pytest.approx((turn * other.inv()).magnitude())


def test_the_heaviest_assignment_is_scipys():
    random = np.random.default_rng(0)
    for _ in range(300):
        gains = random.normal(random.uniform(-1, 2), 1, random.integers(0, 9, 2)).round(1)
        columns = heaviest_assignment(gains)
        rows = np.flatnonzero(columns != UNASSIGNED)
        best = gains.clip(0)[linear_sum_assignment(gains.clip(0), maximize=True)].sum()
        assert len(set(columns[rows])) == len(rows)
        assert (gains[rows, columns[rows]] > 0).all()
        assert gains[rows, columns[rows]].sum() == pytest.approx(best)
