"""A tracker alone: a filter and the ids, without falls or skeletons."""

from mv_tracker.config import Config
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.core.track import Track
from mv_tracker.people.registry import Registry
from mv_tracker.sensing.preparation import usable_frame
from mv_tracker.trackers import Filter, Tracker, compile_tracker, new_tracker
from mv_tracker.trackers.models.parts import Models


def create_tracker(
    rig: Rig,
    config: Config | None = None,
    *,
    method: str | Tracker = "glmb-oc",
    seed: int = 0,
    models: Models | None = None,
) -> Tracker:
    """A tracker with its kernels compiled. The same seed and frames give the same tracks.

    Args:
        method: A tracker's name, or a tracker of your own, whose tracks are then given ids.
        models: Those that replace the configuration's, for `glmb-oc`, `glmb` and `fast`.
    """
    config = config or Config()
    if isinstance(method, str):
        compile_tracker(method, config=config)
    return FilterWithIds(new_tracker(rig, config, method, seed, models), rig, config)


class FilterWithIds:
    """A `Tracker`."""

    def __init__(self, filter_: Filter, rig: Rig, config: Config) -> None:
        self.filter, self._rig = filter_, rig
        self.registry = Registry(rig, config, postures=False)

    def step(self, frame: Frame) -> list[Track]:
        """See `Tracker`."""
        frame = usable_frame(frame, self._rig)
        return self.registry.step(frame, self.filter.step(frame, self.registry.death_rate)).tracks
