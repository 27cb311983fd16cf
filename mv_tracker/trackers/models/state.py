"""The layout of a person's state: centroid, log half-lengths, velocity. See equation 14.

A camera sees only the first six entries, and the updates rely on their coming first.
"""

POSITION = slice(0, 3)
EXTENT = slice(3, 6)
VELOCITY = slice(6, 9)
X, Y, Z, LOG_X, LOG_Y, LOG_Z, VX, VY, VZ = range(9)
OBSERVED = 6
SIZE = 9

UPRIGHT, AGILE, FALLEN = MODES = range(3)
"""Walking or standing; bending, sitting or jumping, which users see as upright too; lying."""
