import footage
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mv_tracker import InputError
from mv_tracker.detectors import ModelConfig, People, create_detector

LAYOUTS = ["anchor-free", "anchored", "end-to-end"]


@pytest.fixture
def load(tmp_path):
    def load(layout, config=None, **traits):
        model = footage.write_yolo(tmp_path / "model.onnx", layout, **traits)
        return create_detector(ModelConfig(model=model, **config or {}))

    return load


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("image_size", [(320, 240), (640, 250), (200, 500)])
@pytest.mark.parametrize("size", [(320, 320), (384, 224)])
def test_the_person_alone_comes_back_in_the_images_pixels(load, layout, image_size, size):
    detector = load(layout, size=size)
    people = detector.detect(footage.picture(size=image_size))
    assert_allclose(people.boxes, [footage.BLOCK], atol=2.5)
    assert_allclose(people.scores, [0.9], atol=1e-6)
    assert (people.image_size, people.keypoints, detector.skeleton) == (image_size, None, None)
    assert detector.detect(footage.picture(None)).boxes.shape == (0, 4)


@pytest.mark.parametrize(
    ("layout", "traits"),
    [
        ("anchor-free", {"metadata": {}, "classes": 80}),
        ("anchor-free", {"half": True}),
        ("anchored", {"metadata": {}, "classes": 1}),  # Six columns, like end-to-end.
        ("anchored", {"metadata": {"names": ["Person", "cat", "dog"], "stride": 32}}),
        ("end-to-end", {"metadata": {}}),
        ("end-to-end", {"size": None}),
        ("end-to-end", {"size": None, "config": {"input_size": 300}}),
    ],
)
def test_the_variations_among_exports(load, layout, traits):
    people = load(layout, **traits).detect(footage.picture())
    assert_allclose(people.boxes, [footage.BLOCK], atol=1.5)


@pytest.mark.parametrize("layout", ["anchor-free", "end-to-end"])
@pytest.mark.parametrize("metadata", [{}, {"names": {0: "person"}, "kpt_shape": [17, 3]}])
def test_keypoints_are_mapped_back_like_boxes(load, layout, metadata):
    detector = load(layout, joints=17, classes=1, metadata=metadata)
    people = detector.detect(footage.picture(size=(640, 400)))
    assert detector.skeleton == "coco17"
    assert_allclose(people.keypoints, [[(100, 40 + 2 * n, 0.75) for n in range(17)]])
    assert detector.detect(footage.picture(None)).keypoints.shape == (0, 17, 3)


@pytest.mark.parametrize(
    ("config", "scores"),
    [
        ({"min_score": 0.1}, [0.9, 0.2]),
        ({"max_overlap": 1.0}, [0.9, 0.8]),
        ({"classes": "dog"}, [0.95]),
        ({"classes": [1, "Dog"]}, [0.95, 0.9]),
    ],
)
def test_settings_let_the_decoys_through(load, config, scores):
    assert_allclose(load("anchor-free", config).detect(footage.picture()).scores, scores, atol=1e-6)


def test_boxes_are_cut_to_the_image_and_what_is_outside_is_dropped():
    boxes = np.array([[-5, 10, 50, 999], [400, 0, 500, 50], [np.nan, 0, 9, 9]])
    joints = np.tile([[20, 30, 0.9], [20, 900, 0.9]], (3, 1, 1))
    people = People.within(footage.picture(), boxes, np.ones(3), joints)
    assert people.boxes.tolist() == [[0, 10, 50, 240]]
    assert people.keypoints[0, :, 2].tolist() == [0.9, 0]


@pytest.mark.parametrize(
    ("layout", "traits", "cause"),
    [
        ("anchor-free", {"metadata": {"names": {0: "item"}}}, "no class 'person'.*item"),
        ("anchor-free", {"config": {"classes": 7}}, "no class 7"),
        ("anchor-free", {"metadata": {"task": "obb"}}, "its task is obb"),
        ("end-to-end", {"joints": 1}, r"shape \(1, 300, 9\)"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_when_it_is_loaded(load, layout, traits, cause):
    with pytest.raises(InputError, match=f"model.onnx: .*{cause}"):
        load(layout, **traits)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("absent.onnx", "no such file"), ("text.onnx", "cannot load"), ("a.pt", "export it to ONNX")],
)
def test_a_file_that_is_no_model_is_refused(tmp_path, name, cause):
    pytest.importorskip("onnxruntime")
    (tmp_path / "text.onnx").write_text("version https://git-lfs")
    with pytest.raises(InputError, match=f"{name}: {cause}"):
        create_detector(rig_model=str(tmp_path / name))
