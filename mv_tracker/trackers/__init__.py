"""The tracking methods, all behind one protocol."""

import functools
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track

if TYPE_CHECKING:
    from mv_tracker.trackers.estimates import Estimates
    from mv_tracker.trackers.models.parts import Models

# Each names a `Filter`, which is made from (rig, config, models, seed) and says what it can do.
_FILTERS = {
    "glmb-oc": "glmb.filter:GlmbFilter",
    "glmb": "glmb.filter:StandardGlmbFilter",
    "fast": "fast.tracker:FastTracker",
    "tbd": "tbd.floor:FloorTbdTracker",
    "symbol": "symbol.tracker:SymbolTracker",
}
METHODS = tuple(_FILTERS)


class Tracker(Protocol):
    """Turns frames, in order of time, into tracks."""

    def step(self, frame: Frame) -> list[Track]:
        """Advance to the frame's time and return the people present, in order of id."""


class Filter(Protocol):
    """Turns frames, in order of time, into labelled estimates."""

    keeps_history: bool  # Its estimates have an ancestry, so they can be smoothed.
    takes_models: bool

    def step(self, frame: Frame, death_rate: float = 0.0) -> "Estimates":
        """Advance to the frame's time. People have been vanishing at `death_rate`."""


def load(methods: dict[str, str], name: str) -> Any:
    """What a table gives as "module:attribute". It is imported late, so commands start quickly."""
    if name not in methods:
        raise InputError(f"unknown tracker {name!r}; use one of {', '.join(methods)}")
    module, attribute = methods[name].split(":")
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)


@functools.lru_cache
def compile_tracker(method: str, *also: Callable[[], None], config: Config | None = None) -> None:
    """Load or compile the kernels of a method so configured, and those that the functions call."""
    from mv_tracker.core.compiled.helper import helped_by
    from mv_tracker.trackers import warm_up

    load(_FILTERS, method)
    with helped_by(warm_up.__name__, method):
        for work in also:
            work()
        warm_up.warm_up(method, config)


def new_tracker(
    rig: Rig, config: Config, method: str | Tracker, seed: int, models: "Models | None" = None
) -> Filter:
    """A method by name, whose first frames may wait for its kernels, or a user's own tracker."""
    from mv_tracker.trackers.estimates import TrackerAdapter

    if isinstance(method, str):
        tracker = load(_FILTERS, method)(rig, config, models, seed)
    else:
        tracker = TrackerAdapter(method)
    if models and not tracker.takes_models:
        raise InputError(f"the tracker {method} has models of its own, and takes no others")
    return tracker
