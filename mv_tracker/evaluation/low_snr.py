"""The low-SNR benchmark: `glmb-im` against `glmb`."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mv_tracker.config import Config
from mv_tracker.config.view import TemplateConfig, ViewConfig
from mv_tracker.core.arrays import Floats
from mv_tracker.simulation.low_snr import BIRTH_PLACES, SIDE, TARGET_SIZE, simulate_low_snr
from mv_tracker.trackers.glmb_im.filter import ImageGlmbFilter
from mv_tracker.trackers.glmb_im.scene import Entrances
from mv_tracker.trackers.view import ViewFrame, ViewSetup

CUTOFF = 10.0  # pixels
DETECTION_PROBABILITY = 0.98  # as the paper assumes; the true rate is about 0.75

# The paper's values where it gives them, with lengths in targets' sizes.
_VIEW: dict[str, Any] = {
    "velocity_noise": 1 / TARGET_SIZE,
    "vertical_share": 1,
    "growth_noise": 0,
    "max_spread": 2,
    "centre_noise": 4 / TARGET_SIZE,
    "clutter_rate": 10,
    "duplicate_rate": 0,
    "score_weight": 0,
    "end_rate": 1e-3,
    "exit_rate": 0.1,
    "margin": 10 / SIDE,
    "newborn_rate": 0.1,
    "settling_time": 10,
    "entrance_rate": 0.03 * len(BIRTH_PLACES),
    "birth_probability": 0,
    "velocity_spread": 2**0.5 / TARGET_SIZE,
    "existence": 0.5,
    "report_mask": 0,
    "report_spread": 100,
}
_TEMPLATE = TemplateConfig(features="pixels", memory=50, sharpness=15, max_ratio=1e4, min_ratio=0.2)
_ENTRANCES = Entrances(BIRTH_PLACES, np.full(BIRTH_PLACES.shape, 3**0.5), np.full(5, 1 / 5))


class Ospa(NamedTuple):
    """The OSPA distance of order 1, and its two parts."""

    total: float
    localisation: float
    cardinality: float


def ospa(truth: Floats, estimates: Floats, cutoff: float) -> Ospa:
    """The distance between two sets of points (Schuhmacher, Vo and Vo, 2008)."""
    distances = np.minimum(cdist(truth, estimates), cutoff)
    larger = max(*distances.shape, 1)
    localisation = float(distances[linear_sum_assignment(distances)].sum()) / larger
    cardinality = cutoff * abs(len(truth) - len(estimates)) / larger
    return Ospa(localisation + cardinality, localisation, cardinality)


def low_snr_errors(
    seed: int, use_image: bool, detection_probability: float = DETECTION_PROBABILITY
) -> Ospa:
    """The mean over one run."""
    view = ViewConfig(**_VIEW, detection_probability=detection_probability)
    config = Config(view=view, template=_TEMPLATE)
    setup = ViewSetup((SIDE, SIDE), config, seed)
    tracker, errors = ImageGlmbFilter(setup, use_image=use_image, entrances=_ENTRANCES), []
    for time, truth, image, points in simulate_low_snr(seed):
        boxes = np.hstack([points - TARGET_SIZE / 2, points + TARGET_SIZE / 2])
        (tracks,) = tracker.step(ViewFrame(time, boxes, image=image))
        errors.append(ospa(truth, (tracks.boxes[:, :2] + tracks.boxes[:, 2:]) / 2, CUTOFF))
    return Ospa(*np.mean(errors, axis=0).tolist())
