"""Parameters of symbol-level fusion."""

from typing import Literal

from mv_tracker.config.parameter import Section, parameter


class SymbolConfig(Section):
    """Symbol-level fusion, in which each camera tracks for itself and sends floor positions."""

    fusion: Literal["occlusion", "triangulation"] = parameter(
        "occlusion",
        "`occlusion`: weight each position by how hidden the person is. "
        "`triangulation`: average the crossings of the cameras' bearings",
    )
    feedback: bool = parameter(True, "Send the fused positions back to the cameras")
    clear_error: float = parameter(
        0.07, "Error of a position in plain view, across the line of sight", "m", 0.001, 5
    )
    range_error: float = parameter(0.005, "Further error for each metre of distance", "", 0, 1)
    hidden_factor: float = parameter(1.7, "How much larger it is when wholly hidden", "", 1, 100)
    depth_factor: float = parameter(
        2.5, "How much larger it is along the line of sight; the paper has 1", "", 1, 100
    )
    clutter_density: float = parameter(0.06, "False positions from a camera", "1/m²", 1e-6, 10)
    loyalty: float = parameter(
        1.0, "Log odds that a camera's id stays with the same person", "", 0, 20
    )
    min_score: float = parameter(0.3, "Least score of a box that a camera uses", "", 0, 1)
    patience: float = parameter(1.0, "How long a camera keeps a track without a box", "s", 0, 60)
