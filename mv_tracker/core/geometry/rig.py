"""A site: its cameras and its floor."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mv_tracker.core.geometry.area import Area
from mv_tracker.core.geometry.camera import Camera
from mv_tracker.core.geometry.obstacles import Furniture, Wall


@dataclass(frozen=True, eq=False)
class Rig:
    """What is known of a site before tracking starts.

    Attributes:
        cameras: The calibrated cameras by name. Others may turn up in any frame.
        area: The floor on which people are reported; if None, all that the cameras cover.
        entrances: Floor points (x, y) at which people are expected to appear.
        rest_zones: Named parts of the floor, such as a bed, in which lying is no fall.
        walls: The ends of each wall, through which no camera sees.
        furniture: Named pieces, which hide people up to their height.
        ignore_zones: Named parts of the floor in which no track is taken to start.
        ignore: By camera, polygons in its image. A box whose centre is in one is left out.
        world_frame: The tf name of the world, which has z up and the floor at z = 0.
        skeleton: The name of the keypoint layout, if detections carry keypoints.
    """

    cameras: Mapping[str, Camera] = field(default_factory=dict)
    area: Area | None = field(default=None, kw_only=True)
    entrances: tuple[tuple[float, float], ...] = field(default=(), kw_only=True)
    rest_zones: Mapping[str, Area] = field(default_factory=dict, kw_only=True)
    walls: tuple[Wall, ...] = field(default=(), kw_only=True)
    furniture: Mapping[str, Furniture] = field(default_factory=dict, kw_only=True)
    ignore_zones: Mapping[str, Area] = field(default_factory=dict, kw_only=True)
    ignore: Mapping[str, tuple[Area, ...]] = field(default_factory=dict, kw_only=True)
    world_frame: str = field(default="map", kw_only=True)
    skeleton: str | None = field(default=None, kw_only=True)
