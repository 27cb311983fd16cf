"""What a report is about, and the time axis that all its parts share."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.falls import FallEvent
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.evaluation import PoseScores, Scores
from mv_tracker.evaluation.scoring import frame_clock
from mv_tracker.health.history import CameraHistory
from mv_tracker.io.joints import Poses
from mv_tracker.io.trajectories import Trajectories

_NOMINAL_FPS = 10.0  # The pace at which frames without times are played.


@dataclass(frozen=True, eq=False)
class Axis:
    """Frames and their seconds from the first, which go on rising where a recording jumps back.

    Attributes:
        timed: False if the seconds are nominal, and only frame numbers may be shown.
    """

    numbers: Ints
    seconds: Floats
    timed: bool

    def at(self, frames: ArrayLike) -> Floats:
        """The seconds of these frames."""
        return np.interp(np.asarray(frames), self.numbers, self.seconds)

    def label(self, frame: int) -> str:
        """A frame's place in the run, as the player shows it."""
        if not self.timed:
            return f"frame {frame}"
        minutes, tenths = divmod(round(10 * float(self.at(frame))), 600)
        hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
        return f"{hours}:{tenths / 10:04.1f}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """One run. Whatever is not given is left off the page.

    Attributes:
        facts: Shown under the title, such as the tracker's name and the seed.
        fps: Frames a second, for tables without times.
        times: The time of each frame from 1, which covers those with nobody in them too.
        scores: Of these tracks against this truth.
        poses, pose_scores: The tracks' skeletons, and their scores.
        fall_events: What the pipeline raised, each with its frame's number.
    """

    title: str
    tracks: Trajectories
    truth: Trajectories | None = None
    scores: Scores | None = None
    poses: Poses | None = None
    pose_scores: PoseScores | None = None
    rig: Rig = field(default_factory=Rig)
    cameras: Sequence[CameraHistory] = ()
    fall_events: Sequence[tuple[int, FallEvent]] | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    fps: float | None = None
    times: Sequence[float] = ()

    @functools.cached_property
    def axis(self) -> Axis:
        """Every frame of the run; or, without `times`, those with anybody and the ends of gaps."""
        if len(self.times):
            return Axis(np.arange(len(self.times)) + 1, _rising(np.array(self.times)), True)
        truth = self.tracks if self.truth is None else self.truth
        numbers = _with_blanks(np.union1d(self.tracks.frame, truth.frame))
        clock = frame_clock(self.tracks, truth, self.fps)
        return Axis(
            numbers, _rising(clock(numbers) if clock else numbers / _NOMINAL_FPS), bool(clock)
        )


def _with_blanks(numbers: Ints) -> Ints:
    """Add a frame after each that a gap follows, so that nobody is shown to stay in the gap."""
    if len(numbers) < 2:
        return numbers if len(numbers) else np.array([1])
    steps = np.diff(numbers)
    usual = int(np.median(steps))
    return np.union1d(numbers, numbers[:-1][steps > usual] + usual)


def _rising(times: Floats) -> Floats:
    steps = np.diff(times)
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else 1 / _NOMINAL_FPS
    return np.concatenate([[0.0], np.cumsum(np.where(steps > 0, steps, usual))])
