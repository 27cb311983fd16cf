"""The judgement of a live run, made again and again on its latest frames."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.plausibility import Doubt
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.health.evidence import Sample
from mv_tracker.health.findings import Finding
from mv_tracker.health.judge import judge

_FIRST_SPELL, _LONGEST_SPELL = 5.0, 60.0  # seconds
_FEWEST_FRAMES = 20  # with boxes; an empty room neither raises a doubt nor clears one


class RollingJudge:
    """Judges on a thread of its own, since explaining bad input takes as long as many frames."""

    def __init__(self, rig: Rig) -> None:
        self._rig, self._sample = rig, Sample()
        self._spell, self._due = _FIRST_SPELL, _FIRST_SPELL
        self._thread = ThreadPoolExecutor(1)
        self._pending: Future[list[Finding]] | None = None
        self._findings: list[Finding] = []

    def add(self, frame: Frame, tracks: Sequence[Track]) -> None:
        """Take a frame, and the tracks that came of it."""
        self._sample.add(frame, tracks)

    def findings(self, now: float) -> list[Finding]:
        """Those of the last spell that has been judged. `now` counts seconds from the start."""
        if self._pending and self._pending.done():
            pending, self._pending = self._pending, None
            try:
                self._findings = pending.result()
            except (ValueError, ArithmeticError) as error:  # Absurd boxes must not stop a node.
                self._findings = [Finding((), Doubt(f"the input cannot be judged: {error}"))]
        if not self._pending and now >= self._due and len(self._sample.frames) >= _FEWEST_FRAMES:
            sample, self._sample = self._sample, Sample(has_tracks=self._sample.has_tracks)
            self._pending = self._thread.submit(judge, self._rig, sample)
            self._spell = min(2 * self._spell, _LONGEST_SPELL)
            self._due = now + self._spell
        return self._findings

    def close(self) -> None:
        """End the thread."""
        self._thread.shutdown(wait=False, cancel_futures=True)
