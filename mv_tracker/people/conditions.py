"""From postures, which flicker, to conditions, on which somebody can act."""

import math

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.people.posture.body import Posture
from mv_tracker.people.table import ESTABLISHED, FALLEN, RESTING, UPRIGHT

_SURE, _LIKELY = 0.8, 0.5  # probabilities at which a condition begins to show, and goes on showing
_DOUBT = (
    1.5  # further seconds of lying needed of someone who is new, is unseen, or sits on the floor
)
_SAME_PLACE = 0.5  # metres
_SETTLING = 10.0  # seconds in which the estimate of a dismissed body's place may drift that far


def settle(
    person: np.void, posture: Posture, time: float, seconds: float, config: FallsConfig
) -> None:
    """Change a `PERSON`'s condition, in place, once their posture has long shown another."""
    shown = _shown(person, posture)
    if shown == FALLEN and person["is_dismissed"] and _stays(person, posture, seconds):
        shown = RESTING
    if shown != person["shown"]:
        person["shown"], person["shown_since"] = shown, time
    is_seen, lasted = person["last_seen"] == time, time - person["shown_since"] + seconds
    if shown == person["condition"] or not (is_seen or person["condition"] == UPRIGHT):
        return
    if shown == UPRIGHT:
        wait = config.recovery_time
    else:
        # False tracks are brief, and people who are getting up often stoop once more.
        is_new = (
            person["condition"] == UPRIGHT and person["shown_since"] - person["since"] < ESTABLISHED
        )
        wait = config.confirmation_time + _DOUBT * (
            1.0 if is_new or not is_seen else posture.seated
        )
    is_somebody = person["last_seen"] - person["first_time"] >= ESTABLISHED
    if lasted >= wait - 1e-6 and is_somebody and (time > person["shown_since"] or not wait):
        change(person, shown, person["shown_since"])


def change(person: np.void, condition: int, since: float) -> None:
    """Give a `PERSON` another condition. That ends a dismissal."""
    person["lasted"], person["since"] = since - person["since"], since
    person["condition"] = person["shown"] = condition
    person["is_dismissed"] = False
    if condition == FALLEN:
        person["fell_at"] = since


def _shown(person: np.void, posture: Posture) -> int:
    """Kneeling is neither a fall nor a recovery, and shows the condition that there is."""
    chances = posture.up, posture.fallen, posture.resting
    for condition, chance in enumerate(chances):
        if chance > (_LIKELY if condition == person["shown"] else _SURE):
            return condition
    return int(person["condition"])


def _stays(person: np.void, posture: Posture, seconds: float) -> bool:
    """Whether someone still lies where their fall was dismissed."""
    place = person["dismissed_place"]
    if math.dist(place, posture.centre) > _SAME_PLACE:
        return False
    place += min(seconds / _SETTLING, 1.0) * (posture.centre - place)
    return True
