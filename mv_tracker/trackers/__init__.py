"""The tracking methods, all behind one protocol."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from mv_tracker.config import Config
from mv_tracker.errors import InputError
from mv_tracker.frame import Frame
from mv_tracker.geometry.rig import Rig
from mv_tracker.track import Track

if TYPE_CHECKING:
    from mv_tracker.trackers.reporting.history import History

METHODS = ("glmb-oc", "glmb", "fast", "tbd", "symbol")


class Tracker(Protocol):
    """Turns frames, in order of time, into tracks."""

    def step(self, frame: Frame) -> list[Track]:
        """Advance to the frame's time and return the people present, in order of id."""


def create_tracker(
    rig: Rig, config: Config | None = None, *, method: str = "glmb-oc", seed: int = 0
) -> Tracker:
    """A tracker with its kernels compiled. The same seed and frames give the same tracks."""
    compile_tracker(method)
    return new_tracker(rig, config or Config(), method, seed, None)


@functools.cache
def compile_tracker(method: str, *also: Callable[[], None]) -> None:
    """Load or compile a method's kernels, and those that the other functions call."""
    from mv_tracker.compiled.helper import helped_by
    from mv_tracker.trackers import warm_up

    if method not in METHODS:
        raise InputError(f"unknown tracker {method!r}; use one of {', '.join(METHODS)}")
    with helped_by(warm_up.__name__, method):
        for work in also:
            work()
        warm_up.warm_up(method)


def new_tracker(
    rig: Rig, config: Config, method: str, seed: int, history: "History | None"
) -> Tracker:
    """One whose first frames may wait for its kernels."""
    # Imported here so that programs which only read files or drive cameras start quickly.
    if method == "fast":
        from mv_tracker.trackers.fast.tracker import FastTracker

        return FastTracker(rig, config, history=history)
    if method == "tbd":
        from mv_tracker.trackers.tbd.floor import FloorTbdTracker

        if history is not None:
            raise InputError("the tracker tbd keeps no history, so its tracks cannot be smoothed")
        return FloorTbdTracker(rig, config, seed=seed)
    if method == "symbol":
        from mv_tracker.trackers.symbol.tracker import SymbolTracker

        return SymbolTracker(rig, config, history=history)
    from mv_tracker.trackers.glmb.filter import GlmbFilter

    return GlmbFilter(rig, config, occlusion=method == "glmb-oc", seed=seed, history=history)
