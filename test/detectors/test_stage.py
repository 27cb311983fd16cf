"""The stage, around a model that is simple enough for every right answer to be known."""

import dataclasses

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from video_results import turned

from mv_tracker import Camera, Lens
from mv_tracker.config.pose import PoseConfig
from mv_tracker.core.skeleton import layouts_named
from mv_tracker.detectors import ModelConfig, People
from mv_tracker.detectors.stage import DetectorStage
from mv_tracker.people.skeletons.stage import PoseStage

SIZE, FPS = (640, 480), 10
CAMERA = Camera.looking_at(
    "a", SIZE, [[400, 0, 319.5], [0, 400, 239.5], [0, 0, 1]], [0, 0, 2], [5, 0, 0]
)
STANDING, LYING = (200, 150, 250, 300), (210, 260, 360, 310)
FLOOR = cv2.resize(np.random.default_rng(0).integers(60, 110, (24, 32, 3), np.uint8), SIZE)


class Upright:
    """Boxes each red shape that is taller than wide, large enough, and has its pale head on top.

    The shape's green gives the score. It counts the pixels that it is shown.
    """

    skeleton, input_size, is_scalable = "coco17", 320, True

    def __init__(self):
        self.pixels, self.is_blind = 0, False

    def detect_at(self, image, scale, min_score):
        assert scale == 1
        self.pixels += image.size // 3
        found = []
        for x, y, w, h, _ in cv2.connectedComponentsWithStats(np.uint8(image[..., 2] > 170))[2][1:]:
            blue, green, _ = image[y : y + h, x + w // 2].T.astype(int)
            if h >= max(1.5 * w, 16) and blue[h // 8] > blue[-h // 8] + 50 and not self.is_blind:
                found.append([x, y, x + w, y + h, green[h // 2] / 100])
        found = np.reshape([each for each in found if each[4] >= min_score], (-1, 5))
        heads = np.column_stack([found[:, [0, 2]].mean(axis=1), found[:, 1], np.ones(len(found))])
        return People.within(image, found[:, :4], found[:, 4], heads[:, None].repeat(17, axis=1))


class Boxes(Upright):
    skeleton = None

    def detect_at(self, image, scale, min_score):
        return dataclasses.replace(super().detect_at(image, scale, min_score), keypoints=None)


def scene(*boxes, score=0.9, head_right=False):
    image = FLOOR.copy()
    for left, top, right, bottom in boxes:
        body = image[top:bottom, left:right]
        body[:] = 0, round(100 * score), 255
        along = body if bottom - top > right - left else body.swapaxes(0, 1)
        along[:: -1 if head_right else 1][: len(along) // 3, :, 0] = 200
    return image


def moved(box, right, down=0):
    return tuple(np.add(box, [right, down] * 2))


class Run:
    def __init__(self, camera=CAMERA, model=None, **settings):
        self.model, self.camera, self.frames = model or Upright(), camera, 0
        self.stage = DetectorStage(self.model, ModelConfig(**settings))

    def show(self, image, seconds=1 / FPS):
        """Each frame's boxes."""
        found = []
        for _ in range(round(seconds * FPS)):
            self.people = self.stage.detect("a", image, self.frames / FPS, self.camera)
            self.frames += 1
            found.append(self.people.boxes[self.people.boxes[:, 0].argsort()])
        return found

    def walk_in(self):
        for shift in range(-100, 1, 10):
            self.show(scene(moved(STANDING, shift)))

    @property
    def looks_a_frame(self):
        return self.model.pixels / (320 * 240) / self.frames


def assert_boxes(found, *expected):
    assert_allclose(found, np.reshape(expected, (-1, 4)), atol=3)


@pytest.mark.parametrize("quarters", [0, 1, 2, 3])
def test_a_rolled_camera_gives_boxes_and_joints_in_its_own_pixels(quarters):
    run = Run(turned(CAMERA, quarters), second_looks=False)
    for shift in 0, 20:
        image = np.ascontiguousarray(np.rot90(scene(moved(STANDING, shift)), quarters))
        assert_boxes(run.show(image)[0], extent(image))
        column, row = run.people.keypoints[0, 0, :2].astype(int)
        assert image[row - 3 : row + 4, column - 3 : column + 4, 0].max() == 200


def extent(image):
    rows, columns = np.nonzero(image[..., 2] > 170)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1


@pytest.mark.parametrize("degrees", [45, -50, 140])
def test_a_slanting_camera_gives_the_box_of_the_slanting_body(degrees):
    upright = FLOOR.copy()
    cv2.ellipse(upright, (300, 230), (25, 80), 0, 0, 360, (0, 90, 255), cv2.FILLED)
    upright[:200, :, 0] = 200
    image = cv2.warpAffine(upright, cv2.getRotationMatrix2D((319.5, 239.5), degrees, 1), SIZE)
    roll = np.eye(4)
    roll[:3, :3] = Rotation.from_euler("z", degrees, degrees=True).as_matrix()
    camera = Camera("a", SIZE, CAMERA.intrinsics, CAMERA.pose @ roll)
    assert_boxes(Run(camera).show(image)[0], extent(image))
    assert_boxes(Run(CAMERA, second_looks=False).show(image)[0])


@pytest.mark.parametrize("head_right", [False, True])
def test_someone_who_falls_is_boxed_once_for_as_long_as_they_lie_and_no_longer(head_right):
    run = Run()
    run.walk_in()
    for boxes in run.show(scene(LYING, score=0.3, head_right=head_right), 30)[3:]:
        assert_boxes(boxes, LYING)
    assert run.people.scores.tolist() == [0.3]
    assert_boxes(run.show(scene(STANDING), 2)[-1], STANDING)
    assert_boxes(run.show(scene(), 0.2)[-1])


@pytest.mark.parametrize("head_right", [False, True])
def test_a_model_without_keypoints_gives_the_axis_of_a_body_that_lies(head_right):
    run = Run(model=Boxes())
    run.walk_in()
    assert run.stage.skeleton == "axis"
    assert run.people.keypoints[..., 2].tolist() == [[0, 0]]
    run.show(scene(LYING, head_right=head_right), 2)
    ends = [[210, 285], [360, 285]][:: -1 if head_right else 1]
    assert_allclose(run.people.keypoints[0, :, :2], ends, atol=3)
    assert_allclose(run.people.keypoints[0, :, 2], 0.9)


def test_the_axis_makes_no_skeleton_and_no_warning(caplog):
    PoseStage(PoseConfig(), "axis", hindsight=False).expect("axis")
    assert not caplog.records
    assert not layouts_named("axis")


def test_the_sweep_finds_whoever_lay_there_from_the_start_unless_it_is_off():
    assert_boxes(Run().show(scene(LYING), 2)[-1], LYING)
    assert_boxes(Run(second_looks=False).show(scene(LYING), 2)[-1])


class Fickle(Upright):
    """Is sure of a shape only at the size at which the whole image shows it."""

    def detect_at(self, image, scale, min_score):
        people = super().detect_at(image, scale, min_score)
        is_usual = abs(people.boxes[:, 3] - people.boxes[:, 1] - 78) < 6
        return dataclasses.replace(people, scores=np.where(is_usual, people.scores, 0.2))


@pytest.mark.parametrize(
    ("furniture", "score", "model"),
    [
        ((300, 300, 460, 350), 0.45, Upright),
        ((400, 400, 450, 420), 0.9, Upright),
        ((500, 200, 550, 356), 0.65, Fickle),
    ],
    ids=["bed", "bag", "sofa"],
)
def test_what_was_always_there_is_not_taken_for_the_person_who_vanishes(furniture, score, model):
    run, room = Run(model=model()), scene(furniture, score=score)
    for shift in range(0, 100, 10):
        figure = scene(moved(STANDING, shift, -20))
        run.show(np.where(figure[..., 2:] == 255, figure, room))
    assert not any(map(len, run.show(room, 20)))


def test_someone_who_sits_still_from_the_start_is_boxed_though_the_model_is_unsure():
    for boxes in Run().show(scene(STANDING, score=0.55), 15)[10:]:
        assert_boxes(boxes, STANDING)


def test_someone_who_lies_there_when_the_light_comes_on_is_boxed():
    run = Run()
    run.show(scene(LYING) // 100, 8)
    assert_boxes(run.show(scene(LYING, score=0.55), 3)[-1], LYING)


def test_the_foreground_keeps_a_box_without_the_shadow_on_whom_the_model_loses():
    run, image = Run(), scene(LYING)
    run.show(scene())
    run.walk_in()
    run.model.is_blind = True
    image[310:360, 200:380] = 0.7 * image[310:360, 200:380]
    for light in np.linspace(1, 0.8, 30):
        assert_allclose(run.show(np.uint8(light * image), 1)[-1], [LYING], atol=4)
    assert run.people.scores.tolist() == [0.2]
    assert_boxes(run.show(np.uint8(0.8 * scene()), 0.2)[-1])


def test_a_chair_that_was_moved_gets_no_box_when_its_mover_has_left():
    run, room = Run(), scene()
    run.show(room)
    run.walk_in()
    room[240:300, 250:300] = 200, 160, 20
    run.show(np.where(scene(STANDING)[..., 2:] == 255, scene(STANDING), room), 0.5)
    assert not any(map(len, run.show(room, 8)[1:]))


@pytest.mark.parametrize("bearing", [0, 45, 135, 180, 260])
def test_under_a_ceiling_fisheye_people_are_found_at_any_bearing(bearing):
    intrinsics = [[150, 0, 319.5], [0, 150, 239.5], [0, 0, 1]]
    pose = np.diag([1.0, -1, -1, 1])
    pose[2, 3] = 2.5
    run = Run(Camera("a", SIZE, intrinsics, pose, Lens("equidistant", (0, 0, 0, 0))))
    run.show(FLOOR)
    figure = np.zeros_like(FLOOR)
    cv2.ellipse(figure, (320, 100), (16, 55), 0, 0, 360, (0, 90, 255), cv2.FILLED)
    figure[:80, :, 0] = 200
    figure = cv2.warpAffine(figure, cv2.getRotationMatrix2D((319.5, 239.5), bearing, 1), SIZE)
    image = np.where(figure[..., 2:] > 170, figure, FLOOR)
    assert_allclose(run.show(image, 0.3)[-1], [extent(image)], atol=8)


def test_a_carer_in_front_of_someone_who_lies_leaves_both_their_boxes():
    run = Run()
    run.walk_in()
    run.show(scene(LYING), 2)
    for left in range(500, 360, -10):
        carer = left, 150, left + 50, 300
        assert_boxes(run.show(scene(LYING, carer))[0], LYING, carer)


def test_a_still_scene_costs_little_and_keeps_its_boxes_through_noise_and_exposure():
    run, rng, people = Run(), np.random.default_rng(0), [STANDING, moved(STANDING, 200)]
    for _ in range(100):
        noise = cv2.randn(np.zeros(FLOOR.shape, np.int16), (0,) * 3, (5,) * 3)
        image = (scene(*people) * rng.uniform(0.92, 1) + noise).clip(0, 255).astype(np.uint8)
        assert_boxes(run.show(image)[0], *people)
    assert run.looks_a_frame < 0.25


def test_a_busy_scene_costs_about_one_look_a_frame():
    run = Run()
    for frame in range(150):
        people = [
            moved((x, y, x + 30, y + 100), frame % 2 * 8)
            for x in range(20, 600, 90)
            for y in (20, 180, 340)
        ]
        assert len(run.show(scene(*people))[0]) == len(people)
    assert run.looks_a_frame < 1.15


def test_someone_who_creeps_is_followed():
    run = Run(refresh=600)
    for shift in range(60):
        (boxes,) = run.show(scene(moved(STANDING, shift)))
        assert_allclose(boxes, [moved(STANDING, shift)], atol=4)


def test_no_error_lasts_though_nothing_moves():
    run, image = Run(), scene(STANDING)
    run.model.is_blind = True
    run.show(image)
    run.model.is_blind = False
    assert_boxes(run.show(image, 3.2)[-1], STANDING)
    run.show(image, 4)
    run.model.is_blind = True
    assert [len(run.show(image, seconds)[-1]) for seconds in (5, 8)] == [1, 0]


def test_stamps_that_stand_still_or_go_back_do_not_stop_the_refresh():
    for stamps in [0.0] * 40, np.linspace(9, 0, 40):
        run = Run()
        for number, stamp in enumerate(stamps):
            run.model.is_blind = number == 0
            people = run.stage.detect("a", scene(STANDING), stamp, CAMERA)
        assert_boxes(people.boxes, STANDING)


def test_a_distant_person_gets_the_pixels_that_the_whole_image_cannot_give():
    far, run = (300, 72, 310, 96), Run()
    assert_boxes(run.show(scene())[0])
    assert_boxes(run.show(scene(far))[0], far)
    assert_boxes(Run().show(scene(far), 9)[-1], far)
    assert_boxes(Run(refresh=0, second_looks=False).show(scene(far))[0])


def test_cameras_are_kept_apart_and_may_change_size():
    stage = DetectorStage(Upright(), ModelConfig())
    assert_boxes(stage.detect("a", scene(STANDING), 0).boxes, STANDING)
    assert_boxes(stage.detect("b", scene(), 0).boxes)
    assert_boxes(stage.detect("a", scene(STANDING)[::2, ::2], 1).boxes, np.divide(STANDING, 2))
    for size in (1, 1), (3, 900), (900, 2):
        for time in range(6):
            assert stage.detect("a", np.full((*size, 3), 40 * time, np.uint8), time).boxes.size == 0


def test_appearance_vectors_tell_clothes_apart_whichever_way_up():
    def vector(image, quarters=0):
        run = Run(turned(CAMERA, quarters), appearance=True)
        run.show(np.ascontiguousarray(np.rot90(image, quarters)))
        return run.people.features[0]

    red, other = scene(STANDING), scene(STANDING)
    other[200:270, 200:250] = 220, 90, 175
    assert np.linalg.norm(vector(red)) == pytest.approx(1)
    assert vector(red) @ vector(scene(moved(STANDING, 200)), 1) > 0.98
    assert vector(red) @ vector(other) < 0.9
