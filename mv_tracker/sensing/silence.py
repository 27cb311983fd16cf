"""Cameras whose detector says nothing when it sees nobody.

Without their empty views nobody is ever missed, and once the last person is lost, time stops. So
their silence is turned into empty views, and into frames when no camera speaks at all.
"""

import math
import statistics
from collections import deque
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.sensing.raw_view import RawView

_USUAL_PERIOD = 0.1  # seconds, until a camera has shown its own
_OVERDUE = 1.5  # periods without a message that count as an empty view
_EARLY = 0.9  # periods after which the next empty view may follow
_EVERY_FRAME = 60.0  # seconds of silence after which frames may be skipped: all is settled by then


@dataclass
class _Camera:
    last: RawView
    heard_at: float = -math.inf
    viewed: float = -math.inf  # the time of its last view, real or empty
    intervals: deque[float] = field(default_factory=lambda: deque(maxlen=15))

    @property
    def period(self) -> float:
        # Most intervals may be silences, if the detector finds someone only now and then.
        return statistics.quantiles(self.intervals)[0] if len(self.intervals) > 3 else _USUAL_PERIOD


class Silences:
    """Infers what some cameras leave unsaid. `now` is as in the synchroniser.

    Args:
        patience: Seconds by which frames of silence trail the clock, so that they overtake no view.
    """

    def __init__(self, cameras: Iterable[str], patience: float) -> None:
        self._cameras = {name: _Camera(RawView(name, 0)) for name in cameras}
        self._patience = patience
        self._leads: dict[str, float] = {}
        self._time = self._spoken = self._lead = -math.inf

    def heard(self, view: RawView, now: float) -> None:
        """Note a message of any camera."""
        self._leads[view.camera] = view.time - now
        if camera := self._cameras.get(view.camera):
            if camera.heard_at > -math.inf and view.time > camera.last.time:
                camera.intervals.append(view.time - camera.last.time)
            camera.last, camera.heard_at, camera.viewed = view, now, view.time

    def spoken(self, lead: RawView) -> None:
        """Note a frame of real views, whose first ties the cameras' time to the caller's."""
        self._time = self._spoken = lead.time
        self._lead = self._leads[lead.camera]

    def next_frame(self, now: float, *, is_final: bool = False) -> float | None:
        """The time of a frame of silence, if one is due."""
        if not self._cameras or self._time == -math.inf:
            return None
        latest = now + self._lead - (0.0 if is_final else self._patience)
        time = self._time + min(camera.period for camera in self._cameras.values())
        if time > latest:
            return None
        return time if time < self._spoken + _EVERY_FRAME else latest

    def empty_views(self, time: float, now: float, present: Collection[str]) -> list[RawView]:
        """Those that belong in the frame at this time, beside the cameras that are present."""
        self._time, views = time, []
        for name, camera in self._cameras.items():
            is_silent = name not in present and now - camera.heard_at > _OVERDUE * camera.period
            if is_silent and abs(time - camera.viewed) >= _EARLY * camera.period:
                camera.viewed = time
                views.append(_emptied(camera.last, to_stamp(time)))
        return views

    def clear(self) -> None:
        """Forget the time."""
        self._time = -math.inf


def _emptied(view: RawView, stamp: int) -> RawView:
    return RawView(
        view.camera,
        stamp,
        frame_id=view.frame_id,
        image_size=view.image_size,
        rectified=view.rectified,
    )
