"""All cameras' tracklets on one grid of instants, and the fit of cameras to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mv_tracker.calibration.people import model
from mv_tracker.calibration.people.association import NOBODY, AssociatedPeople, associate
from mv_tracker.calibration.people.bundle import Bundle, Freedom, Measures, Points
from mv_tracker.calibration.people.joints import with_joints
from mv_tracker.calibration.people.model import Placed
from mv_tracker.calibration.people.search import Paths, own_paths, paths_of
from mv_tracker.calibration.people.tracklets import BoxSample, Tracklets
from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry.matching import meet, probes_of

_SHORTEST_PERIOD = 0.19  # seconds between instants
_MOST_BOXES = 1500  # of an average camera, in a fit
_MEMORY = 2.0  # seconds for which a box's error lasts
_LONE = 0.15  # the weight of someone whom only one camera sees
_STRIDE = 0.3  # metres in a second, which anyone who walks covers
_MATCH_BLUR = 0.1  # metres


class Support(NamedTuple):
    """How many of a camera's people meet those of the others, beyond chance, and how many could."""

    gain: float
    room: float

    @property
    def share(self) -> float:
        """From 0 to 1."""
        return self.gain / max(self.room, 1.0)


@dataclass(frozen=True, eq=False)
class SceneFit:
    """Cameras, the covariances of their unknowns, and the people to whom they were fitted."""

    cameras: dict[str, Placed]
    covariances: dict[str, Floats]
    crowd: AssociatedPeople


class WalkScene:
    """The evidence.

    Attributes:
        times: The instants, on the images of the camera with the most boxes.
    """

    def __init__(self, tracklets: Mapping[str, Tracklets], offsets: Mapping[str, float]) -> None:
        self.tracklets, self.rng = tracklets, np.random.default_rng(0)
        name = max(tracklets, key=lambda each: len(tracklets[each]))
        busiest = tracklets[name]
        self.period = busiest.period * np.ceil(_SHORTEST_PERIOD / busiest.period)
        first, last = busiest.times[[0, -1]] + offsets[name]
        self.times = np.arange(first, last + self.period / 2, self.period)
        boxes = np.mean([len(self.sample(each, offsets[each])) for each in tracklets])
        self._stride = max(round(boxes / _MOST_BOXES), 1)

    def sample(self, name: str, offset: float, stride: int = 1) -> BoxSample:
        """A camera's boxes at the instants."""
        return self.tracklets[name].at(self.times[::stride] - offset)

    def paths(self, cameras: Mapping[str, Placed]) -> Paths:
        """Where these cameras see people walk."""
        return paths_of(*self._crowd(cameras), len(self.times), self.period)

    def steps(self, cameras: Mapping[str, Placed]) -> Floats:
        """The ends (n, 2, 2) of steps, from one instant to the next, that two cameras follow."""
        crowd, samples = self._crowd(cameras)
        return crowd.points[crowd.pairs(samples, 1, least=2), :2]

    def walked(self, cameras: Mapping[str, Placed]) -> Floats:
        """Where (n, 2) people surely walk, as opposed to where a bystander or a poster is."""
        crowd, samples = self._crowd(cameras)
        pairs = crowd.pairs(samples, max(round(1 / self.period), 1), least=2)
        starts, ends = crowd.points[pairs.T, :2]
        uncertainty = np.sqrt(crowd.covariances[pairs][:, :, [0, 1], [0, 1]].sum(axis=(1, 2)))
        walks = np.linalg.norm(ends - starts, axis=1) > _STRIDE + 2 * uncertainty
        return crowd.points[pairs[walks].ravel() if walks.any() else crowd.views > 1, :2]

    def own_paths(self, name: str, placed: Placed) -> Paths:
        """Where one camera by itself sees them walk."""
        sample = self.sample(name, placed.offset)
        return own_paths(placed.camera, sample, len(self.times), self.period)

    def support(self, name: str, cameras: Mapping[str, Placed]) -> Support:
        """How well one camera agrees with the others."""
        others = {other: placed for other, placed in cameras.items() if other != name}
        own = self.own_paths(name, cameras[name]).spots
        if not len(own.instant):
            return Support(0.0, 0.0)
        waists = np.column_stack([own.places[:, :2], np.full(len(own.places), model.HEIGHT / 2)])
        pixels = [each.camera.project(waists) / each.camera.image_size for each in others.values()]
        is_due = (np.abs(np.array(pixels) - 0.5).max(axis=2) < 0.5).sum(axis=0) > 0
        probes = probes_of(own, len(own.instant), self.rng)
        probes, still = probes[is_due[probes[:, 0]]], (np.zeros((1, 3)), np.zeros(1, np.int64))
        ((matches, chance),) = meet(self.paths(others).spots, own, probes, *still, _MATCH_BLUR, 0)
        return Support(matches - chance, len(probes) - chance)

    def fit(
        self,
        cameras: Mapping[str, Placed],
        freedoms: Mapping[str, Freedom],
        blurs: Sequence[float],
        *,
        joints: bool = False,
    ) -> SceneFit:
        """Associate and adjust in turn, once for each blur."""
        for blur in blurs:
            order = self.rng.permutation(list(cameras)).tolist()  # The first camera has most say.
            samples = {n: self.sample(n, cameras[n].offset, self._stride) for n in order}
            crowd = associate({name: cameras[name].camera for name in order}, samples, blur)
            measures, points = self._bodies(crowd, samples, blur)
            if joints:
                measures, points = with_joints(crowd, samples, measures, points)
            bundle = Bundle(cameras, freedoms, measures, points)
            bundle.improve(3)
            cameras = bundle.cameras
        return SceneFit(bundle.cameras, bundle.covariances, crowd)

    def _crowd(
        self, cameras: Mapping[str, Placed]
    ) -> tuple[AssociatedPeople, dict[str, BoxSample]]:
        samples = {name: self.sample(name, placed.offset) for name, placed in cameras.items()}
        return associate({n: each.camera for n, each in cameras.items()}, samples, 0.0), samples

    def _bodies(
        self, crowd: AssociatedPeople, samples: Mapping[str, BoxSample], blur: float
    ) -> tuple[dict[str, Measures], Points]:
        measures, weight = {}, np.ones(len(crowd.points))
        for name, person_of in crowd.person_of.items():
            boxes, people = samples[name][person_of != NOBODY], person_of[person_of != NOBODY]
            values, velocities = model.measured(boxes.edges), model.measured(boxes.velocities)
            measures[name] = Measures(people, values, velocities, model.errors(boxes, blur / 2))
            weight[people] = np.minimum(weight[people], boxes.weight)
        weight *= min(self._stride * self.period / _MEMORY, 1) * np.where(crowd.views > 1, 1, _LONE)
        return measures, Points(crowd.points, np.ones(len(weight), bool), weight)
