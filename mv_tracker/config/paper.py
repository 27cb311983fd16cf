"""The models and values that Ong et al. (2022) give for their CMC sequences.

The paper counts frames of a quarter of a second; these are the same values in seconds.
"""

import math

FRAME = 0.25
"""Seconds."""

_SWITCH_RATE = -math.log(1 - 2 * 0.4) / (2 * FRAME)  # at which 0.4 change mode in a frame

PAPER = {
    "motion": {
        "model": "paper",
        "velocity_noise": math.sqrt(0.0012 / FRAME**3),
        "vertical_noise": math.sqrt(0.0012 / FRAME**3),
        "width_noise": math.sqrt(0.0036 / FRAME),
        "height_noise": math.sqrt(0.0004 / FRAME),
        "half_width": math.exp(-1.2),
        "half_height": math.exp(-0.18),
    },
    "posture": {"agile_rate": 0.0, "fall_rate": 0.0, "low_births": 0.0, "lying_detection": 1.0},
    # The door is on the border, so a mask that fell to 0 there would end most births.
    "survival": {"model": "paper", "settling_time": FRAME / 0.5, "margin": 0.3},
    "birth": {
        "model": "paper",
        "entrance_rate": -math.log(1 - 0.001) / FRAME,
        "position_spread": 0.1,
        "velocity_spread": 0.1 / FRAME,
    },
    "measurement": {
        "model": "paper",
        "clutter_rate": 5.0,
        "clutter_factor": 1.0,
        "outliers": 0.0,
        "feet_inside": True,
    },
    "detection": {
        "occlusion": "shadow",
        "clear_probability": 0.9,
        "hidden_probability": 0.9 * 0.1,
        "clear_doubt": 0.0,
        "hidden_doubt": 0.0,
    },
    "learning": dict.fromkeys(
        ("boxes", "detection", "clutter", "scores", "appearance", "room", "turnover", "rig"), False
    ),
    "report": {"border": 20.0, "existence": 0.0, "probation": 0.0, "lone_probation": 0.0},
    "identity": {"memory": 0.0},
    "crowding": {"penalty": 0.0},
    "hypotheses": {
        "independence": 0.0,
        "sweeps": 200,
        "max_samples": 10_000,
        "max_hypotheses": 1000,
        "min_weight": 1e-7,
        "min_rate": 0.0,
        "merge_distance": 0.0,
    },
}
"""Sections 5.1 and 5.3, for people who walk."""

PAPER_FALLS = PAPER | {
    "posture": {
        "fall_rate": _SWITCH_RATE,
        "rise_rate": _SWITCH_RATE,
        "low_births": 0.1 / 0.9,
        "lying_detection": 1.0,
    }
}
"""Section 5.4, which adds the fallen mode."""

PRESETS = {"paper": PAPER, "paper-falls": PAPER_FALLS}
