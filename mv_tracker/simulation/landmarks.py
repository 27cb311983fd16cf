"""The points of a body that keypoint layouts name."""

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.skeleton import Layout
from mv_tracker.simulation.body import JOINTS, JointedBodies

# Forwards, outwards and upwards from the middle of the head, in its radii.
_NOSE, _EYE, _EAR = (1.0, 0.0, -0.1), (0.85, 0.3, 0.2), (0.0, 0.75, 0.0)


def landmarks(bodies: JointedBodies, layout: Layout) -> Floats:
    """The true places (n, joints, 3) of a layout's joints."""
    at = dict(zip(JOINTS, bodies.joints.transpose(1, 0, 2), strict=True))
    left, up = _unit(at["left_shoulder"] - at["right_shoulder"]), _unit(at["head"] - at["neck"])
    head, radius = at["head"], bodies.radii[:, JOINTS.index("head"), None]
    head_axes = np.stack([np.cross(left, up), left, up], axis=1) * radius[..., None]
    at |= {
        "mid_hip": at["pelvis"],
        "neck": (at["left_shoulder"] + at["right_shoulder"]) / 2,  # As OpenPose has it.
        "head_bottom": at["neck"],
        "head_top": head + radius * up,
        "nose": head + np.array(_NOSE) @ head_axes,
    }
    for side, outwards in (("left", 1.0), ("right", -1.0)):
        ankle, toe = at[f"{side}_ankle"], at[f"{side}_toe"]
        at[f"{side}_eye"], at[f"{side}_ear"] = (
            head + np.multiply(offset, [1, outwards, 1]) @ head_axes for offset in (_EYE, _EAR)
        )
        at[f"{side}_big_toe"] = toe
        at[f"{side}_small_toe"] = toe + 0.15 * (ankle - toe) + 0.5 * outwards * radius * left
        at[f"{side}_heel"] = (
            ankle + 0.3 * (ankle - toe) + 0.4 * radius * _unit(ankle - at[f"{side}_knee"])
        )
    return np.stack([at[name] for name in layout.joints], axis=1)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
