"""Files: rigs, configurations, sequence folders, tracks and truth."""

import importlib


def __getattr__(name: str) -> object:
    """Scripts that stand in for a webcam know `mv_tracker.capture` by this name."""
    if name == "capture":
        return importlib.import_module("mv_tracker.capture")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
