"""What a check of a rig can find."""

from typing import NamedTuple

from mv_tracker.core.geometry.plausibility import Doubt


class Finding(NamedTuple):
    """A doubt about some cameras, or with none, about the rig as a whole."""

    cameras: tuple[str, ...]
    doubt: Doubt

    def __str__(self) -> str:
        return f"{', '.join(self.cameras) or 'The rig'}: {self.doubt}"
