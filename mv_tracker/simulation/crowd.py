"""People who come in, walk from waypoint to waypoint round each other, pause, and leave."""

import math

import numpy as np
from scipy.spatial import KDTree

from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.simulation.activities import Activities
from mv_tracker.simulation.body import BodyAngles, pose_bodies
from mv_tracker.simulation.room import WALL_CLEARANCE
from mv_tracker.simulation.scenario import Scenario

WALKER = np.dtype(
    [
        ("id", np.int64),  # 0 while the place is vacant.
        ("height", np.float64),
        ("build", np.float64),  # Breadth, relative to the usual for that height.
        ("pace", np.float64),
        ("position", np.float64, 2),
        ("velocity", np.float64, 2),
        ("heading", np.float64),
        ("phase", np.float64),  # Of the gait; 2π is two steps.
        ("goal", np.float64, 2),
        ("leaving", np.bool_),
        ("waits_until", np.float64),  # The end of a pause, or of a vacancy.
    ]
)
"""One place in a crowd. When its person leaves, a newcomer takes it, so memory stays bounded."""

_LONGEST_STEP = 0.1  # Seconds.
_REACTION_TIME = 0.4
_PREDICTION_TIME = 0.2
_MEAN_VACANCY = 3.0
_MEAN_PAUSE = 2.5
_PAUSE_CHANCE = 0.35
_TURN_RATE = 4.0  # Radians a second.
_SHOVE_SPEED = 1.0  # Metres a second.
_SHOULDER_ROOM = 0.5  # Metres between people who touch.
_ARRIVAL_RADIUS = 0.6
_AWARENESS = 2.0
_SIDESTEP = np.array([[1.0, 0.6], [-0.6, 1.0]])  # All dodge to the right, so none deadlock.


class SimulatedCrowd:
    """The people of a scenario, at a time that only moves forwards."""

    noticeable = 1.0

    def __init__(self, scenario: Scenario, doors: Floats, rng: np.random.Generator) -> None:
        self.walkers: np.ndarray = np.zeros(scenario.people, WALKER)
        self._rng = rng
        self._doors = doors
        self._departure_rate = scenario.departures / 60
        self._far_corner = np.array([scenario.width, scenario.depth]) - WALL_CLEARANCE
        self._activities = Activities(scenario, rng)
        self._time = 0.0
        self._last_id = 0
        self.walkers["waits_until"] = rng.exponential(_MEAN_VACANCY, scenario.people)
        for place in range(round(scenario.start_inside * scenario.people)):
            spots = self._random_spots(10)
            self._admit(place, spots[self._room_at(spots).argmax()])

    @property
    def present(self) -> Bools:
        """Which places have a person in the room."""
        return self.walkers["id"] > 0

    def posture(self) -> BodyAngles:
        """The posture of those present."""
        return self._activities.posture(self._time, self.present)

    def advance_to(self, time: float) -> None:
        """Move on in steps that are short whatever the frame rate."""
        steps = math.ceil((time - self._time) / _LONGEST_STEP - 1e-9)
        for end in np.linspace(self._time, time, steps + 1)[1:]:
            seconds, self._time = end - self._time, end
            self._let_in()
            self._make_plans(seconds)
            self._walk(seconds)

    def _random_spots(self, count: int) -> Floats:
        return self._rng.uniform(WALL_CLEARANCE, self._far_corner, (count, 2))

    def _room_at(self, spots: Floats) -> Floats:
        """Metres from each spot to the nearest person."""
        others = self.walkers["position"][self.present]
        return np.linalg.norm(spots[:, None] - others, axis=2).min(axis=1, initial=np.inf)

    def _admit(self, place: int, position: Floats) -> None:
        rng, walker = self._rng, self.walkers[place]
        self._last_id += 1
        walker["id"], walker["leaving"], walker["waits_until"] = self._last_id, False, self._time
        walker["height"] = np.clip(rng.normal(1.71, 0.1), 1.45, 2.0)
        walker["build"] = rng.uniform(0.85, 1.25)
        walker["pace"] = rng.uniform(0.7, 1.4)
        walker["phase"] = rng.uniform(0, 2 * np.pi)
        walker["position"], walker["goal"] = position, self._random_spots(1)[0]
        x, y = walker["goal"] - position
        walker["heading"] = heading = math.atan2(y, x)
        walker["velocity"] = walker["pace"] * np.array([math.cos(heading), math.sin(heading)])

    def _let_in(self) -> None:
        for place in np.flatnonzero(~self.present & (self.walkers["waits_until"] <= self._time)):
            clear = self._doors[self._room_at(self._doors) > 1.5 * _SHOULDER_ROOM]
            if not len(clear):
                return
            self._admit(int(place), self._rng.choice(clear))

    def _make_plans(self, seconds: float) -> None:
        """Choose activities, doors and the next waypoints, and see off those at their door."""
        walkers, rng = self.walkers, self._rng
        self._activities.begin_some(self._time, seconds, self.present, walkers["position"])
        free = self.present & ~self._activities.busy(self._time)
        done = rng.random(len(walkers)) < self._departure_rate * seconds
        for place in np.flatnonzero(free & done & ~walkers["leaving"]):
            walkers["leaving"][place], walkers["goal"][place] = True, rng.choice(self._doors)
        to_go = np.linalg.norm(walkers["goal"] - walkers["position"], axis=1)
        for place in np.flatnonzero(free & (to_go < _ARRIVAL_RADIUS)):
            walker = walkers[place]
            if walker["leaving"]:
                walker["id"] = 0
                walker["waits_until"] = self._time + 1 + rng.exponential(_MEAN_VACANCY)
                continue
            walker["goal"] = self._random_spots(1)[0]
            if rng.random() < _PAUSE_CHANCE:
                walker["waits_until"] = self._time + rng.exponential(_MEAN_PAUSE)

    def _walk(self, seconds: float) -> None:
        present = self.present
        walkers, busy = self.walkers[present], self._activities.busy(self._time)[present]
        walking = ~busy & (walkers["waits_until"] <= self._time)
        centres, radii = self._obstacles(walkers)
        # Judging by where everyone is about to be makes people brake before they meet.
        dodge, _ = _avoidance(centres + _PREDICTION_TIME * walkers["velocity"], radii)
        wish = _limited(walkers["goal"] - walkers["position"], 0.3) / 0.3
        wish = _limited(wish + dodge, 1.0) * (walking * walkers["pace"])[:, None]
        walkers["velocity"] += (wish - walkers["velocity"]) * -math.expm1(-seconds / _REACTION_TIME)
        step = walkers["velocity"] * seconds
        _, shove = _avoidance(centres + step, radii)
        step += _limited(shove, _SHOVE_SPEED * seconds) * ~busy[:, None]
        walkers["position"] = np.clip(walkers["position"] + step, WALL_CLEARANCE, self._far_corner)
        _face_ahead_and_stride(walkers, seconds)
        self.walkers[present] = walkers

    def _obstacles(self, walkers: np.ndarray) -> tuple[Floats, Floats]:
        """The centre and radius of the floor that each person takes up."""
        posture = self.posture()
        radii = _SHOULDER_ROOM / 2 + 0.6 * np.sin(posture.tilt)
        if not posture.tilt.any():
            return walkers["position"], radii
        return pose_bodies(walkers, posture).joints[:, 0, :2], radii


def _avoidance(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """Each person's urge to steer clear of the others, and the metres that would end overlaps."""
    first, second = KDTree(centres).query_pairs(_AWARENESS, output_type="ndarray").T
    offsets = centres[first] - centres[second]
    distances = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
    gaps = distances - (radii[first] + radii[second])[:, None]
    away = offsets / distances
    pushes = np.stack([away @ _SIDESTEP * np.exp(-gaps / 0.35), away * np.maximum(-gaps, 0) / 2], 1)
    totals = np.zeros((len(centres), 2, 2))
    np.add.at(totals, first, pushes)
    np.subtract.at(totals, second, pushes)
    return totals[:, 0], totals[:, 1]


def _face_ahead_and_stride(walkers: np.ndarray, seconds: float) -> None:
    x, y = walkers["velocity"].T
    speed = np.hypot(x, y)
    turn = (np.arctan2(y, x) - walkers["heading"] + np.pi) % (2 * np.pi) - np.pi
    most = _TURN_RATE * seconds * np.minimum(speed / 0.5, 1)
    walkers["heading"] += np.clip(turn, -most, most)
    # Step length and steps a second both grow as the root of the speed.
    walkers["phase"] += 2 * np.pi * seconds * 1.45 * np.sqrt(speed) / walkers["height"]


def _limited(vectors: Floats, length: float) -> Floats:
    return vectors * length / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), length)
