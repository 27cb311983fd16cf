"""Labelled Gaussian tracks, as the trackers keep them."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Bools, Floats, Ints
from mv_tracker.core.compiled import inner_kernel, kernel
from mv_tracker.trackers.models.state import SIZE, copy_state

MISSED = -1
"""In place of a box's index, for a camera that did not detect a track."""


class Components(NamedTuple):
    """K tracks, in order of label. In a GLMB, a label has one for each of its distinct pasts."""

    label: Ints  # never used twice
    born: Floats
    last_seen: Floats
    mode: Ints
    mean: Floats  # (K, 9)
    covariance: Floats  # (K, 9, 9)
    scale: Floats  # of the typical shapes: 1 for an adult, less for a child

    @classmethod
    def newborn(
        cls, labels: Ints, time: float, mode: Ints, mean: Floats, covariance: Floats
    ) -> "Components":
        """One track for each label."""
        times = np.full(len(labels), float(time))
        return cls(labels, times, times, mode, mean, covariance, np.ones(len(labels)))

    @classmethod
    def empty(cls) -> "Components":
        """No tracks."""
        none = np.empty(0, np.int64)
        return cls.newborn(none, 0.0, none, np.empty((0, SIZE)), np.empty((0, SIZE, SIZE)))


@kernel
def blank_components(count: int) -> Components:
    """Room for so many."""
    numbers, gaussians = (count, SIZE), (count, SIZE, SIZE)
    label, mode = np.empty(count, np.int64), np.empty(count, np.int64)
    born, last_seen, scale = np.empty(count), np.empty(count), np.empty(count)
    return Components(label, born, last_seen, mode, np.empty(numbers), np.empty(gaussians), scale)


@inner_kernel
def copy_component(old: Components, k: int, new: Components, place: int) -> None:
    """Copy one row."""
    new.label[place], new.born[place], new.mode[place] = old.label[k], old.born[k], old.mode[k]
    new.last_seen[place], new.scale[place] = old.last_seen[k], old.scale[k]
    copy_state(old.mean[k], old.covariance[k], new.mean[place], new.covariance[place])


class Extracted(NamedTuple):
    """The components that a filter holds to be people."""

    component: Ints
    existence: Floats
    lying: Floats  # the probability of the fallen mode


class TrackStatus(NamedTuple):
    """What the cameras, taken together, have shown of each track."""

    is_duplicate: Bools  # a second track on somebody else
    is_overdue: Bools  # missed for longer than other people explain
    is_supported: Bools

    @classmethod
    def clear(cls, count: int) -> "TrackStatus":
        """With nothing against any of them."""
        return cls(np.zeros(count, bool), np.zeros(count, bool), np.ones(count, bool))
