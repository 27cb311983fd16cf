"""A scenario played out, frame by frame or as a whole sequence."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mv_tracker.core.arrays import Floats, Ints
from mv_tracker.core.errors import InputError
from mv_tracker.core.frame import Frame
from mv_tracker.io.joints import Poses
from mv_tracker.io.sequence import Sequence
from mv_tracker.io.trajectories import Trajectories
from mv_tracker.simulation.activities import FALLEN_TILT
from mv_tracker.simulation.body import JointedBodies, pose_bodies
from mv_tracker.simulation.cast import Actor, Cast
from mv_tracker.simulation.crowd import SimulatedCrowd
from mv_tracker.simulation.detector import SimulatedDetector, Subjects
from mv_tracker.simulation.landmarks import landmarks
from mv_tracker.simulation.room import build_rig
from mv_tracker.simulation.scenario import Scenario

_CROWD, _DETECTORS, _APPEARANCES = range(3)
_LIKENESS = 0.4  # The mean cosine between two people's true appearance vectors.


@dataclass(frozen=True, eq=False)
class Moment:
    """One frame's detections, its rows of the truth, and the body that goes with each row.

    `truth_joints` has the same rows, if the scenario names a skeleton.
    """

    frame: Frame
    truth: Trajectories
    bodies: JointedBodies
    truth_joints: Poses | None = None


class Simulation:
    """A run that yields a `Moment` at a time, in memory that does not grow with its duration.

    Every pass over it is the same. The people do not depend on the cameras or the detector.
    `actors` take the place of the scenario's crowd.
    """

    def __init__(
        self, scenario: Scenario, seed: int = 0, *, actors: tuple[Actor, ...] = ()
    ) -> None:
        if seed < 0:
            raise InputError(f"the seed must be 0 or more, not {seed}")
        self.scenario = scenario
        self.rig = build_rig(scenario)
        self._seed, self._actors = seed, actors

    def __len__(self) -> int:
        return self.scenario.frame_count

    def __iter__(self) -> Iterator[Moment]:
        scenario = self.scenario
        doors = np.array(self.rig.entrances)
        random = np.random.default_rng(self._stream(_CROWD))
        crowd = Cast(self._actors) if self._actors else SimulatedCrowd(scenario, doors, random)
        detectors = [
            SimulatedDetector(camera, scenario, self._stream(_DETECTORS, index))
            for index, camera in enumerate(self.rig.cameras.values())
        ]
        for index in range(scenario.frame_count):
            time = index / scenario.fps
            crowd.advance_to(time)
            places, posture = np.flatnonzero(crowd.present), crowd.posture()
            ids = crowd.walkers["id"][places]
            bodies = pose_bodies(crowd.walkers[places], posture)
            centres, half_lengths = bodies.bounds()
            truth = Trajectories(
                frame=np.full(len(ids), index + 1),
                id=ids,
                position=centres,
                time=np.full(len(ids), time),
                half_lengths=half_lengths,
                fallen=posture.tilt >= FALLEN_TILT,
            )
            joints = self._joints(truth, bodies)
            subjects = Subjects(
                places,
                bodies,
                1 - np.cos(posture.tilt),
                self._appearances(ids),
                None if joints is None else joints.position,
                crowd.noticeable,
            )
            frame = Frame(time, [each.detect(subjects) for each in detectors])
            yield Moment(frame, truth, bodies, joints)

    def _joints(self, truth: Trajectories, bodies: JointedBodies) -> Poses | None:
        if layout := self.scenario.layout:
            return Poses(truth.frame, truth.id, layout.joints, landmarks(bodies, layout))
        return None

    def _stream(self, *key: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self._seed, spawn_key=key)

    def _appearances(self, ids: Ints) -> Floats:
        """Each person's appearance: partly their own, and partly what all people share."""
        length = self.scenario.detector.features
        if not length:
            return np.empty((len(ids), 0))
        streams = (self._stream(_APPEARANCES, who) for who in [0, *ids.tolist()])
        draws = np.array([np.random.default_rng(each).standard_normal(length) for each in streams])
        return _LIKENESS**0.5 * draws[0] + (1 - _LIKENESS) ** 0.5 * draws[1:]


def simulate(
    scenario: Scenario | None = None, seed: int = 0, *, actors: tuple[Actor, ...] = ()
) -> Sequence:
    """The detections and truth of a scenario; by default, of the demo's room."""
    simulation = Simulation(scenario or Scenario(), seed, actors=actors)
    truths, skeletons = [], []

    def frames() -> Iterator[Frame]:
        for moment in simulation:
            truths.append(moment.truth)
            if moment.truth_joints is not None:
                skeletons.append(moment.truth_joints)
            yield moment.frame

    sequence = Sequence.from_frames(simulation.rig, simulation.scenario.fps, frames())
    truth = Trajectories.joined(truths)
    order = np.lexsort((truth.id, truth.frame))
    joints = Poses.joined(skeletons)[order] if skeletons else None
    return dataclasses.replace(sequence, truth=truth[order], truth_joints=joints)
