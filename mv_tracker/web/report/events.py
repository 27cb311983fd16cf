"""The moments of a run that are worth watching: falls, alarms and id switches."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from mv_tracker.evaluation.falls import Episode, fall_episodes, match_falls
from mv_tracker.web.report.content import Report

Kind = Literal["fall", "missed", "alarm", "false", "recovery", "switch"]


class Event(NamedTuple):
    """Something that happens between two times on the report's axis."""

    start: float
    end: float
    kind: Kind
    text: str
    detail: str = ""


def events_of(report: Report) -> list[Event]:
    """All of them, in order of time."""
    return sorted([*_episodes(report), *_raised(report), *_switches(report)])


def _episodes(report: Report) -> Iterator[Event]:
    """The truth's falls and the tracks' spells on the floor, matched as for the scores."""
    axis, truth = report.axis, report.truth
    alarms = fall_episodes(report.tracks, axis.at(report.tracks.frame))
    falls = [] if truth is None else fall_episodes(truth, axis.at(truth.frame))
    is_scored = truth is not None and truth.fallen is not None and axis.timed
    matches = match_falls(alarms, falls) if is_scored else {}
    for index, fall in enumerate(falls):
        text = f"Person {fall.id} falls"
        if index in matches:
            alarm = alarms[matches[index]]
            delay = alarm.times[0] - fall.times[0]
            when = f"{abs(delay):.1f} s {'later' if delay >= 0 else 'earlier'}"
            yield _during(fall, "fall", text, f"track {alarm.id} is down {when}")
        elif is_scored:
            yield _during(fall, "missed", text, "missed")
        else:
            yield _during(fall, "fall", text)
    matched = set(matches.values())
    for index, alarm in enumerate(alarms):
        text = f"Track {alarm.id} is down"
        if is_scored and index not in matched:
            yield _during(alarm, "false", text, "false alarm")
        elif report.fall_events is None:
            yield _during(alarm, "alarm", text, "a true fall" if is_scored else "")


def _during(episode: Episode, kind: Kind, text: str, detail: str = "") -> Event:
    return Event(float(episode.times[0]), float(episode.times[-1]), kind, text, detail)


def _raised(report: Report) -> Iterator[Event]:
    for number, event in report.fall_events or ():
        at = float(report.axis.at(number))
        detail = f"{event.time_down:.1f} s on the floor" + (", unseen" if event.unseen else "")
        if event.recovery:
            yield Event(at, at, "recovery", f"Track {event.id} is up again", f"after {detail}")
        else:
            yield Event(at, at, "alarm", f"Fall event for track {event.id}", f"after {detail}")


def _switches(report: Report) -> Iterator[Event]:
    if report.scores is None:
        return
    pairs = report.scores.pairs
    order = np.lexsort((pairs.frame, pairs.person))
    for index in np.flatnonzero(pairs.switched[order]):
        before, row = order[index - 1 : index + 1]
        at = float(report.axis.at(pairs.frame[row]))
        change = f"from track {pairs.track[before]} to {pairs.track[row]}"
        yield Event(at, at, "switch", f"Person {pairs.person[row]} changes id", change)
