"""Which cameras are watching, by the wall clock, whatever the stamps or /clock do."""

from collections.abc import Mapping

PERIOD = 0.4
"""Seconds between heartbeats."""

_LAPSE = 1.7  # seconds without a proof; with a period at each end, blindness shows within 2.5 s


class Watch:
    """A camera is watching for as long as its count of proofs keeps rising."""

    def __init__(self) -> None:
        self._proven: dict[str, tuple[int, float]] = {}

    def watching(self, proofs: Mapping[str, int], now: float) -> set[str]:
        """Call this once a period, with each camera's count and a steady clock's seconds."""
        for camera, count in proofs.items():
            if count > self._proven.get(camera, (0, now))[0]:
                self._proven[camera] = count, now
        return {camera for camera, (_, then) in self._proven.items() if now - then < _LAPSE}
