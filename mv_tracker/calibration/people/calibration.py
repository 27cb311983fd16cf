"""From a recording's boxes to a rig: solve, assess, and put the result into the user's world."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mv_tracker.calibration.people.model import HEIGHT
from mv_tracker.calibration.people.quality import Quality, assess, explain_absence
from mv_tracker.calibration.people.scene import SceneFit, WalkScene
from mv_tracker.calibration.people.solver import Solver
from mv_tracker.calibration.people.tracklets import Tracklets
from mv_tracker.calibration.people.world import (
    Bearings,
    Similarity,
    area_of,
    given_world,
    new_world,
)
from mv_tracker.core.arrays import Floats
from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry.area import Area
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.text import suggestion
from mv_tracker.recordings.walks import Shown

_IN_PLACE = 3.0  # standard deviations within which a camera is still where it was given
_LEAST_OFFSET = 0.06  # seconds


@dataclass(frozen=True, eq=False)
class CalibratedRig:
    """What a walk shows. The cameras that it does not fix are as they were.

    Attributes:
        placed: The names of those that it does.
        steps: (n, 2, 2), the ends of short stretches of people's paths on the floor.
        mean_height: Of the people, at the world's scale.
        scale_error: The share by which lengths on the floor may be off, were that height exact.
        is_new_world: Whether the world's frame was chosen, and not given by poses.
    """

    site: RigSpec
    qualities: dict[str, Quality]
    placed: list[str]
    steps: Floats
    mean_height: float
    scale_error: float
    is_new_world: bool


def calibrate_from_people(
    site: RigSpec, images: Mapping[str, Sequence[Shown]], bearings: Bearings
) -> CalibratedRig:
    """Find the cameras of which there are images. Each needs its `image_size`."""
    on_floor = site.on_floor().cameras
    specs = {name: on_floor[name] for name in images}
    require_cameras(list(specs), bearings)
    tracklets = {name: Tracklets(specs[name].stand_in().image_size, images[name]) for name in specs}
    if not any(map(len, tracklets.values())):
        raise InputError("no camera saw anybody; check the detector and the cameras' aim")
    scene = WalkScene(tracklets, {name: spec.time_offset or 0.0 for name, spec in specs.items()})
    solver = Solver(scene, specs)
    fit, qualities = _trusted(solver, scene, list(specs))
    for name in bearings.cameras:
        if name not in fit.cameras:
            raise InputError(f"camera {name} sets the world, but {qualities[name].problem}")

    corners = area_of(scene.walked(fit.cameras))
    placed = [name for name in specs if name in fit.cameras]
    given = {name: pose for name in placed if (pose := specs[name].pose) is not None}
    is_new = bool(not given or bearings.origin or bearings.x_axis)
    if is_new:
        world = new_world({name: fit.cameras[name].camera for name in placed}, corners, bearings)
    else:
        fit, world = _in_given_world(solver, fit, given, qualities, bearings)
    steps = world.points(scene.steps(fit.cameras).reshape(-1, 2)).reshape(-1, 2, 2)
    area = Area(world.points(corners).round(2) + 0.0)
    offsets = _offsets(fit, specs, qualities, tracklets)
    found = {
        name: dataclasses.replace(
            CameraSpec.of(world.camera(each.camera)), time_offset=offsets[name]
        )
        for name, each in fit.cameras.items()
    }
    site = _started_afresh(site, found, area) if is_new else _updated(site, found, area)
    height = HEIGHT * abs(world.factor)
    uncertainty = _scale_error(fit, qualities, corners.mean(axis=0))
    return CalibratedRig(site, qualities, placed, steps, height, uncertainty, is_new)


def require_cameras(names: list[str], bearings: Bearings) -> None:
    """Refuse what no walk could help, so that nobody walks in vain."""
    if len(names) < 2:
        raise InputError("calibrating from people takes two cameras or more, with a shared view")
    for name in bearings.cameras:
        if name not in names:
            raise InputError(f"there is no camera {name!r}; {suggestion(name, names)}")


def _trusted(
    solver: Solver, scene: WalkScene, names: list[str]
) -> tuple[SceneFit, dict[str, Quality]]:
    """Leave out the unreliable cameras, and so those that hang on them, until the rest are sure."""
    cameras = solver.solve()
    qualities = {name: explain_absence(name, solver) for name in names}
    while len(cameras) > 1:
        fit = solver.polish(cameras)
        qualities |= {name: assess(name, fit, scene.support(name, fit.cameras)) for name in cameras}
        unreliable = [name for name in cameras if qualities[name].problem]
        if not unreliable:
            return fit, qualities
        worst = max(unreliable, key=lambda name: qualities[name].error or np.inf)
        cameras = {name: placed for name, placed in fit.cameras.items() if name != worst}
    lines = [f"{name}: {each.problem}" for name, each in qualities.items() if each.problem]
    raise InputError("\n  ".join(["no two cameras could be placed, so no rig is written", *lines]))


def _in_given_world(
    solver: Solver,
    fit: SceneFit,
    given: Mapping[str, Floats],
    qualities: Mapping[str, Quality],
    bearings: Bearings,
) -> tuple[SceneFit, Similarity]:
    """A camera that is about where it was given is held there, since a survey is the more exact."""
    cameras = {name: placed.camera for name, placed in fit.cameras.items()}
    world = given_world(cameras, given, bearings.scale(cameras))
    # The solver keeps to people of its own mean height, so the positions come to it.
    back = Similarity(1 / world.factor, -world.shift / world.factor)
    anchors = {
        name: back.camera(dataclasses.replace(cameras[name], pose=pose)).position
        for name, pose in given.items()
    }
    held = {
        name: anchor
        for name, anchor in anchors.items()
        if np.linalg.norm(anchor - cameras[name].position)
        < _IN_PLACE * (qualities[name].position_error or 0.0)
    }
    return solver.polish(fit.cameras, held) if len(held) > 1 else fit, world


def _scale_error(fit: SceneFit, qualities: Mapping[str, Quality], middle: Floats) -> float:
    """The usual camera's position error, over its distance from the people."""
    fractions = [
        (qualities[name].position_error or 0.0) / np.linalg.norm(each.camera.position[:2] - middle)
        for name, each in fit.cameras.items()
    ]
    return float(np.median(fractions))


def _offsets(
    fit: SceneFit,
    specs: Mapping[str, CameraSpec],
    qualities: Mapping[str, Quality],
    tracklets: Mapping[str, Tracklets],
) -> dict[str, float | None]:
    """Against the camera that is nearest to the others, and only where they are significant.

    Less than a frame's period may be the cameras' phase, which the next start changes.
    """
    names = [name for name in specs if name in fit.cameras]
    changes = np.array(
        [fit.cameras[name].offset - (specs[name].time_offset or 0) for name in names]
    )
    changes -= changes[np.argmin(np.abs(changes[:, None] - changes).sum(axis=1).round(6))]
    uncertainty = max(_LEAST_OFFSET, *(2 * (qualities[name].offset_error or 0.0) for name in names))
    return {
        name: round((specs[name].time_offset or 0.0) + change, 2)
        if abs(change) > max(uncertainty, tracklets[name].period)
        else specs[name].time_offset
        for name, change in zip(names, changes.tolist(), strict=True)
    }


def _updated(site: RigSpec, found: Mapping[str, CameraSpec], area: Area) -> RigSpec:
    cameras = {name: spec.raised(site.floor_z or 0.0) for name, spec in found.items()}
    return _for_any_recording(RigSpec(cameras=cameras).over(site).over(RigSpec(area=area)), site)


def _started_afresh(site: RigSpec, found: Mapping[str, CameraSpec], area: Area) -> RigSpec:
    """Nothing that was measured in another frame can stay."""
    cameras = {name: dataclasses.replace(spec, pose=None) for name, spec in site.cameras.items()}
    kept = {key: getattr(site, key) for key in ("world_frame", "skeleton", "model")}
    return _for_any_recording(
        RigSpec(cameras=found, area=area).over(RigSpec(cameras=cameras, **kept)), site
    )


def _for_any_recording(new: RigSpec, site: RigSpec) -> RigSpec:
    cameras = {name: dataclasses.replace(new.cameras[name], offline=None) for name in site.cameras}
    return dataclasses.replace(new, cameras=cameras, fps=None, frames=None, first_frame=None)
