"""Data sets of any known layout."""

from pathlib import Path
from typing import Protocol

from mv_tracker.io.importers import cmc, motchallenge, openpose, shelf, wildtrack
from mv_tracker.io.importers.layout import Request
from mv_tracker.io.sequence import Sequence


class DataSetReader(Protocol):
    """The reader of one data set."""

    def recognises(self, folder: Path) -> bool:
        """Whether a folder is in this layout."""

    def read(self, request: Request) -> Sequence:
        """One recording."""


# Those that look only at the top of a folder come before those that search it.
LAYOUTS: dict[str, DataSetReader] = {
    "wildtrack": wildtrack.WILDTRACK,
    "multiviewx": wildtrack.MULTIVIEWX,
    "shelf": shelf,
    "cmc": cmc,
    "motchallenge": motchallenge,
    "openpose": openpose,
}


def detect_layout(folder: Path) -> str | None:
    """The key in `LAYOUTS` that fits a folder, if any does."""
    return next((name for name, layout in LAYOUTS.items() if layout.recognises(folder)), None)
