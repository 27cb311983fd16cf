motion: {model: continuous, velocity_noise: 0.35, vertical_noise: 0.1, sway_noise: 0.06, width_noise: 0.15, height_noise: 0.007, half_width: 0.27, half_height: 0.88, width_pull: 0.3, floor_pull: 3.0, swerve_rate: 0.2, swerve_speed: 1.0}
posture: {agile_rate: 0.02, fall_rate: 0.002, calm_rate: 0.7, collapse_rate: 0.5, rise_rate: 0.3, low_births: 0.02, lying_detection: 0.8}
survival: {model: rates, inside_rate: 0.002, outside_rate: 2.0, margin: 1.0, newborn_rate: 0.5, settling_time: 0.5, lost_spread: 1.5}
birth: {model: density, density: 0.003, border_density: 0.02, entrance_rate: 0.1, position_spread: 0.25, velocity_spread: 0.9}
measurement: {model: edges, centre_noise: 0.03, width_noise: 0.07, top_noise: 0.025, bottom_noise: 0.045, clutter_rate: 2.0, clutter_factor: 4.5, outliers: 0.03, feet_inside: false}
detection: {occlusion: graded, clear_probability: 0.95, hidden_probability: 0.25, clear_doubt: 0.03, hidden_doubt: 0.4}
learning: {boxes: true, detection: true, clutter: true, scores: true, appearance: true, room: true, turnover: true, rig: true}
crowding: {distance: 0.155, penalty: 8.0}
hypotheses: {sweeps: 12, max_samples: 500, max_hypotheses: 50, min_weight: 0.001, min_rate: 0.001, merge_distance: 3.5, independence: 0.02, max_group: 8, time_budget: 0.0}
fast: {floor_gate: 1.0, cost_gate: 1.0, min_existence: 0.001, max_overlap: 0.5, min_rate: 1.0}
tbd: {particles: 150, newborn: 400, velocity_noise: 0.5, sway_noise: 0.1, max_speed: 2.0, intensity_noise: 0.2, min_intensity: 0.25, signal_noise: 0.1, noise_scale: 0.05, noise_tail: 0.15, random_field: true, agreement: 0.5, cohesion: 0.02, bandwidth: 2.0, swerve_odds: 0.2, birth_probability: 0.02, miss_probability: 0.2, death_rate: 0.02, existence: 0.9, coast: 0.3, patience: 1.0, spread: 0.15, map_spread: 2.0, full_scale: 1.0, box_height: 0.15, box_slope: 0.0, box_aspect: 0.4, size_memory: 0.3, reach: 12.0, delay: 2.0, prune_window: 1.0, prune_score: 0.12, fused_share: 0.1, fusion_gate: 1.0, colour_gate: 0.6, static_camera: false, min_difference: 20.0, min_texture: 5.0, background_rate: 2.0}
symbol: {fusion: occlusion, feedback: true, clear_error: 0.07, range_error: 0.005, hidden_factor: 1.7, depth_factor: 2.5, clutter_density: 0.06, loyalty: 1.0, min_score: 0.3, patience: 1.0}
report: {border: 0.05, existence: 0.9, probation: 0.2, lone_probation: 0.75}
identity: {memory: 600.0, patience: 3.0, probation: 1.5}
falls: {confirmation_time: 0.45, recovery_time: 0.45, standing_height: 1.1, lying_height: 0.75, hold: 86400.0}
pose: {enabled: true, min_score: 0.1, keypoint_noise: 0.025, pixel_noise: 1.5, gate: 3.5, mend_swaps: true, joint_speed: 1.0, joint_memory: 0.3, bone_noise: 0.04, hold: 1.0}
view: {velocity_noise: 0.48, vertical_share: 0.35, growth_noise: 0.05, max_spread: 0.5, centre_noise: 0.05, size_noise: 0.13, detection_probability: 0.9, clutter_rate: 1.0, duplicate_rate: 20.0, score_weight: 6.0, perspective: 4.0, end_rate: 0.02, exit_rate: 5.0, margin: 0.08, newborn_rate: 2.0, settling_time: 0.7, entrance_rate: 0.5, birth_probability: 0.02, velocity_spread: 0.7, existence: 0.7, report_mask: 0.4, report_spread: 0.3}
template: {features: hog, memory: 1.5, min_score: 0.3, neutral_response: 0.28, sharpness: 10.0, max_ratio: 50.0, min_ratio: 0.5, occlusion: 0.4, shared_ratio: 8.0, shared_noise: 1.5}
input: {person_classes: [person, '0'], min_score: 0.0, max_boxes: 256, max_bytes: 1048576}
synchroniser: {window: 0.035, deadline: 0.05, silence: 1.0, max_lateness: 0.3, time_jump: 1.0, max_rate: 60.0, queue_length: 32, max_cameras: 64}
