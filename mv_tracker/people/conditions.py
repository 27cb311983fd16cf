"""From postures, which flicker, to conditions, on which somebody can act."""

import math

import numpy as np

from mv_tracker.config.pipeline import FallsConfig
from mv_tracker.core.arrays import Bools
from mv_tracker.people.posture.body import Posture
from mv_tracker.people.table import ABSENT, ESTABLISHED, FALLEN, RESTING, UPRIGHT

_SURE, _LIKELY = 0.8, 0.5  # probabilities at which a condition begins to show, and goes on showing
_DOUBT = 1.5  # further seconds of lying, for someone new, unseen, seated, or not surely down
_RECENT, _GLIMPSE = 2.5, 0.3  # seconds: of the running means, and for which one box counts
_CROWD, _AROUND = 4, 8.0  # people who are up, within so many metres
_SAME_PLACE = 0.5  # metres
_SETTLING = 10.0  # seconds in which the estimate of a dismissed body's place may drift that far


def note_past(people: np.ndarray, is_up: Bools, time: float, seconds: float) -> None:
    """Update each `PERSON`'s running means. Whoever is going down keeps those from before."""
    weight, is_going_down = -math.expm1(-seconds / _RECENT), people["shown"] != UPRIGHT
    seen, up = people["seen_share"], people["up_share"]
    is_seen = time - people["last_seen"] < _GLIMPSE
    seen += weight * (is_seen - seen) * ~(is_going_down & (seen >= ESTABLISHED))
    up += weight * (is_up - up) * (is_seen & ~is_going_down)


def settle(
    people: np.ndarray, row: int, posture: Posture, time: float, seconds: float, config: FallsConfig
) -> None:
    """Change one `PERSON`'s condition, in place, once their posture has long shown another."""
    person = people[row]
    if posture.out_of_sight > _LIKELY:  # Whatever boxes their track has do not fit a person.
        person["seen_share"] = 0.0
    shown = _shown(person, posture, _fallen(person, people, posture, time))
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
        # People who are getting up often stoop once more.
        is_new = person["condition"] == UPRIGHT and person["shown_since"] - person["since"] < 1
        unsure = (1 - posture.fallen - posture.resting) / (1 - _LIKELY)
        doubt = max(float(is_new or not is_seen), posture.seated, unsure)
        wait = config.confirmation_time + _DOUBT * round(min(doubt, 1.0), 1)
    is_somebody = person["seen_share"] >= ESTABLISHED
    if lasted >= wait - 1e-6 and is_somebody and (time > person["shown_since"] or not wait):
        change(person, shown, person["shown_since"])


def change(person: np.void, condition: int, since: float) -> None:
    """Give a `PERSON` another condition. That ends a dismissal."""
    person["lasted"], person["since"] = since - person["since"], since
    person["condition"] = person["shown"] = condition
    person["is_dismissed"] = False
    if condition == FALLEN:
        person["fell_at"] = since


def _fallen(person: np.void, people: np.ndarray, posture: Posture, time: float) -> float:
    """The probability of a fall. Sitting on the floor is one only for someone who came down to it.

    In a crowd it is none, and neither is going out of sight.
    """
    if posture.fallen > _LIKELY and person["condition"] == UPRIGHT:
        others = people["mean"][(people["estimate"] != ABSENT) & (people["shown"] == UPRIGHT), :2]
        if (np.linalg.norm(others - person["mean"][:2], axis=1) < _AROUND).sum() > _CROWD:
            return (posture.fallen - posture.seated) * (time - person["last_seen"] < _GLIMPSE)
    return posture.fallen - posture.seated * (person["up_share"] < ESTABLISHED)


def _shown(person: np.void, posture: Posture, fallen: float) -> int:
    """Kneeling is neither a fall nor a recovery, and shows the condition that there is."""
    chances = posture.up, fallen, posture.resting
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
