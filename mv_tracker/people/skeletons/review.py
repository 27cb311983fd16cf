"""Faults of a whole view, which show against the consensus: swapped sides, or another person.

Each takes one view's rays (joints,), and marks the joints whose witnesses it changes as due.
"""

import numpy as np

from mv_tracker.core.compiled import inner_kernel
from mv_tracker.people.skeletons.anatomy import LIMB_SETS
from mv_tracker.people.skeletons.rays import dot, gap_to

_SWAP_EVIDENCE = 8.0  # The fall in squared Mahalanobis distance that a swap must bring.
_LEAST_AGREEMENT = 0.4  # The share of a view's weight that must agree if it is of this person.


@inner_kernel
def mend_swaps(rays: np.ndarray, joints: np.ndarray, anatomy: np.ndarray, gate: float) -> None:
    """Exchange left and right in the arms, the legs or the face, where they fit better so."""
    for limbs in range(LIMB_SETS):
        gain = 0.0
        for j in range(len(rays)):
            ray = rays[j]
            if anatomy[j]["limbs"] == limbs and ray["weight"]:
                own = gap_to(ray, joints[j]["consensus"])
                other = gap_to(ray, joints[anatomy[j]["mirror"]]["consensus"])
                cap = gate**2 * ray["variance"]
                closer = min(dot(own, own), cap) - min(dot(other, other), cap)
                gain += closer * ray["weight"] / ray["variance"]
        if gain > _SWAP_EVIDENCE:
            for j in range(len(rays)):
                mirror = anatomy[j]["mirror"]
                if anatomy[j]["limbs"] == limbs and j < mirror:
                    _exchange(rays[j], rays[mirror])
                    joints[j]["due"] = joints[mirror]["due"] = True


@inner_kernel
def drop_stranger(rays: np.ndarray, joints: np.ndarray) -> None:
    """Remove a view that mostly disagrees, since what it alone sees is no better."""
    total = agreeing = 0.0
    for j in range(len(rays)):
        total += rays[j]["weight"]
        agreeing += rays[j]["weight"] * rays[j]["agrees"]
    if agreeing < _LEAST_AGREEMENT * total:
        for j in range(len(rays)):
            joints[j]["due"] |= rays[j]["agrees"]
            rays[j]["weight"], rays[j]["agrees"] = 0.0, False


@inner_kernel
def _exchange(a: np.void, b: np.void) -> None:
    """The two are of one view, and so differ in nothing else."""
    for i in range(3):
        a["direction"][i], b["direction"][i] = b["direction"][i], a["direction"][i]
    a["weight"], b["weight"] = b["weight"], a["weight"]
    a["agrees"] = b["agrees"] = False
