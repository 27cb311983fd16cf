"""A density label by label: the paper's equations 14 and 15."""

from typing import NamedTuple

import numpy as np

from mv_tracker.core.arrays import Floats, Ints


class Labels(NamedTuple):
    """The L labels of K weighted tracks."""

    label: Ints  # (L,) rising
    existence: Floats  # (L,)
    leader: Ints  # (L,) the heaviest track of each
    row: Ints  # (K,) each track's place among the labels

    @classmethod
    def of(cls, labels: Ints, weights: Floats) -> "Labels":
        """Gather tracks that are in order of label."""
        distinct, first, rows = np.unique(labels, return_index=True, return_inverse=True)
        existence = np.minimum(np.bincount(rows, weights), 1.0)
        return cls(distinct, existence, np.lexsort((-weights, labels))[first], rows)
