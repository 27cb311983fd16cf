"""Scenes from homes and wards. The rig says nothing of their walls and furniture."""

from typing import NamedTuple

from mv_tracker.simulation.cast import (
    CROUCH,
    KNEEL,
    LIE,
    SIT,
    SIT_ON_FLOOR,
    STAND,
    Actor,
    Cue,
    Pose,
)
from mv_tracker.simulation.scenario import Block, DetectorModel, Scenario

_QUIET = DetectorModel(clutter=0.05, decoys=0.0)
_BED, _DESK = (2.0, 1.0, 4.4, 1.9, 0.6), (1.0, 1.2, 5.0, 1.9, 1.0)


class Situation(NamedTuple):
    """The arguments of `simulate`."""

    scenario: Scenario
    actors: tuple[Actor, ...]


def _scene(
    *actors: Actor, blocks: tuple[Block, ...] = (), size: tuple[float, float] = (6, 5)
) -> Situation:
    scenario = Scenario(
        duration=max(actor.cues[-1].time for actor in actors),
        width=size[0],
        depth=size[1],
        blocks=blocks,
        camera_height=2.4,
        people=len(actors),
        detector=_QUIET,
    )
    return Situation(scenario, actors)


def _stays(
    pose: Pose, x: float, y: float, start: float, end: float, heading: float = 0
) -> list[Cue]:
    return [Cue(start, x, y, pose, heading), Cue(end, x, y, pose, heading)]


def _falls(x: float, y: float, until: float, heading: float = 0) -> list[Cue]:
    """Walks up to a place by 4 s, and is down at 4.7 s."""
    return [
        Cue(0, x - 1.5, y, STAND, heading),
        Cue(4, x, y, STAND, heading),
        *_stays(LIE, x, y, 4.7, until, heading),
    ]


def _carer() -> Actor:
    """Comes in at 8 s, kneels beside the person at (3, 2.5), and leaves."""
    kneels = _stays(KNEEL, 3.1, 3.1, 12, 17, -90)
    visit = [Cue(11, 3.1, 3.1, STAND, -90), *kneels, Cue(18, 3.1, 3.1, STAND, -90)]
    return Actor([Cue(8, 3.1, 4.9, STAND, -90), *visit, Cue(21, 3.1, 4.9, STAND, -90)], 1.8)


def _goes_low(pose: Pose, height: float = 1.72) -> Actor:
    comes, goes = [Cue(0, 1.5, 2.5), Cue(4, 3, 2.5)], [Cue(15.5, 3, 2.5), Cue(19, 4.5, 2.5)]
    return Actor([*comes, *_stays(pose, 3, 2.5, 5.5, 14), *goes], height)


SITUATIONS = {
    "next-room": _scene(
        Actor(_falls(3, 3, 14)),
        blocks=((4.95, 0, 5.05, 10, 3), (0, 4.95, 10, 5.05, 3)),
        size=(10, 10),
    ),
    "behind-bed": _scene(Actor(_falls(2.6, 0.5, 16)), blocks=(_BED,)),
    "behind-desks": _scene(
        Actor([Cue(0, 2, 2.5), Cue(7, 4, 2.5), Cue(14, 2, 2.5)]),
        blocks=(_DESK, (1.0, 3.1, 5.0, 3.8, 1.0)),
    ),
    "already-lying": _scene(Actor(_stays(LIE, 2.5, 2.5, 0, 15, 20))),
    "carer": _scene(Actor(_falls(2.5, 2.5, 26)), _carer()),
    "carer-unseen": _scene(Actor(_falls(2.5, 2.5, 26), unseen_from=7), _carer()),
    "quick-rise": _scene(Actor([*_falls(2.5, 2.5, 9), Cue(9.6, 2.5, 2.5), Cue(15, 4.5, 3)])),
    "off-a-chair": _scene(Actor([*_stays(SIT, 2.5, 2.5, 0, 5), *_stays(LIE, 2.8, 2.5, 6, 15)])),
    "chair": _scene(_goes_low(SIT)),
    "crouch": _scene(_goes_low(CROUCH)),
    "kneel": _scene(_goes_low(KNEEL)),
    "wheelchair": _scene(
        Actor([Cue(0, 1.5, 2, SIT), Cue(10, 4.5, 2, SIT), Cue(20, 4.5, 4, SIT, 90)])
    ),
    "child-plays": _scene(_goes_low(SIT_ON_FLOOR, height=1.0)),
    "child-falls": _scene(Actor([*_falls(3, 2.5, 10), Cue(11.5, 3, 2.5), Cue(15, 4.5, 2.5)], 1.05)),
}
