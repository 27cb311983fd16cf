"""Which cameras' clocks are off: their people are where the others' were, or will be."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from mv_tracker.calibration.people.model import Placed
from mv_tracker.calibration.people.scene import Scene
from mv_tracker.calibration.people.search import LONGEST_LAG
from mv_tracker.calibration.people.tracklets import Tracklets
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.matching import Spots, meet, peak, probes_of
from mv_tracker.core.geometry.plausibility import Doubt, Mistake
from mv_tracker.health.findings import Finding
from mv_tracker.health.mending import describe_offset
from mv_tracker.recordings.walks import Shown, is_due

_LONGEST = 120.0  # seconds of the recording
_LEAST_DELAY, _SAME = 0.27, 0.2  # seconds that make a fault, and that are worth naming beside one
_LEAST_GAIN, _LEAST_SHARE = 15.0, 0.08
_BETTER = (1.4, 1.1)  # by which a lag must beat no change, and a bump
_BLUR = 0.1  # metres
_LAG_DOUBT = 0.03  # of the gain, for each second: a path that repeats fits at several lags


class Stretch:
    """Keeps the boxes of the frames that pass through it, from the first with any."""

    def __init__(self) -> None:
        self.images: dict[str, list[Shown]] = {}
        self._end = math.inf

    def watch(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """The same frames."""
        for frame in frames:
            if self._end == math.inf and any(map(len, frame.views)):
                self._end = frame.time + _LONGEST
            for view in frame.views if frame.time < self._end < math.inf else ():
                images = self.images.setdefault(view.camera.name, [])
                time = frame.time if view.time is None else view.time
                if is_due(images, time):
                    images.append(Shown(time, view.boxes, view.scores))
            yield frame


def find_delays(cameras: Sequence[Camera], stretch: Stretch) -> list[Finding]:
    """The cameras that are out of step with most others, or else with the first."""
    cameras = [camera for camera in cameras if camera.name in stretch.images]
    tracklets = {c.name: Tracklets(c.image_size, stretch.images[c.name]) for c in cameras}
    if sum(len(each) > 0 for each in tracklets.values()) < 2:
        return []
    scene = Scene(tracklets, dict.fromkeys(tracklets, 0.0))
    spots = {c.name: scene.own_paths(c.name, Placed(c)).spots for c in cameras}
    links = [(a, b, *_lag(spots[a], spots[b], scene)) for a, b in itertools.combinations(spots, 2)]
    offsets = _offsets([link for link in links if link[3] > 0])
    found = list(offsets.values())
    usual = max(found, default=0.0, key=lambda one: sum(abs(one - each) < _SAME for each in found))
    late = {name: each - usual for name, each in offsets.items() if abs(each - usual) > _SAME}
    if max(map(abs, late.values()), default=0.0) < _LEAST_DELAY:
        return []
    return [Finding((name,), _doubt(late[name])) for name in spots if name in late]


def _lag(first: Spots, second: Spots, scene: Scene) -> tuple[float, float]:
    """The seconds to add to the second camera's stamps, and the matches that this rests on."""
    probes = probes_of(second, 600, scene.rng)
    reach = math.ceil(LONGEST_LAG / scene.period)
    lags = np.arange(-reach, reach + 1)
    matches, chance = meet(first, second, probes, np.zeros((len(lags), 3)), lags, _BLUR, 0).T
    gains, seconds = matches - chance, lags * scene.period
    lag, gain = peak(seconds, gains * (1 - _LAG_DOUBT * np.abs(seconds)))
    if gain < max(_LEAST_GAIN, _LEAST_SHARE * len(probes)):
        return 0.0, 0.0
    # A turn moves people along a path that goes round, much as a delay does.
    motion, same_time = np.zeros((1, 3)), lags[reach : reach + 1]
    meet(first, second, probes, motion, same_time, 5 * _BLUR, 6)
    ((matches, chance),) = meet(first, second, probes, motion, same_time, _BLUR, 4)
    if gain > max(_BETTER[0] * gains[reach], _BETTER[1] * (matches - chance)):
        return lag, gain
    return (lag, gain) if abs(lag) < _LEAST_DELAY else (0.0, max(gains[reach], 0.0))


def _offsets(links: list[tuple[str, str, float, float]]) -> dict[str, float]:
    """Along the strongest links, from the first camera that has any."""
    offsets = {links[0][0]: 0.0} if links else {}
    while onward := [link for link in links if (link[0] in offsets) != (link[1] in offsets)]:
        a, b, lag, _ = max(onward, key=lambda link: link[3])
        offsets |= {b: offsets[a] + lag} if a in offsets else {a: offsets[b] - lag}
    return offsets


def _doubt(offset: float) -> Doubt:
    cure = f"add {offset:.2f} to its time_offset in the rig"
    symptom = f"its stamps are {describe_offset(offset)}: {cure}"
    return Doubt(symptom, (Mistake.CLOCK,))
