"""A keypoint layout as kernels take it."""

import functools

import numpy as np

from mv_tracker.core.skeleton import Layout, parent_of, split

ANATOMY = np.dtype(
    [
        ("in_turn", np.int64),  # the joint to take at this turn, so that parents come first
        ("parent", np.int64),  # negative for none
        ("mirror", np.int64),
        ("limbs", np.int64),  # the set whose sides a detector swaps as one; negative for none
    ]
)
_SWAPPED_TOGETHER = (
    ("eye", "ear"),
    ("shoulder", "elbow", "wrist"),
    ("hip", "knee", "ankle", "heel", "big_toe", "small_toe"),
)
LIMB_SETS = len(_SWAPPED_TOGETHER)


@functools.cache
def pack_anatomy(layout: Layout) -> np.ndarray:
    """An `ANATOMY` record for each joint."""
    names = layout.joints
    parents = [names.index(parent) if (parent := parent_of(name, names)) else -1 for name in names]
    limbs = {part: number for number, parts in enumerate(_SWAPPED_TOGETHER) for part in parts}

    def depth(joint: int) -> int:
        return 0 if joint < 0 else 1 + depth(parents[joint])

    order = sorted(range(len(names)), key=depth)
    sets = [limbs.get(split(name)[1], -1) for name in names]
    return np.array(list(zip(order, parents, layout.mirror, sets, strict=True)), ANATOMY)
