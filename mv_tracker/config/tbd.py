"""Parameters of track-before-detect. In an image, a metre is measured at a typical person."""

from mv_tracker.config.parameter import Section, parameter


class TbdConfig(Section):
    """Track-before-detect: the particle filter, its maps and its window."""

    particles: int = parameter(150, "Particles for each target", "", 10, 10_000)
    newborn: int = parameter(400, "New particles drawn from each map", "", 10, 100_000)
    velocity_noise: float = parameter(0.5, "Change of velocity in one second, √q₁", "m/s", 0.01, 50)
    sway_noise: float = parameter(0.1, "Change of position that velocity misses", "m", 0, 10)
    max_speed: float = parameter(2.0, "Greatest speed of a new particle, by axis", "m/s", 0, 100)
    intensity_noise: float = parameter(0.2, "Change of a peak's height in a second, √q₂", "", 0, 10)
    min_intensity: float = parameter(
        0.25, "Height of the lowest peak that is a target", "", 0.01, 1
    )
    signal_noise: float = parameter(0.1, "σ of the map at a target, σ₁", "", 0.01, 10)
    noise_scale: float = parameter(0.05, "Scale of the map's Pareto noise, σ₂", "", 0.01, 10)
    noise_tail: float = parameter(0.15, "Tail of that noise, ς", "", 0.01, 10)
    random_field: bool = parameter(True, "Weight particles by the Markov random field of ids")
    agreement: float = parameter(0.5, "Penalty on a particle among other ids, α₁", "", 0, 20)
    cohesion: float = parameter(0.02, "Tolerance of a particle far from its id, α₂", "", 1e-4, 100)
    bandwidth: float = parameter(2.0, "Radius of mean shift, in spreads of a peak", "", 0.5, 10)
    swerve_odds: float = parameter(0.2, "Weight of new particles that join a target", "", 0, 1)
    birth_probability: float = parameter(0.02, "That a new cluster is a target", "", 1e-6, 0.5)
    miss_probability: float = parameter(0.2, "Chance that a target leaves no peak", "", 0.001, 0.99)
    death_rate: float = parameter(0.02, "Rate at which targets vanish", "1/s", 1e-6, 50)
    existence: float = parameter(0.9, "Probability from which a target is reported", "", 0, 1)
    coast: float = parameter(0.3, "How long a target with no peak is reported", "s", 0, 60)
    patience: float = parameter(1.0, "How long it keeps its particles", "s", 0.01, 60)

    spread: float = parameter(0.15, "Σ of a peak in maps made from detections", "m", 0.02, 2)
    map_spread: float = parameter(2.0, "Σ of a peak in maps that are given", "cells", 0.5, 32)
    full_scale: float = parameter(1.0, "Value of full confidence in such maps", "", 1e-6, 1e9)
    box_height: float = parameter(
        0.15, "A person's height mid-image, over the image's, if there are no boxes", "", 0.001, 2
    )
    box_slope: float = parameter(0.0, "Growth of that height with each row down", "px/px", -2, 2)
    box_aspect: float = parameter(0.4, "Width over height of such a person", "", 0.05, 20)
    size_memory: float = parameter(0.3, "Time over which a box's size is averaged", "s", 0.001, 60)
    reach: float = parameter(12.0, "Floor mapped around cameras, without an area", "m", 1, 200)

    delay: float = parameter(
        2.0, "Window τ₂ of fusion, by which `track2d` lags; 0 for online results", "s", 0, 60
    )
    prune_window: float = parameter(1.0, "Window τ₁ of the first pruning", "s", 0.01, 60)
    prune_score: float = parameter(0.12, "Least time that a track is seen in it", "s", 0, 30)
    fused_share: float = parameter(0.1, "Least share of τ₂ that a fused track is seen", "", 0, 0.5)
    fusion_gate: float = parameter(
        1.0, "Greatest miss of a prediction that fuses two tracks, over a second", "m", 0, 100
    )
    colour_gate: float = parameter(0.6, "Greatest Bhattacharyya distance of the two", "", 0.01, 1)
    static_camera: bool = parameter(False, "Do not count boxes on background or flat surfaces")
    min_difference: float = parameter(20.0, "Least mean difference from background, T₁", "", 0, 255)
    min_texture: float = parameter(5.0, "Least σ of grey levels in a box, T₂", "", 0, 255)
    background_rate: float = parameter(2.0, "Grey levels by which it adapts", "1/s", 0, 255)
