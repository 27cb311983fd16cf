"""Cameras from people who walk, against the cameras that filmed them."""

import dataclasses

import numpy as np
import pytest
import walking
from optics import PERSON, camera_at, pose_errors
from scipy.optimize import least_squares
from walking import calibrated, filmed, unplaced, wander

from mv_tracker import Detections, Frame, InputError, read_sequence
from mv_tracker.calibration.people import bundle, model
from mv_tracker.io.rig_file import CameraSpec, RigSpec
from mv_tracker.io.sequence import Sequence

SPOTS = {"a": (-4.5, -4, 2.6), "b": (4.5, -3.5, 3.0), "c": (4, 4, 2.4)}
CAMERAS = [camera_at(spot, name=name) for name, spot in SPOTS.items()]
PEOPLE = [wander(seed) for seed in range(3)]
HEIGHT = 2 * PERSON[2]


@pytest.fixture(scope="module")
def walk():
    return filmed(CAMERAS, PEOPLE)


def worst_errors(outcome, sequence):
    """Metres and degrees, once the worlds are aligned, and the scale."""
    found = {name: outcome.site.cameras[name].camera() for name in outcome.placed}
    world, _ = walking.alignment(found, sequence)
    errors = [pose_errors(world.camera(c), sequence.rig.cameras[n]) for n, c in found.items()]
    return (*np.max(errors, axis=0), 1 / abs(world.factor))


def test_image_sizes_alone_give_poses_focal_lengths_offsets_and_an_area():
    sequence = filmed(CAMERAS, PEOPLE, late={"b": 3.3})
    outcome = calibrated(sequence, unplaced(sequence.rig), mean_height=HEIGHT)
    metres, degrees, scale = worst_errors(outcome, sequence)
    assert (outcome.placed, metres < 0.3, degrees < 2) == (list("abc"), True, True)
    assert scale == pytest.approx(1, abs=0.03)
    focals = [spec.intrinsics[1, 1] for spec in outcome.site.cameras.values()]
    assert focals == pytest.approx([695] * 3, rel=0.06)
    assert outcome.site.time_offsets == pytest.approx({"b": -3.3}, abs=0.06)
    area = outcome.site.area
    assert sorted(area.corners.max(axis=0)) == pytest.approx([4.7, 5.7], abs=0.5)
    assert area.corners.min(axis=0).tolist() == [0, 0]
    assert (area.depth(outcome.steps[:, 0]) > 0).all()


@pytest.mark.parametrize(
    "length", [{"camera_height": ("b", 3.0)}, {"distance": ("a", "c", np.hypot(8.5, 8))}]
)
def test_the_user_sets_the_scale_the_origin_and_the_axes(walk, length):
    outcome = calibrated(
        walk, unplaced(walk.rig, intrinsics=True), origin="a", x_axis="b", **length
    )
    a, b, _ = (spec.pose[:3, 3] for spec in outcome.site.cameras.values())
    assert [*a[:2], b[1]] == pytest.approx([0, 0, 0], abs=1e-9)
    assert [a[2], b[0], outcome.mean_height] == pytest.approx([2.6, 9.01, HEIGHT], rel=0.02)


def test_cameras_that_overlap_only_in_a_chain_are_tied_together():
    row = [camera_at((5 * i, -5, 2.8), (5 * i, 0, 0.9), name=name) for i, name in enumerate("abcd")]
    people = [wander(seed, (-3, -1.5), (18, 2)) for seed in range(6)]
    sequence = filmed(row, people, 60, sees=lambda camera, at: abs(at[0] - camera.position[0]) < 4)
    outcome = calibrated(sequence, unplaced(sequence.rig, intrinsics=True))
    assert outcome.placed == list("abcd")
    assert worst_errors(outcome, sequence)[0] < 0.45


@pytest.mark.parametrize("floor_z", [None, -0.9])
def test_given_poses_are_refined_in_their_own_world(walk, floor_z):
    moved = camera_at((3, 5.5, 2.4), name="c")
    wrong = [walking.turned(CAMERAS[0], 6, "y"), walking.turned(CAMERAS[1], -4, "x"), moved]
    specs = {each.name: CameraSpec.of(each).raised(floor_z or 0) for each in wrong}
    outcome = calibrated(walk, RigSpec(cameras=specs, floor_z=floor_z, entrances=((1, 2),), fps=5))
    assert (outcome.site.entrances, outcome.site.fps) == (((1, 2),), None)
    for found, true in zip(outcome.site.rig().cameras.values(), CAMERAS, strict=True):
        assert np.less(pose_errors(found, true), [0.12, 1.0]).all()


def test_keypoints_make_it_more_exact_than_loose_boxes_alone(walk):
    joints = np.array([[0.2, 0, 1.45], [-0.2, 0, 1.45], [0, 0.1, 0.9], [0.1, 0, 0.08]])
    frames = []
    for frame in walk.frames():
        bodies = [joints + np.array([*path(frame.time), 0]) for path in PEOPLE]
        views = []
        for stretch, camera in zip([0.0, 0.25, -0.2], CAMERAS, strict=True):
            boxes = model.predicted(camera, np.array([[*body[2, :2], HEIGHT] for body in bodies]))
            middle, top, bottom = boxes.T
            top -= stretch * 1e-3 * (bottom - top) ** 2  # An error that looks like perspective.
            points = [np.column_stack([camera.project(body), np.ones(4)]) for body in bodies]
            edges = np.column_stack([middle - 30, top, middle + 30, bottom])
            views.append(Detections(camera, edges, keypoints=points))
        frames.append(Frame(frame.time, views))
    bare = [Frame(f.time, [Detections(v.camera, v.boxes) for v in f.views]) for f in frames]
    errors = []
    for each in (frames, bare):
        sequence = Sequence.from_frames(walk.rig, 5, each, walk.truth)
        errors.append(worst_errors(calibrated(sequence, unplaced(walk.rig, intrinsics=True)), walk))
    assert errors[0][0] < 0.7 * errors[1][0]


@pytest.mark.parametrize(
    ("paths", "advice"),
    [
        ([wander(seed, (-2.5, 0), (2.5, 0.01)) for seed in range(2)], "one line"),
        ([lambda time: (1, 1), lambda time: (-1, 0.5), lambda time: (0, -1)], "stand still"),
        ([lambda time: (-4.5, -3.9)], "anybody|walk"),
    ],
)
def test_a_walk_that_fixes_nothing_gives_advice_and_no_rig(paths, advice):
    sequence = filmed(CAMERAS, paths)
    with pytest.raises(InputError, match=advice):
        calibrated(sequence, unplaced(sequence.rig, intrinsics=True))


def test_a_camera_in_another_room_is_named_and_gets_no_pose(walk):
    other = filmed(CAMERAS, [wander(seed) for seed in (7, 8, 9)])
    sequence = dataclasses.replace(walk, detections={**walk.detections, "c": other.detections["c"]})
    outcome = calibrated(sequence, unplaced(walk.rig, intrinsics=True))
    assert (outcome.placed, outcome.site.cameras["c"].pose) == (["a", "b"], None)
    assert "shares no walking people" in outcome.qualities["c"].problem


def test_the_bundle_reaches_the_minimum_that_scipy_finds():
    rng = np.random.default_rng(0)
    people = np.column_stack([rng.uniform(-2, 2, (12, 2)), rng.normal(1.7, 0.1, 12)])
    is_free = np.arange(bundle.UNKNOWNS) < 6
    cameras = {each.name: model.Placed(each) for each in CAMERAS}
    freedoms = {each.name: bundle.Freedom(is_free, each.position) for each in CAMERAS}
    values = {each.name: rng.normal(model.predicted(each, people), 4.0) for each in CAMERAS}
    rest = np.zeros((12, 3)), np.full((12, 3), 4.0)
    measures = {name: bundle.Measures(np.arange(12), each, *rest) for name, each in values.items()}
    ours = bundle.Bundle(
        cameras, freedoms, measures, bundle.Points(people, people[:, 2] > 0, np.ones(12))
    )
    ours.improve(40)

    def placed(x):
        steps = np.pad(x[:18].reshape(3, 6), [(0, 0), (0, bundle.UNKNOWNS - 6)])
        return {
            name: bundle.moved(cameras[name], s) for name, s in zip(cameras, steps, strict=True)
        }

    def residuals(x):
        points = x[18:].reshape(-1, 3)
        gaps = [
            (model.predicted(p.camera, points) - values[n]).ravel() / 4
            for n, p in placed(x).items()
        ]
        gaps = np.concatenate([*gaps, (points[:, 2] - 1.7) / 0.1])
        priors = [freedoms[name].prior(each) for name, each in placed(x).items()]
        return np.concatenate([np.sign(gaps) * 2 * np.sqrt(np.log1p(gaps**2 / 4)), *priors])

    theirs = placed(
        least_squares(
            residuals, np.r_[np.zeros(18), people.ravel()], diff_step=1e-5, x_scale="jac"
        ).x
    )
    for name in cameras:
        assert np.less(
            pose_errors(ours.cameras[name].camera, theirs[name].camera), [0.003, 0.03]
        ).all()


def test_cmc1s_boxes_alone_give_a_rig_that_tracks_cmc3(public_data):
    walked, tracked = (read_sequence(public_data / f"sequences/cmc{n}-frcnn") for n in (1, 3))
    outcome = calibrated(walked, unplaced(walked.rig))
    world, _ = walking.alignment(outcome.site.rig().cameras, walked)
    assert abs(world.factor) == pytest.approx(1, abs=0.1)
    assert (walking.scores(tracked, 1, outcome.site, world) > [95.5, 85]).all()
