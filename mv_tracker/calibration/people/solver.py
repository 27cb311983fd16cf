"""Places the cameras one by one, each against the people whom those before it see."""

from collections.abc import Iterator, Mapping

import numpy as np

from mv_tracker.calibration.people.bundle import BARREL, CENTRE, FOCAL, OFFSET, UNKNOWNS, Freedom
from mv_tracker.calibration.people.levelling import levelled
from mv_tracker.calibration.people.model import Placed
from mv_tracker.calibration.people.scene import SceneFit, Support, WalkScene
from mv_tracker.calibration.people.search import Candidate, Paths, search
from mv_tracker.core.arrays import Bools, Floats
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.io.rig_file import CameraSpec

_FEWEST_BOXES = 40
_FOCALS = (0.4, 0.55, 0.75, 1.0, 1.4, 2.0, 3.2, 5.5)  # image widths: 103° to 10° across
_FIRST_FOCALS = slice(1, 5, 2)
# Body heights by which the cameras are taken to be wrong, from one association to the next.
_JOINING = (0.12, 0.08, 0.05, 0.02)
_FROM_POSES = (0.3, 0.2, 0.2, 0.12, 0.08, 0.04)
_POLISH = (0.0,) * 4
_LEAST_GAIN, _LEAST_SHARE = 15.0, 0.1
_TRIES = 3


def is_supported(support: Support) -> bool:
    """Whether a camera sees the same people as the others do."""
    return support.gain >= _LEAST_GAIN and support.share >= _LEAST_SHARE


class Solver:
    """Knows each camera's image size, and whatever else its spec says."""

    def __init__(self, scene: WalkScene, specs: Mapping[str, CameraSpec]) -> None:
        self._scene, self._specs = scene, specs
        self._offsets = {name: spec.time_offset or 0.0 for name, spec in specs.items()}
        self._guesses = {name: list(self._levelled(name)) for name in specs}

    def solve(self) -> dict[str, Placed]:
        """The largest group of cameras that can be tied together, in a world of its own."""
        cameras = self._from_given_poses() or self._first_pair()
        while cameras and (more := self._one_more(cameras)):
            cameras = more
        return cameras

    def _fit(self, cameras: Mapping[str, Placed], blurs: tuple[float, ...]) -> dict[str, Placed]:
        """The cameras, adjusted but for their principal points and lenses."""
        freedoms = {name: Freedom(self._unknowns(name, cameras, fully=False)) for name in cameras}
        return self._scene.fit(cameras, freedoms, blurs).cameras

    def polish(
        self, cameras: Mapping[str, Placed], anchors: Mapping[str, Floats] | None = None
    ) -> SceneFit:
        """The last adjustment, with the joints if there are any. `anchors` hold positions."""
        freedoms = {
            name: Freedom(self._unknowns(name, cameras, fully=True), (anchors or {}).get(name))
            for name in cameras
        }
        return self._scene.fit(cameras, freedoms, _POLISH, joints=True)

    def own_paths(self, name: str) -> Paths | None:
        """What a camera shows alone at a middling focal length, if it has enough whole boxes."""
        guesses = self._guesses[name]
        return guesses[len(guesses) // 3][1] if guesses else None

    def _unknowns(self, name: str, cameras: Mapping[str, Placed], *, fully: bool) -> Bools:
        """What is not given may change. The first camera keeps the time."""
        spec, is_free = self._specs[name], np.ones(UNKNOWNS, bool)
        is_free[FOCAL] = spec.intrinsics is None
        is_free[CENTRE] = spec.intrinsics is None and fully
        is_free[BARREL] = spec.intrinsics is None and spec.lens is None and fully
        is_free[OFFSET] = name != next(iter(cameras))
        return is_free

    def _levelled(self, name: str) -> Iterator[tuple[Camera, Paths]]:
        spec, size = self._specs[name], self._scene.tracklets[name].image_size
        sample = self._scene.sample(name, self._offsets[name])
        if sample.is_whole.sum() < _FEWEST_BOXES:
            return
        (x, y), width = np.divide(size, 2), max(size)
        matrices = [np.array([[f * width, 0, x], [0, f * width, y], [0, 0, 1]]) for f in _FOCALS]
        for matrix in matrices if spec.intrinsics is None else [spec.intrinsics]:
            camera = Camera(name, size, matrix, np.eye(4), spec.lens or Lens())
            camera = levelled(camera, sample[sample.is_whole])
            yield camera, self._scene.own_paths(name, Placed(camera, self._offsets[name]))

    def _from_given_poses(self) -> dict[str, Placed]:
        """Those of the cameras that agree once they are adjusted."""
        cameras = {
            name: Placed(spec.camera(), self._offsets[name])
            for name, spec in self._specs.items()
            if not spec.missing and self._guesses[name]
        }
        while len(cameras) > 1:
            fitted = self._fit(cameras, _FROM_POSES)
            supports = {name: self._scene.support(name, fitted) for name in fitted}
            if all(map(is_supported, supports.values())):
                return fitted
            del cameras[min(supports, key=lambda name: supports[name].share)]
        return {}

    def _first_pair(self) -> dict[str, Placed]:
        usable = [name for name, guesses in self._guesses.items() if guesses]
        usable.sort(key=lambda name: -len(self._guesses[name][0][1].stretches[1]))
        for index, name in enumerate(usable[:-1]):
            guesses = self._guesses[name]
            starts = [
                ({name: Placed(camera, self._offsets[name])}, candidate)
                for camera, paths in guesses[_FIRST_FOCALS] or guesses
                for candidate in self._candidates(paths, usable[index + 1 :])
            ]
            starts.sort(key=lambda start: -start[1].gain)
            pairs = [self._joined(*start) for start in starts[:_TRIES]]
            if supported := [each for each in pairs if is_supported(each[1])]:
                return max(supported, key=lambda each: each[1].gain)[0]
        return {}

    def _one_more(self, cameras: dict[str, Placed]) -> dict[str, Placed]:
        left = [name for name, guesses in self._guesses.items() if guesses and name not in cameras]
        candidates = self._candidates(self._scene.paths(cameras), left) if left else []
        for candidate in candidates[: _TRIES + len(left)]:
            joined, support = self._joined(cameras, candidate)
            if is_supported(support):
                return joined
        return {}

    def _candidates(self, known: Paths, names: list[str]) -> list[Candidate]:
        """Each camera's best places. Of one camera's, the likelier always comes first."""
        ranked = []
        for name in names:
            found = search(known, self._guesses[name], self._scene.period, self._scene.rng)[:2]
            ranked += [each._replace(gain=min(each.gain, found[0].gain)) for each in found]
        return sorted(ranked, key=lambda each: -each.gain)

    def _joined(
        self, cameras: dict[str, Placed], candidate: Candidate
    ) -> tuple[dict[str, Placed], Support]:
        name = candidate.camera.name
        placed = Placed(candidate.camera, self._offsets[name] + candidate.lag)
        joined = self._fit(cameras | {name: placed}, _JOINING)
        return joined, self._scene.support(name, joined)
