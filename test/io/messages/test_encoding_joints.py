import numpy as np
from figures import COCO, figure, track_of

from mv_tracker.core.skeleton import Skeleton
from mv_tracker.io.bags.definitions import message_types
from mv_tracker.io.messages.decoding import decode_track
from mv_tracker.io.messages.display.shapes import draw_person
from mv_tracker.io.messages.encoding import Encoder
from mv_tracker.io.messages.scene import decode_people

TYPES = message_types()
KNOWN = np.isin(COCO.joints, ["left_shoulder", "left_elbow", "right_wrist"])
NUMBERS = np.random.default_rng(0).random((17, 3, 3))
SKELETON = Skeleton(COCO, figure(), NUMBERS[:, 0], NUMBERS, np.where(KNOWN, 0.25, np.inf))
MESSAGE = Encoder(TYPES).track(track_of([]).with_skeleton(SKELETON))


def test_the_joints_that_have_an_estimate_survive_a_message():
    decoded = decode_track(MESSAGE).skeleton
    assert decoded.layout.joints == ("left_shoulder", "left_elbow", "right_wrist")
    for name in ("positions", "velocities", "covariances", "unseen_for"):
        np.testing.assert_array_equal(getattr(decoded, name), getattr(SKELETON, name)[KNOWN])


def test_the_marker_has_the_bones_whose_ends_are_known_and_shows_through_the_body():
    (person,) = decode_people(TYPES.Estimates(tracks=[MESSAGE]))
    shapes = {shape.namespace: shape for shape in draw_person(person, [])}
    ends = SKELETON["left_shoulder"], SKELETON["left_elbow"]
    np.testing.assert_array_equal(shapes["skeletons"].points, ends)
    assert shapes["bodies"].colour[3] < 0.5
