"""The poses that a body takes, and the rates at which it goes from one to another.

Ong et al. (section 5.4) switch one ellipsoid between standing and fallen. One camera needs more:
here a body is five spheroids that rest on the floor or on furniture, and each pose at each heading
is a state of a Markov chain. What makes a fall is then the way in which a pose was reached.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from mv_tracker.core.arrays import Floats

STATURE = 1.72
"""Metres. The shapes are of someone this tall."""

UP, BETWEEN, DOWN, ON_FURNITURE = KINDS = range(4)
"""On the feet or a seat; neither up nor down; fallen on the floor; on a bed or a sofa."""

FEET, KNEES, HIPS, CHEST, HEAD = PARTS = range(5)
_RADII = np.array([[0.15, 0.09], [0.17, 0.11], [0.21, 0.15], [0.26, 0.16], [0.11, 0.12]])
"""Of each part, along the floor and upwards."""


class _Pose(NamedTuple):
    kind: int
    headings: int
    ahead: tuple[float, ...]  # of each part, from the hips along the heading
    heights: tuple[float, ...]  # of each part, above what the body rests on
    errors: tuple[float, float]  # by which real bodies differ from it, along the floor and upwards
    drift: float = 0.08  # metres that the body moves in a second, as a random walk
    limbs: float = 1.0  # by which arms and legs widen the parts
    has_seat: bool = False  # so that it may be within a piece of furniture
    hidden: float = 0.0  # the height below which furniture that is not in the rig hides it


_ERECT = (0, 0, 0, 0, 0), (0.09, 0.5, 0.95, 1.32, 1.6)
_LEANING = (0, 0.05, 0, 0.2, 0.35), (0.09, 0.5, 0.88, 1.2, 1.41)
_BENT = (0.05, 0.1, 0, 0.28, 0.48), (0.09, 0.47, 0.8, 1.02, 1.17)
_STOOPED = (0.08, 0.45, 0, 0.32, 0.56), (0.09, 0.2, 0.66, 0.8, 0.88)
_CROUCHED = (0, 0.3, 0, 0.14, 0.28), (0.09, 0.38, 0.35, 0.66, 0.88)
_SEATED = (0.35, 0.38, 0, -0.02, 0), (0.09, 0.46, 0.52, 0.86, 1.13)
_SEATED_LOW = (0.42, 0.38, 0, 0.02, 0.08), (0.09, 0.42, 0.33, 0.66, 0.92)
_CRAWLING = (-0.4, 0.5, 0, 0.38, 0.6), (0.09, 0.11, 0.45, 0.58, 0.68)
_TILTED = (-0.4, -0.22, 0, 0.3, 0.52), (0.09, 0.3, 0.5, 0.75, 0.95)
_LEGS_OUT = (-0.58, -0.3, 0, 0.08, 0.1), (0.09, 0.2, 0.15, 0.48, 0.73)
_PROPPED = (-0.62, -0.32, 0, 0.34, 0.6), (0.09, 0.22, 0.16, 0.3, 0.44)
_FLAT = (-0.74, -0.4, 0, 0.38, 0.7), (0.09, 0.13, 0.15, 0.17, 0.14)
_CURLED = (-0.42, -0.2, 0, 0.3, 0.55), (0.09, 0.28, 0.22, 0.24, 0.18)
_POSES = {
    "out of sight": _Pose(BETWEEN, 1, *_ERECT, (0.1, 0.1), drift=0.4, hidden=np.inf),
    "walking": _Pose(UP, 1, *_ERECT, (0.12, 0.05), drift=0.5, limbs=1.15),
    "standing": _Pose(UP, 1, *_ERECT, (0.11, 0.05), drift=0.12, limbs=1.1),
    "standing behind": _Pose(UP, 1, *_ERECT, (0.11, 0.15), drift=0.35, hidden=0.75),
    "leaning": _Pose(UP, 4, *_LEANING, (0.13, 0.07), drift=0.3, limbs=1.1),
    "sitting": _Pose(UP, 6, *_SEATED, (0.11, 0.08), limbs=1.15, has_seat=True),
    "sitting low": _Pose(BETWEEN, 4, *_SEATED_LOW, (0.11, 0.06), limbs=1.2, has_seat=True),
    "sitting behind": _Pose(
        UP, 1, _ERECT[0], _SEATED[1], (0.11, 0.12), limbs=1.15, hidden=0.6, has_seat=True
    ),
    "bending": _Pose(UP, 6, *_BENT, (0.12, 0.09), drift=0.25, limbs=1.15),
    "bending behind": _Pose(UP, 4, *_BENT, (0.14, 0.12), drift=0.2, limbs=1.15, hidden=0.7),
    "stooping": _Pose(BETWEEN, 6, *_STOOPED, (0.11, 0.07), drift=0.15, limbs=1.15),
    "crouching": _Pose(BETWEEN, 4, *_CROUCHED, (0.1, 0.07), limbs=1.2),
    "on all fours": _Pose(BETWEEN, 6, *_CRAWLING, (0.12, 0.07), drift=0.2, limbs=1.2),
    "sitting on the floor": _Pose(BETWEEN, 6, *_LEGS_OUT, (0.12, 0.06), limbs=1.3),
    "toppling": _Pose(BETWEEN, 8, *_TILTED, (0.16, 0.15), drift=0.5, limbs=1.3),
    "slumped": _Pose(DOWN, 6, *_LEGS_OUT, (0.12, 0.06), limbs=1.3),
    "propped up": _Pose(DOWN, 8, *_PROPPED, (0.14, 0.08), limbs=1.4),
    "lying": _Pose(DOWN, 12, *_FLAT, (0.14, 0.06), limbs=1.4),
    "curled up": _Pose(DOWN, 8, *_CURLED, (0.14, 0.08), limbs=1.3),
    "sitting in bed": _Pose(ON_FURNITURE, 4, *_LEGS_OUT, (0.12, 0.08), limbs=1.2),
    "lying in bed": _Pose(ON_FURNITURE, 12, *_FLAT, (0.14, 0.07), limbs=1.2),
    "curled up in bed": _Pose(ON_FURNITURE, 6, *_CURLED, (0.14, 0.08), limbs=1.2),
}

_RATES = {  # per second
    "out of sight": {"walking": 0.1, "standing": 0.05, "sitting": 0.02, "bending": 0.02},
    "walking": {"standing": 1, "leaning": 0.3, "toppling": 0.05, "standing behind": 0.05,
                "out of sight": 0.3},
    "standing": {"walking": 0.7, "leaning": 0.4, "sitting": 0.005, "toppling": 0.05,
                 "standing behind": 0.03, "out of sight": 0.05},
    "standing behind": {"walking": 0.3, "standing": 0.1, "sitting behind": 0.1, "leaning": 0.1,
                        "bending behind": 0.2, "toppling": 0.02, "out of sight": 0.2},
    "leaning": {"standing": 0.7, "walking": 0.3, "bending": 0.7, "sitting": 0.06, "toppling": 0.3,
                "bending behind": 0.05, "out of sight": 0.05},
    "sitting low": {"bending": 0.1, "sitting": 0.1, "toppling": 0.01, "slumped": 0.003},
    "sitting": {"leaning": 0.1, "bending": 0.05, "sitting low": 0.02, "sitting behind": 0.02,
                "crouching": 0.005, "toppling": 0.02, "slumped": 0.005, "sitting in bed": 0.02,
                "lying in bed": 0.02, "out of sight": 0.03},
    "sitting behind": {"standing behind": 0.1, "sitting": 0.05, "toppling": 0.01,
                       "out of sight": 0.05},
    "bending": {"leaning": 0.8, "stooping": 0.4, "sitting": 0.12, "sitting low": 0.04,
                "crouching": 0.2, "toppling": 0.5, "bending behind": 0.1, "out of sight": 0.05},
    "bending behind": {"standing behind": 0.2, "bending": 0.1, "sitting behind": 0.1,
                       "toppling": 0.02, "out of sight": 0.05},
    "stooping": {"bending": 1, "crouching": 0.15, "on all fours": 0.1, "toppling": 0.05,
                 "out of sight": 0.05},
    "crouching": {"bending": 0.3, "leaning": 0.15, "sitting low": 0.05, "stooping": 0.1,
                  "on all fours": 0.05, "sitting on the floor": 0.04, "out of sight": 0.05},
    "on all fours": {"crouching": 0.3, "stooping": 0.2, "sitting on the floor": 0.1,
                     "propped up": 0.4, "curled up": 0.3},
    "sitting on the floor": {"crouching": 0.1, "on all fours": 0.05, "propped up": 0.1},
    "toppling": {"lying": 3, "propped up": 0.8, "curled up": 1.5, "slumped": 0.3,
                 "on all fours": 0.2, "lying in bed": 0.02},
    "slumped": {"sitting on the floor": 0.15, "crouching": 0.08, "on all fours": 0.05,
                "propped up": 0.1},
    "propped up": {"lying": 0.3, "curled up": 0.1, "sitting on the floor": 0.1,
                   "on all fours": 0.1},
    "lying": {"propped up": 0.06, "curled up": 0.02, "lying": 0.01, "standing": 0.002},
    "curled up": {"propped up": 0.05, "lying": 0.03, "on all fours": 0.02, "standing": 0.002},
    "sitting in bed": {"sitting": 0.1, "lying in bed": 0.1, "curled up in bed": 0.03},
    "lying in bed": {"sitting in bed": 0.03, "sitting": 0.01, "curled up in bed": 0.02,
                     "lying in bed": 0.01, "lying": 0.005, "standing": 0.002},
    "curled up in bed": {"lying in bed": 0.03, "sitting in bed": 0.02, "curled up": 0.005},
}  # fmt: skip

_KEEPS_HEADING = 1.5  # concentration of a change of heading, as in a von Mises distribution
_JUMP = 0.15  # metres by which the hips move, at least, from one pose to the next
_ROLL = 0.6  # the same between furniture and the floor
# Per second, by the top of the body. A detector that misses someone who lies goes on doing so.
_MISS_RATES = (0.6, 0.9, 1.4), (0.1, 1.0, 2.0)

STATE = np.dtype(
    [
        ("kind", np.int64),
        ("parts", np.float64, (len(PARTS), 5)),  # centre, and radii along the floor and upwards
        ("top", np.float64),
        ("errors", np.float64, 2),
        ("is_erect", np.bool_),  # so that it shows how tall the person is
        ("has_seat", np.bool_),
        ("drift", np.float64),
        ("hidden", np.float64),
        ("miss_rate", np.float64),  # at which going undetected in plain view rules it out
    ]
)
"""One pose at one heading, with the hips over the origin."""

_NAMES = np.array([name for name, pose in _POSES.items() for _ in range(pose.headings)])
_HEADINGS = np.concatenate(
    [np.arange(p.headings) * 2 * np.pi / p.headings for p in _POSES.values()]
)
OUT_OF_SIGHT, WALKING = 0, 1


def _state(pose: _Pose, heading: float) -> tuple:
    centres = np.outer(pose.ahead, [np.cos(heading), np.sin(heading)])
    parts = np.column_stack([centres, pose.heights, _RADII * [pose.limbs, 1]])
    top = (parts[:, 2] + parts[:, 4]).max()
    is_erect, miss_rate = (
        pose.heights == _ERECT[1] and not pose.hidden,
        np.interp(top, *_MISS_RATES),
    )
    flags = is_erect, pose.has_seat
    return pose.kind, parts, top, pose.errors, *flags, pose.drift, pose.hidden, miss_rate


STATES: np.ndarray = np.array(
    [_state(_POSES[n], h) for n, h in zip(_NAMES, _HEADINGS, strict=True)], STATE
)


def weights_of(shares: dict[str, float]) -> Floats:
    """A weight for each state, from one for each of some poses."""
    return np.array([shares.get(name, 0.0) / _POSES[name].headings for name in _NAMES])


def _generator() -> Floats:
    """The rates between states. Each row sums to 0."""
    turns = _HEADINGS[:, None] - _HEADINGS
    has_heading = np.array([[_POSES[name].headings > 1] for name in _NAMES])
    nearness = np.exp(_KEEPS_HEADING * has_heading * np.cos(2 * turns))
    rates = np.zeros(turns.shape)
    for source, targets in _RATES.items():
        for target, rate in targets.items():
            block = np.ix_(source == _NAMES, target == _NAMES)
            rates[block] = rate * nearness[block] / nearness[block].sum(axis=1, keepdims=True)
    return rates - np.diag(rates.sum(axis=1))


def _jumps() -> Floats:
    """The shift of the hips and its variance (from, to, 3): they stay in place, or the feet do.

    Whoever topples does so about their feet.
    """
    feet, is_raised = STATES["parts"][:, FEET, :2], STATES["kind"] == ON_FURNITURE
    shifts = (feet[:, None] - feet) / 2
    least = np.where(is_raised[:, None] == is_raised, _JUMP, _ROLL)
    variances = (least**2 + (shifts**2).sum(axis=2) / 2) * (1 - np.eye(len(STATES)))
    shifts[np.logical_or.outer(*[_NAMES == "toppling"] * 2)] *= 2
    return np.dstack([shifts, variances])


JUMPS, _GENERATOR = _jumps(), _generator()


def transition_matrix(seconds: float) -> Floats:
    """The probability (from, to) of each change of state in this time."""
    return _exponential(float(f"{min(seconds, 60.0):.2g}"))  # Live stamps jitter.


@functools.lru_cache(maxsize=64)
def _exponential(seconds: float) -> Floats:
    return np.ascontiguousarray(expm(seconds * _GENERATOR).clip(0))
