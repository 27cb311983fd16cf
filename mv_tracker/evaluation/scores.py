"""The result of an evaluation. Shares are fractions, and what is undefined is None."""

import dataclasses
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mv_tracker.core.arrays import Bools, Ints


class Pairs(NamedTuple):
    """CLEAR's matches in order of frame: the frame, both ids, and whether it is an id switch."""

    frame: Ints
    person: Ints
    track: Ints
    switched: Bools


@dataclass(frozen=True, kw_only=True)
class FallScores:
    """Episodes of being down and not resting: the tracks' (alarms) against the truth's (falls).

    Attributes:
        detected: Falls that an alarm was matched to.
        median_delay: Seconds from the start of such a fall to the start of its alarm.
    """

    falls: int
    alarms: int
    detected: int
    precision: float
    recall: float
    median_delay: float | None


@dataclass(frozen=True, kw_only=True)
class Scores:
    """How well tracks follow the truth, on one distance. See docs/reference/scores.md.

    `motp` and the OSPA fields are distances, in metres for centroids, so lower is better.
    """

    distance: str
    gate: float
    smoothed: bool
    frames: int
    people: int
    tracks: int

    mota: float
    motp: float | None
    recall: float
    precision: float
    matches: int
    misses: int
    false_positives: int
    id_switches: int
    fragmentations: int
    mostly_tracked: int
    partly_tracked: int
    mostly_lost: int
    pairs: Pairs = field(repr=False, compare=False)

    idf1: float
    idp: float
    idr: float

    hota: float
    deta: float
    assa: float
    loca: float

    ospa2: float
    window: float
    ospa2_window: float | None
    ospa2_timeline: tuple[tuple[float, float], ...] = field(repr=False)

    giou: "Scores | None" = None
    falls: FallScores | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with `giou` and `falls` nested and without `pairs`."""
        return dataclasses.asdict(
            self, dict_factory=lambda items: {key: value for key, value in items if key != "pairs"}
        )

    def to_json(self) -> str:
        """The same as strict JSON."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)
