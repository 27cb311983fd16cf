"""Parameters of the filter and its models."""

from typing import Literal, TypeVar

from mv_tracker.config.parameter import Section, parameter

_Fields = TypeVar("_Fields", bound=tuple)


def for_kernels(kind: type[_Fields], section: Section) -> _Fields:
    """A named tuple of a section's values, each of the type that its field declares."""
    return kind(*(cast(getattr(section, name)) for name, cast in kind.__annotations__.items()))


class MotionConfig(Section):
    """How people move. A noise is the standard deviation that builds up in one second."""

    model: Literal["continuous", "paper"] = parameter(
        "continuous",
        "`continuous`: three modes, with pulls and swerves. "
        "`paper`: nearly constant velocity, standing or fallen",
    )
    velocity_noise: float = parameter(0.35, "Change of velocity along the floor", "m/s", 0.01, 10)
    vertical_noise: float = parameter(0.1, "Change of vertical velocity", "m/s", 0.01, 10)
    sway_noise: float = parameter(0.06, "Change of position that velocity misses", "m", 0, 1)
    width_noise: float = parameter(0.15, "Relative change of width", "", 0.001, 2)
    height_noise: float = parameter(0.007, "Relative change of height", "", 0.001, 2)
    half_width: float = parameter(0.27, "Half the width of a typical person", "m", 0.05, 1)
    half_height: float = parameter(0.88, "Half the height of a typical person", "m", 0.2, 1.5)
    width_pull: float = parameter(0.3, "Rate at which width returns to typical", "1/s", 0, 20)
    floor_pull: float = parameter(3.0, "Rate at which feet return to the floor", "1/s", 0, 20)
    swerve_rate: float = parameter(0.2, "How often a person turns or stops sharply", "1/s", 0, 5)
    swerve_speed: float = parameter(1.0, "Change of velocity in such a swerve", "m/s", 0, 10)


class PostureConfig(Section):
    """How people bend, jump and fall. With both of the first rates at 0, nobody does."""

    agile_rate: float = parameter(0.02, "How often a walker bends, sits or jumps", "1/s", 0, 10)
    fall_rate: float = parameter(0.002, "How often a walker falls at once", "1/s", 0, 10)
    calm_rate: float = parameter(0.7, "Rate at which bending or jumping ends", "1/s", 0.01, 10)
    collapse_rate: float = parameter(0.5, "Rate at which it ends on the floor", "1/s", 0, 10)
    rise_rate: float = parameter(0.3, "Rate at which a fallen person gets up", "1/s", 0.01, 10)
    low_births: float = parameter(
        0.02, "Odds that a new track sits, or is a child; five times that it lies", "", 0, 1
    )
    lying_detection: float = parameter(
        0.8, "What lying multiplies the detection rate by", "", 0.01, 1
    )

    @property
    def can_change(self) -> bool:
        """Whether anyone is ever other than upright."""
        return bool(self.agile_rate or self.fall_rate or self.low_births)


class SurvivalConfig(Section):
    """How likely a track is to go on, by its age and place."""

    model: Literal["rates", "paper"] = parameter(
        "rates",
        "`rates`: those below. `paper`: a mask that falls to 0 at `margin`, "
        "times a sigmoid of age over `settling_time`",
    )
    inside_rate: float = parameter(0.002, "Rate at which tracks end in the area", "1/s", 1e-6, 50)
    outside_rate: float = parameter(2.0, "Rate at which they end beyond `margin`", "1/s", 1e-6, 50)
    margin: float = parameter(
        1.0, "How far outside the area people are followed; negative for inside", "m", -5, 20
    )
    newborn_rate: float = parameter(0.5, "Further rate at which new tracks end", "1/s", 0, 50)
    settling_time: float = parameter(0.5, "Age at which that has fallen by e", "s", 0.01, 60)
    lost_spread: float = parameter(
        1.5, "Uncertainty of position at which a track is given up", "m", 0.1, 100
    )


class BirthConfig(Section):
    """Where new tracks come from."""

    model: Literal["density", "paper"] = parameter(
        "density",
        "`density`: wherever boxes go unexplained, and at the entrances. "
        "`paper`: only at the entrances or, with none, at `entrance_rate` for each such place",
    )
    density: float = parameter(
        0.003, "Expected people without a track, away from the area's border", "1/m²", 0, 1
    )
    border_density: float = parameter(
        0.02, "The same near the border, and everywhere in the first frame", "1/m²", 0, 1
    )
    entrance_rate: float = parameter(0.1, "Arrivals at each of the rig's entrances", "1/s", 0, 10)
    position_spread: float = parameter(0.25, "Uncertainty of a new position", "m", 0.01, 5)
    velocity_spread: float = parameter(0.9, "Uncertainty of a new velocity", "m/s", 0.01, 10)


class MeasurementConfig(Section):
    """How a detector's box differs from the box around a person's ellipsoid."""

    model: Literal["edges", "paper"] = parameter(
        "edges",
        "`edges`: the noises below, with an unreliable bottom edge. "
        "`paper`: 20 px on the centre, 10% on width and 5% on height",
    )
    centre_noise: float = parameter(0.03, "Error of the centre column, in box sizes", "", 1e-3, 1)
    width_noise: float = parameter(0.07, "Error of the width, in box sizes", "", 1e-3, 1)
    top_noise: float = parameter(0.025, "Error of the top edge, in box sizes", "", 1e-3, 1)
    bottom_noise: float = parameter(0.045, "Error of the bottom edge, in box sizes", "", 1e-3, 1)
    clutter_rate: float = parameter(2.0, "False boxes in each image", "", 1e-3, 1000)
    clutter_factor: float = parameter(
        4.5, "How much denser false boxes are near people than on average", "", 0.01, 1000
    )
    outliers: float = parameter(
        0.03, "Share of centres, widths and tops with three times the error", "", 0, 0.5
    )
    feet_inside: bool = parameter(False, "Ignore boxes whose bottom edge is outside the area")


class DetectionConfig(Section):
    """How likely a detector is to find a person."""

    occlusion: Literal["graded", "shadow"] = parameter(
        "graded",
        "`graded`: by the share of the box that nearer people cover. "
        "`shadow`: by whether someone blocks the line of sight to the centroid",
    )
    clear_probability: float = parameter(0.95, "Detection rate in plain view", "", 0.01, 0.999)
    hidden_probability: float = parameter(0.25, "Detection rate when hidden", "", 0.001, 0.999)
    clear_doubt: float = parameter(
        0.03, "Share taken off the rate in plain view, since misses come in runs", "", 0, 0.99
    )
    hidden_doubt: float = parameter(0.4, "The same when hidden", "", 0, 0.99)


class LearningConfig(Section):
    """What each camera learns while tracking, starting from the values above."""

    boxes: bool = parameter(True, "Learn the bias and noise of boxes")
    detection: bool = parameter(True, "Learn the detection rate by cover")
    clutter: bool = parameter(True, "Learn the clutter rate")
    scores: bool = parameter(True, "Learn what scores and overlaps say; if off, ignore them")
    appearance: bool = parameter(True, "The same for appearance vectors")
    room: bool = parameter(True, "Learn where walls and furniture hide people")
    turnover: bool = parameter(True, "Learn how often people come and go inside the area")
    rig: bool = parameter(True, "Find and correct a camera's clock offset or rotation")


class CrowdingConfig(Section):
    """People do not share floor space."""

    distance: float = parameter(0.155, "Distance at which the penalty is 61% of full", "m", 0.01, 1)
    penalty: float = parameter(8.0, "Log odds against two people in one place", "", 0, 50)


class HypothesesConfig(Section):
    """How hard the filter searches, and how much of the density it keeps."""

    sweeps: int = parameter(
        12, "Most Gibbs sweeps over a group of people in a frame", "", 1, 100_000
    )
    max_samples: int = parameter(500, "Most distinct samples of a group in a frame", "", 1, 100_000)
    max_hypotheses: int = parameter(50, "Most hypotheses kept for a group", "", 1, 100_000)
    min_weight: float = parameter(
        1e-3, "Least weight of a hypothesis, relative to its group's best", "", 1e-30, 1
    )
    min_rate: float = parameter(
        1e-3, "Least rate of an event, times a track's weight, that is followed", "1/s", 0, 1
    )
    merge_distance: float = parameter(
        3.5, "Mahalanobis distance within which a track's alternatives merge", "", 0, 10
    )
    independence: float = parameter(
        0.02,
        "Dependence (total variation) below which people go into separate groups; "
        "0 keeps everyone in one",
        "",
        0,
        1,
    )
    max_group: int = parameter(8, "Size past which groups are not joined", "", 1, 1000)
    time_budget: float = parameter(
        0.0, "Time for a frame, past which the limits above shrink; 0 for none", "s", 0, 3600
    )


class FastConfig(Section):
    """The single-hypothesis tracker, which takes the place of `hypotheses` and `crowding`."""

    floor_gate: float = parameter(
        1.0, "How far a box's ray may pass from a track, besides its uncertainty", "m", 0, 100
    )
    cost_gate: float = parameter(
        1.0, "Highest log odds of a miss against a box that is taken", "", -20, 20
    )
    min_existence: float = parameter(1e-3, "Probability at which a track ends", "", 1e-9, 0.5)
    max_overlap: float = parameter(0.5, "3D IoU above which two tracks are one", "", 0, 1)
    min_rate: float = parameter(
        1.0, "Least rate of an event that is followed while a track fits well", "1/s", 0, 100
    )


class ReportConfig(Section):
    """Which tracks are reported."""

    border: float = parameter(0.05, "How far outside the area a person still counts", "m", -5, 20)
    existence: float = parameter(0.9, "Probability at which a track is first reported", "", 0, 1)
    probation: float = parameter(
        0.2, "Age before which it must also be seen by three cameras", "s", 0, 60
    )
    lone_probation: float = parameter(
        0.75, "The same if only one of several cameras has seen it", "s", 0, 60
    )


class IdentityConfig(Section):
    """When a new track is given the id of a lost one."""

    memory: float = parameter(
        600.0, "How long a lost id is remembered; 0 for no re-identification", "s", 0, 86_400
    )
    patience: float = parameter(
        3.0, "Time in which the odds of a match by place fall by e", "s", 0.01, 3600
    )
    probation: float = parameter(1.5, "Age until which a new track's id may change", "s", 0, 60)
