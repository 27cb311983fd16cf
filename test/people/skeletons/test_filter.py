import dataclasses
import itertools

import numpy as np
import pytest
from figures import COCO, figure, ring, track_of, view
from optics import LENSES

from mv_tracker import Detections, Frame
from mv_tracker.config.pose import PoseConfig
from mv_tracker.core.skeleton import LAYOUTS
from mv_tracker.people.skeletons.filter import PoseFilter
from mv_tracker.people.skeletons.smoothing import smooth_skeletons

CAMERAS, TRUE = ring(), figure()
WRIST = COCO.joints.index("left_wrist")
ONLY_WRIST = np.arange(len(COCO)) == WRIST
LEGS = np.arange(len(COCO)) >= COCO.joints.index("left_hip")
MIRRORED = TRUE[list(COCO.mirror)]


def views_of(*figures):
    return [view(camera, joints) for camera, joints in zip(CAMERAS, figures, strict=False)]


def run(*frames_of_views, layout=COCO, **config):
    """The last skeleton of someone who stands still, at 25 frames a second."""
    pose = PoseFilter(layout, PoseConfig(**config))
    for index, views in enumerate(frames_of_views):
        (track,) = pose.step(Frame(index / 25, views), [track_of(views)])
    return track.skeleton


def errors(skeleton, true=TRUE):
    return np.linalg.norm(skeleton.positions - true, axis=1)


@pytest.mark.parametrize(("layout", "lens"), list(zip(LAYOUTS.values(), itertools.cycle(LENSES))))
def test_one_frame_triangulates_any_layout_through_any_lens(layout, lens):
    skeleton = run([view(camera, figure(layout)) for camera in ring(lens)], layout=layout)
    assert errors(skeleton, figure(layout)).max() < 0.003
    assert skeleton["left_hip"][1] > 0 > skeleton["right_hip"][1]


def test_views_count_at_their_own_times():
    pose, velocity = PoseFilter(COCO, PoseConfig()), np.array([1.5, 0, 0])
    for time in np.arange(8) / 10:
        times = time + np.array([0, -0.09, 0.03, -0.06])
        views = [view(c, TRUE + velocity * t, time=t) for c, t in zip(CAMERAS, times, strict=True)]
        track = track_of(views, velocity * time + [0, 0, 0.9], velocity)
        skeleton = pose.step(Frame(time, views), [track])[0].skeleton
    assert errors(skeleton, TRUE + velocity * time).max() < 0.002
    np.testing.assert_allclose(skeleton.velocities, np.tile(velocity, (17, 1)), atol=0.02)


def test_a_joint_has_a_velocity_of_its_own():
    rising = [TRUE + np.outer(ONLY_WRIST, [0, 0, n / 25]) for n in range(10)]
    skeleton = run(*(views_of(*[joints] * 4) for joints in rising))
    np.testing.assert_allclose(skeleton.velocities, np.outer(ONLY_WRIST, [0, 0, 1]), atol=0.15)


def test_a_keypoint_counts_by_its_score():
    def pull(score):
        raised = view(CAMERAS[3], TRUE + np.array([0, 0, 0.05]), score)
        return (run([*views_of(TRUE, TRUE, TRUE), raised]).positions - TRUE)[:, 2].mean()

    assert pull(0.9) == pytest.approx(0.05 * 0.9 / 3.6, rel=0.15)
    assert pull(0.2) == pytest.approx(0.05 * 0.2 / 2.9, rel=0.15)
    assert abs(pull(0.05)) < 2e-4


@pytest.mark.parametrize("culprit", range(4))
def test_a_stray_keypoint_is_outvoted_even_in_the_first_frame(culprit):
    views = views_of(*[TRUE] * 4)
    views[culprit] = view(CAMERAS[culprit], TRUE + np.outer(ONLY_WRIST, [0.1, 0.1, 0.4]))
    assert errors(run(views))[WRIST] < 0.003
    assert errors(run(views, gate=1000))[WRIST] > 0.05


def test_the_prediction_decides_between_two_views():
    stray = TRUE + np.outer(ONLY_WRIST, [0, 0, 0.4])
    assert errors(run(*[views_of(TRUE, TRUE)] * 5, views_of(stray, TRUE)))[WRIST] < 0.02


@pytest.mark.parametrize("swapped", [MIRRORED, np.where(LEGS[:, None], MIRRORED, TRUE)])
def test_a_swapped_view_is_mended_and_then_counts(swapped):
    start, knee = [views_of(TRUE, TRUE)] * 5, COCO.joints.index("left_knee")
    clean = run(*start, views_of(TRUE, TRUE))
    mended = run(*start, views_of(TRUE, swapped))
    rejected = run(*start, views_of(TRUE, swapped), mend_swaps=False)
    np.testing.assert_allclose(mended.covariances[knee], clean.covariances[knee], rtol=1e-6)
    assert errors(mended)[5:].max() < 0.005
    assert np.trace(rejected.covariances[knee]) > 1.5 * np.trace(clean.covariances[knee])


def test_a_mirrored_start_is_put_right():
    skeleton = run(*[views_of(MIRRORED, MIRRORED)] * 5, *[views_of(TRUE, TRUE, TRUE)] * 5)
    assert errors(skeleton).max() < 0.01


def test_a_view_of_a_neighbour_lends_no_joint():
    views = [view(camera, TRUE, 0.9 * ~ONLY_WRIST) for camera in CAMERAS[:3]]
    skeleton = run([*views, view(CAMERAS[3], TRUE + np.array([0.4, 0, 0]))])
    np.testing.assert_array_equal(skeleton.known, ~ONLY_WRIST)
    assert errors(skeleton)[~ONLY_WRIST].max() < 0.003


def test_an_unseen_joint_goes_with_the_body_and_then_lapses():
    pose, velocity, skeletons = PoseFilter(COCO, PoseConfig()), np.array([0.5, 0, 0]), []
    for time in np.arange(20) / 10:
        scores = 0.9 * (~ONLY_WRIST | (time < 0.55))
        views = [view(camera, TRUE + velocity * time, scores) for camera in CAMERAS]
        track = track_of(views, velocity * time + [0, 0, 0.9], velocity)
        skeletons.append(pose.step(Frame(time, views), [track])[0].skeleton)
    assert skeletons[10].unseen_for[WRIST] == pytest.approx(0.5)
    assert errors(skeletons[10], TRUE + velocity)[WRIST] < 0.15
    assert np.isnan(skeletons[-1]["left_wrist"]).all()
    np.testing.assert_array_equal(skeletons[-1].known, ~ONLY_WRIST)


def test_one_camera_leaves_a_skeleton_at_the_track():
    skeleton = run(*[views_of(TRUE)] * 100)
    assert errors(skeleton).mean() < 0.15
    assert np.abs(CAMERAS[0].project(skeleton.positions) - CAMERAS[0].project(TRUE)).max() < 1


def test_joints_stay_with_their_id_as_people_come_and_go():
    pose, views = PoseFilter(COCO, PoseConfig()), views_of(TRUE, TRUE)
    pose.step(Frame(0.0, views), [track_of([], (2, 2, 0.9), id=1), track_of(views, id=2)])
    stayed, new = pose.step(Frame(0.04, []), [track_of([], id=2), track_of([], id=3)])
    assert errors(stayed.skeleton).max() < 0.03
    assert not new.skeleton.known.any()
    assert pose.step(Frame(0.08, []), []) == []


def test_unusable_keypoints_are_left_out(caplog):
    box = [[0, 0, 9, 9]]
    wild = Detections(CAMERAS[2], box, keypoints=np.full((1, 17, 3), 1e300))
    other = Detections(CAMERAS[3], box, keypoints=np.ones((1, 25, 3)))
    bare = Detections(dataclasses.replace(CAMERAS[0], name="bare"), box)
    assert errors(run(*[[*views_of(TRUE, TRUE), wild, other, bare]] * 3)).max() < 0.01
    assert caplog.messages == [
        "camera cam3: its 25 keypoints are ignored, since the skeleton coco17 has 17"
    ]


def test_covariances_fit_the_errors_with_and_without_hindsight():
    """On joints that move as the model says, squared Mahalanobis errors average 3."""
    rng, config = np.random.default_rng(0), PoseConfig(pixel_noise=0, gate=100)
    joints, velocities, truth, frames = TRUE, rng.normal(size=TRUE.shape), [], []
    for index in range(40):
        for _ in range(20):
            kicks = np.sqrt(2 * 0.001 / 0.3) * rng.normal(size=TRUE.shape)
            joints, velocities = joints + 0.001 * velocities, velocities * (1 - 0.001 / 0.3) + kicks
        views = [view(c, joints + 0.025 * rng.normal(size=TRUE.shape), 1) for c in CAMERAS]
        truth.append(joints)
        frames.append(Frame(index / 50, views))
    tracks = [[track_of(frame.views)] for frame in frames]
    online = list(map(PoseFilter(COCO, config).step, frames, tracks))
    sizes = []
    for steps in (online, smooth_skeletons(frames, tracks, COCO, config)):
        gaps = np.array([track.skeleton.positions for (track,) in steps]) - truth
        precisions = np.linalg.inv([track.skeleton.covariances for (track,) in steps])
        assert np.einsum("tja,tjab,tjb->tj", gaps, precisions, gaps).mean() == pytest.approx(
            3, 0.15
        )
        sizes.append(gaps.std())
    assert sizes[1] < 0.75 * sizes[0]
