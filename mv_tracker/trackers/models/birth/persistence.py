"""Places to which unexplained boxes keep pointing.

A birth that only one of several cameras supports may be too faint to outlast pruning, and then
starts from nothing in every frame. Where false boxes are rare, its density grows instead:

    ρ ← ρ · (1 + gain · min(seconds for which it has been proposed, patience))
"""

import numpy as np

from mv_tracker.core.arrays import Floats
from mv_tracker.core.compiled import kernel

_GAIN, _PATIENCE = 50.0, 2.0  # 1/s, and seconds
_CLEAN = 0.6  # false boxes an image at which the gain is halved
_SAME_PLACE = 0.3  # metres
_GAP = 0.7  # seconds without a proposal after which a place is forgotten
_SEEN = np.dtype([("shape", np.int64), *((name, np.float64) for name in ("x", "y", "age", "gap"))])
NOTHING_SEEN = np.empty(0, _SEEN)


@kernel
def follow(
    old: np.ndarray, places: np.ndarray, seconds: float, clutter: float
) -> tuple[np.ndarray, Floats]:
    """What to remember of the frames so far, and the factor on the density at each `PLACE`."""
    new, ages = np.zeros(len(places) + len(old), _SEEN), np.zeros(len(places))
    count = len(places)
    for before in old:
        goes_on = False
        for n, place in enumerate(places):
            gap_squared = (place["x"] - before["x"]) ** 2 + (place["y"] - before["y"]) ** 2
            if place["shape"] == before["shape"] and gap_squared < _SAME_PLACE**2:
                ages[n], goes_on = max(ages[n], min(before["age"] + seconds, _PATIENCE)), True
        if not goes_on and before["gap"] + seconds < _GAP:
            new[count] = before
            new[count]["gap"] += seconds
            count += 1
    for n, place in enumerate(places):
        new[n]["shape"], new[n]["age"] = place["shape"], ages[n]
        new[n]["x"], new[n]["y"] = place["x"], place["y"]
        ages[n] = 1 + _GAIN / (1 + (clutter / _CLEAN) ** 4) * ages[n]
    return new[:count], ages
