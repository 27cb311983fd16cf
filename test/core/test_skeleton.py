import numpy as np
import pytest
from figures import figure
from scipy.sparse.csgraph import connected_components

from mv_tracker.core.skeleton import LAYOUTS, bones, layouts_named


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("coco17", {1: "left_eye", 4: "right_ear", 5: "left_shoulder", 16: "right_ankle"}),
        ("coco18", {2: "right_shoulder", 8: "right_hip", 14: "right_eye", 17: "left_ear"}),
        ("body25", {8: "mid_hip", 14: "left_ankle", 19: "left_big_toe", 24: "right_heel"}),
        ("body25b", {11: "left_hip", 18: "head_top", 21: "left_heel", 22: "right_big_toe"}),
        ("halpe26", {17: "head_top", 19: "mid_hip", 21: "right_big_toe", 24: "left_heel"}),
        ("mpii15", {0: "head_top", 7: "left_wrist", 10: "right_ankle", 14: "chest"}),
        ("mpii16", {0: "right_ankle", 6: "mid_hip", 10: "right_wrist", 15: "left_wrist"}),
    ],
)
def test_layouts_have_their_detectors_order(name, known):
    joints = LAYOUTS[name].joints
    assert len(set(joints)) == int(name.rstrip("b")[-2:])
    assert {index: joints[index] for index in known} == known


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_bones_are_short_and_make_one_figure(layout):
    pairs, joints = np.array(bones(layout.joints)), figure(layout)
    links = np.zeros((len(layout),) * 2)
    links[tuple(pairs.T)] = np.linalg.norm(joints[pairs[:, 0]] - joints[pairs[:, 1]], axis=1)
    assert connected_components(links, directed=False)[0] == 1
    assert links.max() < 0.55


@pytest.mark.parametrize(
    ("name", "counts"),
    [("BODY_25", [25]), ("COCO-17", [17]), ("coco", [17, 18]), ("MPII", [15, 16]), ("h36m", [])],
)
def test_names_are_read_as_people_write_them(name, counts):
    assert list(layouts_named(name)) == counts
