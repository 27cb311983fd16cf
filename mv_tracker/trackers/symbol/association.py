"""Which estimates, of different cameras, are of the same person. The paper takes this as given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.trackers.recursion.components import MISSED
from mv_tracker.trackers.symbol.walkers import Places, best_pairs, inverse, log_densities, times


class Offer(NamedTuple):
    """One camera's estimates, as they concern a set of tracks."""

    spots: Places  # at the frame's time
    detection: Floats  # (tracks,) the probability that the camera sends an estimate of each
    bonus: Floats  # (tracks, estimates) log odds besides place, per m²; -inf to rule a pair out


class CameraMatches(NamedTuple):
    """What each track has been given by each camera (tracks, cameras, ...)."""

    chosen: Ints  # the estimate, or MISSED
    points: Floats
    precisions: Floats  # 0 for a miss
    evidence: Floats  # the log likelihood ratio of the track's being there


def associate(priors: Places, odds: Floats, offers: Sequence[Offer], sweeps: int) -> CameraMatches:
    """One assignment for each camera in turn, on the tracks as all other cameras have left them.

    `odds` are the tracks' log odds of existence. Further sweeps undo the order of the cameras.
    """
    shape = len(odds), len(offers)
    found = CameraMatches(
        np.full(shape, MISSED), np.zeros((*shape, 2)), np.zeros((*shape, 2, 2)), np.zeros(shape)
    )
    chosen, points, precisions, evidence = found
    prior_precision = inverse(priors.covariance)
    for camera, offer in list(enumerate(offers)) * sweeps:
        chosen[:, camera], precisions[:, camera], evidence[:, camera] = MISSED, 0.0, 0.0
        covariance = inverse(prior_precision + precisions.sum(axis=1))
        pull = times(precisions, points - priors.mean[:, None]).sum(axis=1)
        expected = Places(priors.mean + times(covariance, pull), covariance)
        fits = log_densities(expected, offer.spots) + offer.bonus
        sends = expit(odds + evidence.sum(axis=1)) * offer.detection
        # A tentative track yields to a certain one, but takes what beats a miss if it can.
        gains = np.logaddexp(0, fits + logit(sends)[:, None])
        rows, columns = best_pairs(gains * (fits > -logit(offer.detection)[:, None]))
        chosen[rows, camera], points[rows, camera] = columns, offer.spots.mean[columns]
        precisions[rows, camera] = inverse(offer.spots.covariance[columns])
        evidence[:, camera] = np.log1p(-offer.detection)
        evidence[rows, camera] = np.log(offer.detection[rows]) + fits[rows, columns]
    return found
