"""The tracking methods, all behind one protocol."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from mv_tracker.config import Config
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track

if TYPE_CHECKING:
    from mv_tracker.trackers.estimates import Estimates

METHODS = ("glmb-oc", "glmb", "fast", "tbd", "symbol")


class Tracker(Protocol):
    """Turns frames, in order of time, into tracks."""

    def step(self, frame: Frame) -> list[Track]:
        """Advance to the frame's time and return the people present, in order of id."""


class Filter(Protocol):
    """Turns frames, in order of time, into labelled estimates."""

    def step(self, frame: Frame, turnover: float = 0.0) -> "Estimates":
        """Advance to the frame's time. People have been vanishing at the rate `turnover`."""


@functools.cache
def compile_tracker(method: str, *also: Callable[[], None]) -> None:
    """Load or compile a method's kernels, and those that the other functions call."""
    from mv_tracker.core.compiled.helper import helped_by
    from mv_tracker.trackers import warm_up

    if method not in METHODS:
        raise InputError(f"unknown tracker {method!r}; use one of {', '.join(METHODS)}")
    with helped_by(warm_up.__name__, method):
        for work in also:
            work()
        warm_up.warm_up(method)


def new_tracker(rig: Rig, config: Config, method: str, seed: int) -> Filter:
    """One whose first frames may wait for its kernels."""
    # Imported here so that programs which only read files or drive cameras start quickly.
    if method == "fast":
        from mv_tracker.trackers.fast.tracker import FastTracker

        return FastTracker(rig, config)
    if method == "tbd":
        from mv_tracker.trackers.tbd.floor import FloorTbdTracker

        return FloorTbdTracker(rig, config, seed=seed)
    if method == "symbol":
        from mv_tracker.trackers.symbol.tracker import SymbolTracker

        return SymbolTracker(rig, config)
    from mv_tracker.trackers.glmb.filter import GlmbFilter

    return GlmbFilter(rig, config, occlusion=method == "glmb-oc", seed=seed)
