"""The factors of the detection probability: the person, cover by others, and being in the image.

They take the place of the constants P_D and β of the paper's equation 16.
"""

from typing import Protocol

import numpy as np

from mv_tracker.config import Config
from mv_tracker.config.filter import DetectionConfig
from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.compiled import inline_kernel
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.occlusion import CELLS

_LEAST_IN_IMAGE, _RAMP = 0.15, 0.55  # shares of a box: detection starts, and takes to become full


class DetectionModel(Protocol):
    """How detectable a person is. The filter allows for occlusion and the image's border."""

    def factors(self, frame: Frame, states: Floats, modes: Ints) -> Floats:
        """The factors (n, views), from 0 to 1, on each camera's detection rate for each state."""


class PostureDetection:
    """A `DetectionModel` in which only lying makes a difference."""

    def __init__(self, config: Config) -> None:
        self._by_mode = np.array([[1.0], [1.0], [config.posture.lying_detection]])

    def factors(self, frame: Frame, states: Floats, modes: Ints) -> Floats:
        """See `DetectionModel`."""
        return self._by_mode.take(modes, axis=0).repeat(len(frame.views), axis=1)


def detection_curve(config: DetectionConfig) -> Floats:
    """The detection rate for each number of covered cells, from none to all.

    Real detectors hardly mind a little cover and fail quickly past half, as a parabola does.
    """
    cover = np.linspace(0, 1, CELLS + 1)
    fall = config.clear_probability - config.hidden_probability
    return config.clear_probability - fall * cover**2


@inline_kernel
def exposure(share_in_image: float) -> float:
    """The factor on the detection rate of a person whose box is only partly in the image."""
    return min(max((share_in_image - _LEAST_IN_IMAGE) / _RAMP, 0.0), 1.0)
