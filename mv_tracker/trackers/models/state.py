"""The layout of a person's state: centroid, log half-lengths, velocity. See equation 14.

A camera sees only the first six entries, and the updates rely on their coming first.
"""

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import inner_kernel

POSITION = slice(0, 3)
EXTENT = slice(3, 6)
VELOCITY = slice(6, 9)
X, Y, Z, LOG_X, LOG_Y, LOG_Z, VX, VY, VZ = range(9)
OBSERVED = 6
SIZE = 9

UPRIGHT, AGILE, FALLEN = MODES = range(3)
"""Walking or standing; bending, sitting or jumping, which users see as upright too; lying."""


@inner_kernel
def copy_state(mean: Floats, covariance: Floats, new_mean: Floats, new_covariance: Floats) -> None:
    """Copy one Gaussian. Assigning whole rows would take Numba seconds to compile."""
    for row in range(SIZE):
        new_mean[row] = mean[row]
        for column in range(SIZE):
            new_covariance[row, column] = covariance[row, column]
