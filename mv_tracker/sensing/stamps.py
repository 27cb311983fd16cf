"""Stamps for messages whose drivers leave them at zero, always or now and then."""

import statistics

from mv_tracker.core.geometry.transforms import NANOSECONDS, to_stamp

_NEAR_ZERO = 1.0  # seconds
_LONGEST_RUN = 1e6  # Seconds. A clock that reads less began at zero, and may go back there.


class Stamps:
    """Puts a message's time of arrival, less its camera's usual delay, in place of a zero.

    Zero is also a true time, at the start of a simulation or of a converted sequence.
    """

    def __init__(self, delays: dict[str, float] | None = None) -> None:
        """`delays` are the seconds from stamp to arrival, by camera, if any are known already."""
        self._delays = dict(delays or {})
        self._last: dict[str, int] = {}

    def of(self, camera: str, stamp: int, arrival: float | None) -> int:
        """A message's stamp in nanoseconds. `arrival` is in seconds, if there is a clock."""
        last, self._last[camera] = self._last.get(camera), stamp
        if arrival is None:
            return stamp
        if stamp:
            self._delays[camera] = arrival - stamp / NANOSECONDS
            return stamp
        known = [self._delays[camera]] if camera in self._delays else self._delays.values()
        time = max(arrival - (statistics.median_low(known) if known else 0.0), 0.0)
        if last is None:
            is_unset = bool(known) and time > _NEAR_ZERO
        else:
            is_unset = last == 0 or time > _LONGEST_RUN
        return to_stamp(time) if is_unset else 0
