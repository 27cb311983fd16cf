"""Places to which unexplained boxes keep pointing.

A birth that only one of several cameras supports may be too faint to outlast pruning, and then
starts from nothing in every frame. Where false boxes are rare, its density grows instead:

    ρ ← ρ · (1 + gain · min(seconds for which it has been proposed, patience))
"""

import math

import numpy as np

from mv_tracker.arrays import Floats
from mv_tracker.compiled import kernel

_GAIN, _PATIENCE = 50.0, 2.0  # 1/s, and seconds
_CLEAN = 0.6  # false boxes an image at which the gain is halved
_SAME_PLACE = 0.3  # metres
_GAP = 0.7  # seconds without a proposal after which a place is forgotten
_SEEN = np.dtype([("shape", np.int64), *((name, np.float64) for name in ("x", "y", "age", "gap"))])


class Persistence:
    """Remembers the last frames' places."""

    def __init__(self) -> None:
        self._seen = np.empty(0, _SEEN)

    def factors(self, places: np.ndarray, seconds: float, clutter: float) -> Floats:
        """The factor on the density at each of a frame's `PLACE`s."""
        self._seen, ages = _follow(self._seen, places, seconds)
        return 1 + _GAIN / (1 + (clutter / _CLEAN) ** 4) * ages


@kernel
def _follow(old: np.ndarray, places: np.ndarray, seconds: float) -> tuple[np.ndarray, Floats]:
    new, ages = np.zeros(len(places) + len(old), _SEEN), np.zeros(len(places))
    count = len(places)
    for before in old:
        goes_on = False
        for n, place in enumerate(places):
            gap = math.hypot(place["x"] - before["x"], place["y"] - before["y"])
            if place["shape"] == before["shape"] and gap < _SAME_PLACE:
                ages[n], goes_on = max(ages[n], min(before["age"] + seconds, _PATIENCE)), True
        if not goes_on and before["gap"] + seconds < _GAP:
            new[count] = before
            new[count]["gap"] += seconds
            count += 1
    for n, place in enumerate(places):
        new[n]["shape"], new[n]["age"] = place["shape"], ages[n]
        new[n]["x"], new[n]["y"] = place["x"], place["y"]
    return new[:count], ages
