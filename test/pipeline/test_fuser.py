import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mv_tracker import Camera, InputError, Lens, Rig
from mv_tracker.config.pipeline import SynchroniserConfig
from mv_tracker.core.geometry.transforms import NANOSECONDS, TransformTree
from mv_tracker.io.rig_file import CameraSpec
from mv_tracker.pipeline.fuser import Fuser
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.cameras import Cameras
from mv_tracker.sensing.raw_view import RawView

K = np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])
POSE = Camera.looking_at("", (640, 480), K, (0, 0, 2.5), (3, 3, 1)).pose
TURN = Rotation.from_matrix(POSE[:3, :3]).as_quat()
BOX = [[280, 130, 360, 350]]
STEP = NANOSECONDS // 10


class Site:
    """Cameras a and b, both calibrated, of which a is on tf from the start."""

    def __init__(self, deadline=0.05, **overrides):
        self.drops, self.tree = [], TransformTree()
        self.cameras = Cameras(self.tree, "map", overrides)
        config = SynchroniserConfig(deadline=deadline)
        self.fuser = Fuser(
            FrameAssembler(self.cameras, config, self.drops.append), Stepper(Pipeline(Rig()))
        )
        for name in "ba":
            info = Calibration(name, (640, 480), tuple(K.ravel()), d=(-0.1,))
            self.cameras.calibrate(name, info)
            self.fuser.frames.expect(name, 0.0)
        self.place("a")

    def place(self, name, x=0.0, stamp=None):
        self.tree.add("map", name, (x, 0, 2.5), TURN, stamp)

    def send(self, stamp, now=0.0, **b_fields):
        self.fuser.frames.add(RawView("b", stamp, **({"boxes": BOX} | b_fields)), now)
        self.fuser.frames.add(RawView("a", stamp, BOX), now)
        return list(self.fuser.poll(now))


def names(fused):
    return [view.camera.name for view in fused.frame.views]


def test_a_frame_waits_for_a_pose_and_takes_it_at_the_stamp():
    site = Site()
    site.place("b", 1.0, stamp=0)
    assert site.send(STEP) == []
    site.place("b", 2.0, stamp=2 * STEP)
    (fused,) = site.fuser.poll(0.01)
    assert (fused.stamp, names(fused)) == (STEP, ["a", "b"])
    assert fused.frame.views[1].camera.position == pytest.approx((1.5, 0, 2.5))


@pytest.mark.parametrize("lag", [1, 2])
@pytest.mark.parametrize("gap", [range(20, 30), range(30)], ids=["tf stops", "tf starts late"])
def test_a_camera_whose_poses_trail_is_used_again_once_tf_is_back(lag, gap):
    site, steps = Site(deadline=0.3), []
    for frame in range(10, 60):
        if frame not in gap:
            site.place("b", stamp=(frame - lag) * STEP)
        steps += site.send(frame * STEP, now=frame / 10)
    assert [names(fused) for fused in steps[-20:]] == [["a", "b"]] * 20


def test_a_camera_without_a_pose_is_reported_and_delays_only_one_frame():
    site = Site()
    assert site.send(0) == []
    assert [names(fused) for fused in site.fuser.poll(0.06)] == [["a"]]
    assert [names(fused) for fused in site.send(STEP, now=0.1)] == [["a"]]
    assert "camera b: tf has no pose" in site.drops[0].message
    site.place("b")
    assert [names(fused) for fused in site.send(2 * STEP, now=0.2)] == [["a", "b"]]


@pytest.mark.parametrize(
    ("fields", "reasons"),
    [({"boxes": [[0, 0, math.nan, 9]]}, ["malformed"]), ({"skipped": True}, [])],
)
def test_a_malformed_or_skipped_view_leaves_the_others(fields, reasons):
    site = Site()
    site.place("b")
    assert [names(fused) for fused in site.send(0, **fields)] == [["a"]]
    assert [drop.reason for drop in site.drops] == reasons


def test_time_going_back_resets_the_pipeline():
    site = Site()
    site.place("b")
    stamps = [50 * STEP, 51 * STEP, 0, STEP]
    steps = [fused for index, stamp in enumerate(stamps) for fused in site.send(stamp, index / 10)]
    assert [(fused.stamp, fused.resets) for fused in steps] == list(
        zip(stamps, [0, 0, 1, 1], strict=True)
    )


def test_a_partial_rig_overrides_only_what_it_gives():
    site = Site(a=CameraSpec("a", intrinsics=K * [[2], [2], [1]]), b=CameraSpec("b", pose=POSE))
    (fused,) = site.send(0, image_size=(320, 240))
    a, b = (view.camera for view in fused.frame.views)
    assert (a.intrinsics[0, 0], a.lens) == (1000, Lens(coefficients=(-0.1,)))
    assert (b.intrinsics[0, 0], b.image_size) == (250, (320, 240))
    assert a.pose == pytest.approx(b.pose)


def test_after_a_loop_a_moving_camera_takes_the_poses_of_the_new_lap():
    site = Site()
    laps = [(500 * STEP, 1.0), (501 * STEP, 1.0), (STEP, 2.0), (2 * STEP, 2.0), (3 * STEP, 2.0)]
    for index, (stamp, x) in enumerate(laps):
        site.place("b", x, stamp)
        steps = [*site.send(stamp, index / 10), *site.fuser.poll(index / 10 + 0.06)]
    assert [view.camera.position[0] for view in steps[0].frame.views] == [0, 2]


def test_a_reset_forgets_the_waiting_views_and_the_time():
    site = Site()
    site.place("b")
    site.send(5 * STEP)
    site.fuser.frames.add(RawView("a", 6 * STEP, BOX), 0.1)
    site.fuser.reset()
    (fused,) = site.send(4 * STEP, 0.2)
    assert (fused.stamp, fused.resets, names(fused)) == (4 * STEP, 1, ["a", "b"])


@pytest.mark.parametrize(
    "fields",
    [
        {"boxes": [[-1e300, -1e300, 1e300, 1e300]]},
        {"boxes": [[5000, 5000, 5001, 5001]]},
        {"boxes": [[300, 200, 300 + 1e-9, 200 + 1e-9]]},
        {"boxes": BOX * 256},
        {"scores": [97.0]},
        {"scores": [-3.0]},
        {"features": [[0.0] * 7]},
    ],
)
def test_absurd_views_never_stop_the_frames(fields):
    site = Site()
    site.place("b")
    for index in range(15):
        (fused,) = site.send(index * STEP, index / 10, **fields)
        assert "a" in names(fused)
    assert fused.result.tracks
    assert np.isfinite([track.position for track in fused.result.tracks]).all()


def test_frames_can_be_had_with_no_tracker():
    site = Site()
    site.place("b")
    frames = site.fuser.frames
    for name in "ba":
        frames.add(RawView(name, STEP, BOX), 0.0)
    (stamped,) = frames.poll(0.0)
    assert (stamped.number, stamped.stamp, names(stamped)) == (1, STEP, ["a", "b"])
    assert frames.deliveries["a"].is_live(0.0)
    frames.reject(InputError("too many"))
    assert not frames.deliveries["a"].is_live(0.0)
    assert [drop.reason for drop in site.drops] == ["frame refused"] * 2
