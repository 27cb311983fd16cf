"""Rig files, whole or partial, and how one is laid over another source of calibration."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mv_tracker.core.errors import InputError
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.box_frame import BoxFrame
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.core.geometry.obstacles import Furniture, Wall
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.inputs import note_input
from mv_tracker.io.output import atomic_text
from mv_tracker.io.rig_schema import FORMAT_VERSION, CameraSchema, RigSchema
from mv_tracker.io.text import FilePath, suggestion
from mv_tracker.io.yaml_file import read_yaml
from mv_tracker.sensing.camera_spec import CameraSpec, given_fields
from mv_tracker.sensing.cameras import Cameras, PoseSource


@dataclass(frozen=True, eq=False, kw_only=True)
class RigSpec:
    """What a rig file says, in the terms of `Rig` and `Sequence`; None where it says nothing."""

    cameras: Mapping[str, CameraSpec] = field(default_factory=dict)
    area: Area | None = None
    entrances: tuple[tuple[float, float], ...] | None = None
    rest_zones: Mapping[str, Area] | None = None
    walls: tuple[Wall, ...] | None = None
    furniture: Mapping[str, Furniture] | None = None
    ignore_zones: Mapping[str, Area] | None = None
    world_frame: str | None = None
    skeleton: str | None = None
    model: str | None = None
    fps: float | None = None
    frames: int | None = None
    first_frame: int | None = None
    floor_z: float | None = None

    @classmethod
    def of(cls, rig: Rig) -> "RigSpec":
        """All that there is to say of a rig."""
        cameras = {name: CameraSpec.of(camera) for name, camera in rig.cameras.items()}
        for name, polygons in rig.ignore.items():
            cameras[name] = dataclasses.replace(
                cameras.get(name, CameraSpec(name)), ignore=polygons
            )
        return cls(**given_fields(rig, cameras=cameras, ignore=None))

    @property
    def silent_when_empty(self) -> list[str]:
        """The cameras whose silence means that they see nobody."""
        return [name for name, camera in self.cameras.items() if camera.silent_when_empty]

    @property
    def time_offsets(self) -> dict[str, float]:
        """Those of the cameras that have one."""
        return {name: each.time_offset for name, each in self.cameras.items() if each.time_offset}

    def with_offsets(self, offsets: Mapping[str, float]) -> "RigSpec":
        """The same, with these in place of some cameras' `time_offset`."""
        for name in offsets.keys() - self.cameras.keys():
            raise InputError(f"there is no camera {name!r}; {suggestion(name, self.cameras)}")
        cameras = {name: CameraSpec(name, time_offset=each) for name, each in offsets.items()}
        return RigSpec(cameras=cameras).over(self)

    def on_floor(self) -> "RigSpec":
        """The same in the frame of the results, which has the floor at z = 0."""
        if not self.floor_z:
            return self
        cameras = {name: spec.raised(-self.floor_z) for name, spec in self.cameras.items()}
        frame = f"{self.world_frame or Rig().world_frame}_floor"
        return dataclasses.replace(self, cameras=cameras, world_frame=frame, floor_z=None)

    def stand_ins(self) -> "RigSpec":
        """The same, with a `stand_in` for each camera that has an image size."""
        sized = {name: spec for name, spec in self.cameras.items() if spec.image_size}
        cameras = {name: CameraSpec.of(spec.stand_in()) for name, spec in sized.items()}
        return RigSpec(cameras=cameras).over(self)

    def cameras_on(self, poses: PoseSource) -> Cameras:
        """The cameras in the frame of the results, with what this leaves out from elsewhere."""
        return Cameras(
            poses, self.world_frame or Rig().world_frame, self.cameras, self.floor_z or 0
        )

    def over(self, base: "RigSpec") -> "RigSpec":
        """This, with the gaps filled from `base`, camera by camera."""
        cameras = dict(base.cameras)
        for name, camera in self.cameras.items():
            cameras[name] = camera.over(cameras.get(name, camera))
        return dataclasses.replace(base, **given_fields(self, cameras=cameras))

    def rig(self) -> Rig:
        """The site, with those cameras of which enough is known."""
        if self.floor_z:
            return self.on_floor().rig()
        cameras = {name: spec.camera() for name, spec in self.cameras.items() if not spec.missing}
        site = {key.name for key in dataclasses.fields(Rig)} - {"cameras"}
        given = {key: value for key, value in given_fields(self).items() if key in site}
        ignore = {name: spec.ignore for name, spec in self.cameras.items() if spec.ignore}
        return Rig(cameras, ignore=ignore, **given)

    def complete_rig(self, source: object) -> Rig:
        """The site, if every camera is calibrated. `source` names the file in a message."""
        if not self.cameras:
            raise InputError(f"{source}: there are no cameras")
        for name, spec in self.cameras.items():
            if spec.missing:
                raise InputError(f"{source}: cameras.{name}: needs {' and '.join(spec.missing)}")
        return self.rig()


def read_rig(path: FilePath) -> Rig:
    """Read a rig file in which every camera is calibrated."""
    return read_rig_spec(path).complete_rig(path)


def read_rig_spec(path: FilePath) -> RigSpec:
    """Read a rig file, which may be partial."""
    schema = read_yaml(Path(path), RigSchema, newest_version=FORMAT_VERSION)
    folder = Path(path).absolute().parent
    try:
        cameras = {name: _camera_spec(name, keys, folder) for name, keys in schema.cameras.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    area = None if schema.area is None else Area(np.array(schema.area))
    plain = schema.model_dump(exclude={"version", "cameras", "area"})
    for key in ("rest_zones", "ignore_zones"):
        if plain[key] is not None:
            plain[key] = {name: Area(np.array(corners)) for name, corners in plain[key].items()}
    if schema.furniture is not None:
        plain["furniture"] = {
            name: Furniture(Area(np.array(piece.polygon)), piece.height)
            for name, piece in schema.furniture.items()
        }
    if schema.model and (schema.model.endswith(".onnx") or (folder / schema.model).is_dir()):
        plain["model"] = str(folder / Path(schema.model).expanduser())
    for file in (plain["model"], *(camera.source for camera in cameras.values())):
        note_input(Path(str(file)))
    return RigSpec(cameras=cameras, area=area, **plain)


def _camera_spec(name: str, schema: CameraSchema, folder: Path) -> CameraSpec:
    intrinsics = None
    pose = schema.pose.matrix() if schema.pose else None
    # The image size may come from elsewhere, and plays no part in the matrices or their checks.
    if schema.projection:
        camera = Camera.from_projection(name, (1, 1), np.reshape(schema.projection, (3, 4)))
        intrinsics, pose = camera.intrinsics, camera.pose
    elif schema.intrinsics:
        matrix = np.reshape(schema.intrinsics, (3, 3))
        intrinsics = Camera(name, (1, 1), matrix, np.eye(4)).intrinsics
    source = _source(schema.source, folder) if schema.source else None
    size, lens = schema.image_size, schema.lens()
    ignore = None if schema.ignore is None else tuple(Area(np.array(p)) for p in schema.ignore)
    plain = schema.model_dump(
        include={"offline", "host", "silent_when_empty", "time_offset", "frame"}
    )
    plain["boxes"] = BoxFrame(**schema.boxes.model_dump()) if schema.boxes else None
    return CameraSpec(name, size, intrinsics, pose, lens, source=source, ignore=ignore, **plain)


def _source(text: str, folder: Path) -> int | str | Path:
    if text.isdecimal():
        return int(text)
    return text if "://" in text else folder / Path(text).expanduser()


def write_rig(spec: RigSpec, path: FilePath) -> None:
    """Write a rig file."""
    content = {"version": FORMAT_VERSION} | given_fields(spec)
    for key in ("rest_zones", "walls", "furniture", "ignore_zones"):
        if not content.get(key):
            content.pop(key, None)
    del content["cameras"]  # Put back last, since they are the longest part.
    folder = Path(path).absolute().parent
    if spec.model and Path(spec.model).is_absolute():
        content["model"] = _relative(Path(spec.model), folder)
    content["cameras"] = {name: _camera_keys(each, folder) for name, each in spec.cameras.items()}
    with atomic_text(path) as file:
        yaml.safe_dump(
            _plain(content), file, default_flow_style=None, sort_keys=False, allow_unicode=True
        )


def _relative(file: Path, folder: Path) -> str:
    """A file that is in the rig's folder can then be moved along with it."""
    if file.is_relative_to("/dev") or not file.is_relative_to(folder):
        return str(file)
    relative = str(file.relative_to(folder))
    return f"./{relative}" if relative.isdecimal() else relative


def _camera_keys(spec: CameraSpec, folder: Path) -> dict[str, Any]:
    source = _relative(spec.source, folder) if isinstance(spec.source, Path) else spec.source
    keys: dict[str, Any] = {"image_size": spec.image_size, "intrinsics": spec.intrinsics}
    if spec.lens and spec.lens != Lens():
        keys |= {"distortion_model": spec.lens.model, "distortion": spec.lens.coefficients}
    if spec.pose is not None:
        orientation = rotations.to_quaternion(spec.pose[:3, :3])
        keys["pose"] = {"position": spec.pose[:3, 3], "orientation": orientation}
    keys |= {"offline": spec.offline or None, "source": source, "host": spec.host}
    keys |= {"ignore": spec.ignore or None, "silent_when_empty": spec.silent_when_empty}
    keys |= {"time_offset": spec.time_offset, "frame": spec.frame, "boxes": spec.boxes}
    return {key: value for key, value in keys.items() if value is not None}


def _plain(value: Any) -> Any:
    """The value in the types that YAML writes without tags."""
    if isinstance(value, Area):
        return _plain(value.corners)
    if isinstance(value, Furniture | BoxFrame):
        return _plain(given_fields(value))
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return round(float(value), 10)
    return int(value) if isinstance(value, np.integer) else value
