"""The keys of a rig file, and what each may hold."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from mv_tracker.config.parameter import Section
from mv_tracker.core.arrays import Floats
from mv_tracker.core.geometry import rotations
from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.box_frame import Columns, Fit
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.lens import Lens
from mv_tracker.io.limits import MAX_CAMERAS, MAX_CORNERS, MAX_FRAME

FORMAT_VERSION = 1
_TALLEST = 10.0  # metres; a greater height is in other units
_OPTICAL_AXES_IN_BODY = np.array([[0.0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def _flattened(shape: tuple[int, int]) -> BeforeValidator:
    """Accept a matrix as rows, or as one list like those of `sensor_msgs/CameraInfo`."""

    def flatten(value: Any) -> Any:
        if not (value and isinstance(value, list) and all(isinstance(row, list) for row in value)):
            return value
        if [len(row) for row in value] != [shape[1]] * shape[0]:
            raise ValueError(f"must have {shape[0]} rows of {shape[1]} numbers")
        return [number for row in value for number in row]

    return BeforeValidator(flatten)


Number = Annotated[float, Field(ge=-1e12, le=1e12)]
Point = tuple[Number, Number]
Vector = tuple[Number, Number, Number]
FrameNumber = Annotated[int, Field(ge=0, le=MAX_FRAME)]
Name = Annotated[str, Field(min_length=1)]
Pixels = Annotated[int, Field(ge=1, le=100_000)]


def _encloses_floor(corners: tuple[Point, ...]) -> tuple[Point, ...]:
    Area(np.array(corners))
    return corners


Polygon = Annotated[
    tuple[Point, ...], Field(max_length=MAX_CORNERS), AfterValidator(_encloses_floor)
]


def _has_length(ends: tuple[Point, Point]) -> tuple[Point, Point]:
    if ends[0] == ends[1]:
        raise ValueError("a wall's two ends must differ")
    return ends


Wall = Annotated[tuple[Point, Point], AfterValidator(_has_length)]
Projection = Annotated[list[Number], Field(min_length=12, max_length=12), _flattened((3, 4))]


class PoseSchema(Section):
    """Where a camera is in the world, as tf gives the transform from the world to its frame."""

    position: Vector
    orientation: tuple[Number, Number, Number, Number] | None = None
    rpy: Vector | None = None
    look_at: Vector | None = None
    axes: Literal["optical", "body"] = "optical"

    @model_validator(mode="after")
    def _check(self) -> "PoseSchema":
        if [self.orientation, self.rpy, self.look_at].count(None) != 2:
            raise ValueError("give exactly one of orientation, rpy and look_at")
        if self.orientation and abs(np.linalg.norm(self.orientation) - 1) > 0.02:
            raise ValueError("orientation must be a quaternion [x, y, z, w] of length 1")
        if self.rpy and np.abs(self.rpy).max() > 2 * np.pi + 0.01:
            raise ValueError("rpy must be in radians, but these look like degrees")
        if self.look_at == self.position:
            raise ValueError("look_at must differ from position")
        return self

    def matrix(self) -> Floats:
        """The 4×4 transform from the optical frame to the world."""
        if self.look_at:
            return Camera.looking_at("", (1, 1), np.eye(3), self.position, self.look_at).pose
        rotation = (
            rotations.from_quaternion(self.orientation)
            if self.orientation
            else rotations.from_rpy(self.rpy or ())
        )
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = rotation, self.position
        if self.axes == "body":
            pose[:3, :3] = pose[:3, :3] @ _OPTICAL_AXES_IN_BODY
        return pose


class FurnitureSchema(Section):
    """One piece of furniture."""

    polygon: Polygon
    height: Annotated[float, Field(gt=0, le=_TALLEST)]


class BoxesSchema(Section):
    """The pixels of a camera's boxes, as in `BoxFrame`."""

    size: tuple[Pixels, Pixels] | None = None
    fit: Fit = "stretch"
    columns: Columns = "sizes"

    @model_validator(mode="after")
    def _check(self) -> "BoxesSchema":
        if self.fit != "stretch" and not self.size:
            raise ValueError("fit needs the size of the detector's input")
        return self


class CameraSchema(Section):
    """One camera, of which any part may be left out."""

    image_size: tuple[Pixels, Pixels] | None = None
    projection: Projection | None = None
    intrinsics: Annotated[list[Number], _flattened((3, 3))] | None = None
    distortion_model: (
        Literal["plumb_bob", "rational_polynomial", "equidistant", "fisheye"] | None
    ) = None
    distortion: tuple[Number, ...] | None = None
    pose: PoseSchema | None = None
    frame: Name | None = None
    boxes: BoxesSchema | None = None
    offline: tuple[tuple[FrameNumber, FrameNumber], ...] | None = None
    source: Name | None = None
    host: Name | None = None
    ignore: tuple[Polygon, ...] | None = None
    silent_when_empty: bool | None = None
    time_offset: Annotated[float, Field(ge=-4e9, le=4e9)] | None = None

    @field_validator("source", "host", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return str(value) if type(value) is int else value

    @field_validator("intrinsics")
    @classmethod
    def _as_matrix(cls, values: list[float] | None) -> list[float] | None:
        if values is None or len(values) == 9:
            return values
        if len(values) != 4:
            raise ValueError(f"must be [fx, fy, cx, cy] or a 3×3 matrix, not {len(values)} numbers")
        fx, fy, cx, cy = values
        return [fx, 0, cx, 0, fy, cy, 0, 0, 1]

    @model_validator(mode="after")
    def _check(self) -> "CameraSchema":
        if self.projection and (self.intrinsics or self.pose):
            raise ValueError("give either projection, or intrinsics and pose, but not both")
        if self.distortion_model and self.distortion is None:
            raise ValueError("distortion_model needs its coefficients, under distortion")
        if any(first > last for first, last in self.offline or ()):
            raise ValueError("each range in offline must be [first, last], in that order")
        self.lens()
        return self

    def lens(self) -> Lens | None:
        """The distortion, if the file gives it."""
        if self.distortion is None:
            return None
        return Lens(self.distortion_model or "plumb_bob", self.distortion)


class RigSchema(Section):
    """A whole rig file."""

    version: int = Field(FORMAT_VERSION, ge=1)
    fps: Annotated[float, Field(ge=1e-3, le=1e4)] | None = None
    frames: FrameNumber | None = None
    first_frame: Annotated[int, Field(ge=0, le=1)] | None = None
    world_frame: Name | None = None
    floor_z: Annotated[float, Field(ge=-1e4, le=1e4)] | None = None
    skeleton: Name | None = None
    model: Name | None = None
    area: Polygon | None = None
    rest_zones: dict[Name, Polygon] | None = None
    walls: Annotated[tuple[Wall, ...], Field(max_length=MAX_CORNERS)] | None = None
    furniture: dict[Name, FurnitureSchema] | None = None
    ignore_zones: dict[Name, Polygon] | None = None
    entrances: tuple[Point, ...] | None = None
    cameras: dict[str, CameraSchema] = Field(default_factory=dict, max_length=MAX_CAMERAS)

    @field_validator("cameras")
    @classmethod
    def _has_names(cls, cameras: dict[str, CameraSchema]) -> dict[str, CameraSchema]:
        for name in cameras:
            if not (name.strip() and name.isprintable()):
                raise ValueError(f"{name!r} cannot be a camera's name")
        return cameras
