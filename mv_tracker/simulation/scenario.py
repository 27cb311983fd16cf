"""What to simulate. The defaults are the demo's room."""

from typing import Literal

from pydantic import field_validator

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.skeleton import LAYOUTS, Layout

Block = tuple[float, float, float, float, float]


class DetectorModel(Section):
    """The faults of the simulated person detector."""

    clear_rate: float = parameter(0.95, "Detection rate of a person in plain view", "", 0, 1)
    covered_rate: float = parameter(0.26, "Detection rate of a person behind others", "", 0, 1)
    lying_factor: float = parameter(0.7, "What lying multiplies the detection rate by", "", 0, 1)
    partial_share: float = parameter(0.5, "Share of boxes that omit hidden legs", "", 0, 1)
    edge_noise: float = parameter(0.025, "σ of a box's edges over its longer side", "", 0, 0.2)
    memory: float = parameter(0.5, "Correlation time of misses and box errors", "s", 0)
    clutter: float = parameter(0.5, "Random false boxes in an image, on average", "", 0, 100)
    decoys: float = parameter(0.3, "Lingering person-like false boxes in an image", "", 0, 100)
    features: int = parameter(0, "Length of the appearance vectors; 0 for none", "", 0, 4096)
    keypoint_noise: float = parameter(0.012, "σ of a keypoint over its box's longer side", "", 0, 1)
    keypoint_misses: float = parameter(0.05, "Share of keypoints missed in plain view", "", 0, 1)
    keypoint_strays: float = parameter(0.03, "Share of keypoints that are far off", "", 0, 1)
    swaps: float = parameter(0.05, "Share of people with left and right swapped", "", 0, 1)


class Scenario(Section):
    """A rectangular room, its cameras and the behaviour of the people in it."""

    duration: float = parameter(30.0, "Length of the run", "s", 0)
    fps: float = parameter(10.0, "Frames a second", "1/s", 0.01, 1000)

    width: float = parameter(8.0, "The room's extent along x", "m", 2, 1000)
    depth: float = parameter(6.0, "The room's extent along y", "m", 2, 1000)
    doors: int = parameter(2, "Doors, spread along the walls", "", 1, 100)
    blocks: tuple[Block, ...] = parameter(
        (), "Walls and furniture, each as least x and y, greatest x and y, and height", "m"
    )

    cameras: int = parameter(4, "Cameras under the ceiling", "", 1, 200)
    camera_height: float = parameter(2.8, "Their height above the floor", "m", 2.2, 20)
    image_width: int = parameter(1280, "Width of their images", "px", 64)
    image_height: int = parameter(720, "Height of their images", "px", 64)
    field_of_view: float = parameter(90.0, "Horizontal angle, before distortion", "°", 20, 140)
    distortion: float = parameter(0.0, "Radial coefficient k1; negative for barrel", "", -0.4, 0.4)

    people: int = parameter(6, "The most people in the room at once", "", 0, 1000)
    start_inside: float = parameter(0.7, "Share of them who are there from the start", "", 0, 1)
    departures: float = parameter(1.0, "How often a person leaves and is replaced", "1/min", 0)
    falls: float = parameter(0.0, "How often a walking person falls", "1/min", 0)
    jumps: float = parameter(0.0, "How often a walking person jumps", "1/min", 0)
    crouches: float = parameter(0.0, "How often a walking person crouches", "1/min", 0)
    sits: float = parameter(0.0, "How often a walking person sits down", "1/min", 0)
    lying_time: float = parameter(6.0, "Mean time on the floor after a fall", "s", 0.5)

    skeleton: Literal[
        "none", "coco17", "coco18", "body25", "body25b", "halpe26", "mpii15", "mpii16"
    ] = parameter("none", "The layout of the detections' keypoints")
    detector: DetectorModel = DetectorModel()

    @field_validator("blocks")
    @classmethod
    def _have_volume(cls, blocks: tuple[Block, ...]) -> tuple[Block, ...]:
        if any(x0 >= x1 or y0 >= y1 or height <= 0 for x0, y0, x1, y1, height in blocks):
            raise ValueError("each must be [least x, least y, greatest x, greatest y, height]")
        return blocks

    @property
    def layout(self) -> Layout | None:
        """What `skeleton` names."""
        return LAYOUTS.get(self.skeleton)

    @property
    def frame_count(self) -> int:
        """The number of the last frame."""
        return max(round(self.duration * self.fps), 1)
