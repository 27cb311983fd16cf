"""Fall alarms against true falls, as episodes matched one to one."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mv_tracker.core.arrays import Floats
from mv_tracker.evaluation.scores import FallScores
from mv_tracker.io.trajectories import Trajectories

_SLACK = 1.0  # Seconds by which an alarm may start before a fall or after its end.
_REACH = 1.0  # Metres on the floor between an alarm and the person who fell.
_LONGEST_GAP = 2.0  # Seconds for which an id may be absent within one episode.


class Episode(NamedTuple):
    """The times (n,) and floor positions (n, 2) of one id's unbroken spell of being fallen."""

    times: Floats
    places: Floats
    id: int


def fall_episodes(table: Trajectories, times: Floats) -> list[Episode]:
    """The episodes in a table whose rows are at `times`.

    Resting ends an episode, as it ends an alarm. So each one is one of the pipeline's fall events.
    """
    if table.fallen is None or not table.fallen.any():
        return []
    fallen = table.fallen if table.resting is None else table.fallen & ~table.resting
    order = np.lexsort((table.frame, table.id))
    changes = (np.diff(table.id[order]) != 0) | np.diff(fallen[order])
    spells = np.split(order, np.flatnonzero(changes | (np.diff(times[order]) > _LONGEST_GAP)) + 1)
    return [
        Episode(times[rows], table.position[rows, :2], int(table.id[rows[0]]))
        for rows in spells
        if fallen[rows[0]]
    ]


def match_falls(alarms: list[Episode], falls: list[Episode]) -> dict[int, int]:
    """Match as many falls as possible, each to its earliest alarm; by index, from fall to alarm."""
    delays = np.array([[_delay(alarm, fall) for alarm in alarms] for fall in falls])
    delays = delays.reshape(len(falls), len(alarms))
    unmatched = 2 * np.nansum(np.abs(delays)) + 1
    pairs = zip(*linear_sum_assignment(np.nan_to_num(delays, nan=unmatched)), strict=True)
    return {int(fall): int(alarm) for fall, alarm in pairs if not np.isnan(delays[fall, alarm])}


def fall_scores(alarms: list[Episode], falls: list[Episode]) -> FallScores:
    """The scores of `match_falls`. An alarm that is left over is false."""
    matched = [_delay(alarms[j], falls[i]) for i, j in match_falls(alarms, falls).items()]
    return FallScores(
        falls=len(falls),
        alarms=len(alarms),
        detected=len(matched),
        precision=len(matched) / max(len(alarms), 1),
        recall=len(matched) / max(len(falls), 1),
        median_delay=float(np.median(matched)) if len(matched) else None,
    )


def _delay(alarm: Episode, fall: Episode) -> float:
    """Seconds from the fall to the alarm; NaN if the alarm starts at another time or place."""
    start = alarm.times[0]
    if not fall.times[0] - _SLACK <= start <= fall.times[-1] + _SLACK:
        return np.nan
    place = fall.places[np.abs(fall.times - start).argmin()]
    return start - fall.times[0] if np.linalg.norm(alarm.places[0] - place) <= _REACH else np.nan
