"""Each family's export is read as its makers' code reads it, or else refused."""

import json

import footage
import numpy as np
import onnx
import pytest
from numpy.testing import assert_allclose
from onnx import helper, numpy_helper

from mv_tracker import InputError
from mv_tracker.detectors import ModelConfig, create_detector
from mv_tracker.io.video import Video

IMAGE = np.zeros((720, 1280, 3), np.uint8)
SHARES = [0.3, 0.4, 0.15, 0.6]  # The centre and size of BOX.
BOX = [288, 72, 480, 504]
CELLS = 8400  # At 640×640.


@pytest.fixture
def load(tmp_path):
    """Loads a graph with constant outputs, and any further nodes."""

    def load(outputs, metadata=None, *, inputs=(), nodes=(), side=640, classes=()):
        constants = [
            helper.make_node("Constant", [], [name], value=numpy_helper.from_array(value))
            for name, value in outputs.items()
        ]
        names = [name for name in outputs if not name.startswith("_")]
        names += [name for node in nodes for name in node.output if not name.startswith("_")]
        image = helper.make_tensor_value_info("images", onnx.TensorProto.FLOAT, [1, 3, side, side])
        results = [onnx.ValueInfoProto(name=name) for name in names]
        graph = helper.make_graph([*constants, *nodes], "constant", [image, *inputs], results)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
        helper.set_model_props(model, metadata or {})
        onnx.save(model, tmp_path / "model.onnx")
        return create_detector(ModelConfig(model=str(tmp_path / "model.onnx"), classes=classes))

    return load


def table(rows, columns, *first, fill=0.0):
    values = np.full((1, rows, columns), fill, np.float32)
    for index, row in enumerate(first):
        values[0, index, : len(row)] = row
    return values


def assert_finds_the_box(detector, score=0.9):
    people = detector.detect(IMAGE)
    assert_allclose(people.boxes, [BOX], atol=0.1)
    assert_allclose(people.scores, [score], atol=1e-3)


@pytest.mark.parametrize(
    ("output", "metadata"),
    [
        (table(300, 6, [*SHARES, 0.9, 0], [0.5] * 4 + [0.9, 1]), {"head": "RTDETRDecoder"}),
        (table(300, 84, [*SHARES, 0.9], [0.5] * 4 + [0, 0.9]), {}),
        (table(300, 5, [*SHARES, 0.9]), {"description": "Ultralytics rtdetr-l model"}),
        (table(300, 6, [*SHARES, 0.9, 0.02]), {"description": "Ultralytics RT-DETR-x model"}),
    ],
)
def test_ultralytics_rtdetr_gives_shares_of_a_stretched_image(load, output, metadata):
    assert_finds_the_box(load({"output0": output}, metadata))


def test_the_authors_exports_of_rtdetr_and_dfine_are_told_the_images_size(load):
    shares = np.array([[np.divide(BOX, [1280, 720] * 2), [0, 0, 1, 1]]], np.float32)
    outputs = {"labels": np.array([[0, 56]]), "scores": np.float32([[0.9, 0.9]]), "_shares": shares}
    nodes = [
        helper.make_node("Cast", ["orig_target_sizes"], ["_size"], to=onnx.TensorProto.FLOAT),
        helper.make_node("Concat", ["_size", "_size"], ["_sizes"], axis=1),
        helper.make_node("Mul", ["_shares", "_sizes"], ["boxes"]),
    ]
    sizes = helper.make_tensor_value_info("orig_target_sizes", onnx.TensorProto.INT64, [1, 2])
    assert_finds_the_box(load(outputs, inputs=[sizes], nodes=nodes))


def test_transformers_exports_are_read_only_if_their_scores_are_sigmoids(load, tmp_path):
    def outputs(queries, classes, *logits):
        scores = table(queries, classes, logits, fill=-9)
        return {"logits": scores, "pred_boxes": table(queries, 4, SHARES)}

    assert_finds_the_box(load(outputs(300, 80, np.log(9))))
    with pytest.raises(InputError, match="an unknown model from Transformers"):
        load(outputs(100, 92, 5))
    config = {"model_type": "d_fine", "id2label": {"0": "bed", "1": "person"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    assert_finds_the_box(load(outputs(300, 2, -9, np.log(9))))
    (tmp_path / "config.json").write_text('{"model_type": "detr"}')
    with pytest.raises(InputError, match="it is detr"):
        load(outputs(300, 80, 5))


def rf_detr(classes, person):
    """The first query is a person, and the second is of the next class."""
    logits = table(300, classes, fill=-9)
    logits[0, 0, person], logits[0, 1, (person + 1) % classes] = np.log(9), 5 if classes > 2 else -9
    return {"labels": logits, "dets": table(300, 4, SHARES, fill=0.5)}


def test_rf_detr_numbers_cocos_people_1(load):
    assert_finds_the_box(load(rf_detr(91, 1) | {"masks": np.zeros((1, 300, 8, 8), np.float32)}))


def test_rf_detr_takes_rgb_standardised_as_for_imagenet(load):
    nodes = [
        helper.make_node("ReduceMean", ["images"], ["_means"], axes=[2, 3], keepdims=0),
        helper.make_node("MatMul", ["_means", "_weights"], ["_logit"]),
        helper.make_node("Add", ["_logit", "_logits"], ["labels"]),
    ]
    weights = np.float32([[0.1], [0.2], [0.4]])
    outputs = {"dets": table(300, 4, SHARES), "_weights": weights}
    detector = load(outputs | {"_logits": table(300, 91, [-9, 1], fill=-9)}, nodes=nodes)
    standardised = (np.array([1, 0.4, 0.2]) - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
    people = detector.detect(np.full_like(IMAGE, (51, 102, 255)))
    assert_allclose(people.scores, 1 / (1 + np.exp(-1 - standardised @ weights)), atol=2e-3)


def test_a_fine_tuned_rf_detr_must_be_told_which_of_several_classes_are_people(load, caplog):
    with pytest.raises(InputError, match=r"does not name its classes.* from 0 to 3"):
        load(rf_detr(4, 2))
    assert_finds_the_box(load(rf_detr(4, 2), classes=("2",)))
    with pytest.raises(InputError, match="has no class 4"):
        load(rf_detr(4, 2), classes=("4",))
    for column in 0, 1:
        assert_finds_the_box(load(rf_detr(2, column)))
    assert "all that it finds is taken for people" in caplog.text


@pytest.mark.parametrize(
    ("dets", "labels", "cause"),
    [
        (table(100, 5, [*BOX, 0.9]), np.zeros((1, 100), np.int64), "not for certain"),  # MMDeploy
        (table(300, 4, BOX), table(300, 91, fill=-9), "not centres and sizes"),
        (table(300, 4, SHARES), table(300, 91, [0, 0.9]), "not the logits"),
        (table(100, 4, SHARES), table(100, 91, *[[-9] * 90 + [8]] * 100), "not the logits"),
    ],
)
def test_other_exports_with_rf_detrs_names_are_refused(load, dets, labels, cause):
    with pytest.raises(InputError, match=cause):
        load({"dets": dets, "labels": labels})


def test_yolox_counts_cells_row_by_row_from_the_top_left_corner(load):
    # BOX is [144, 36, 240, 252] in the input, so its centre is in column 12, row 9 at stride 16.
    output = table(CELLS, 85)
    output[0, 6400 + 9 * 40 + 12, :6] = [0, 0, np.log(96 / 16), np.log(216 / 16), 0.9, 0.5]
    assert_finds_the_box(load({"output": output}), 0.45)


def test_a_dual_yolov9_is_read_from_its_main_head(load):
    auxiliary, main = (table(CELLS, 84, [x, 284, 96, 216, 0.9]).swapaxes(1, 2) for x in (99, 192))
    assert_finds_the_box(load({"output0": auxiliary, "1876": main}))


def test_six_columns_for_the_cells_of_two_strides_are_no_list_of_boxes(load):
    assert_finds_the_box(load({"output": table(6000, 6, [192, 284, 96, 216, 0.9, 1])}))


def test_52_classes_are_no_keypoints(load):
    detector = load(
        {"output": table(CELLS, 56, [192, 284, 96, 216, 0.9], fill=0.01).swapaxes(1, 2)}
    )
    assert detector.skeleton is detector.detect(IMAGE).keypoints is None
    assert_finds_the_box(detector)


def places_of_cells():
    """Centres in shares, as a transposed export with normalised boxes has them."""
    output = table(CELLS, 85, fill=0.1)
    output[0, :, 0] = np.hstack([np.tile(np.arange(n) / n, n) for n in (80, 40, 20)])
    return output


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (table(300, 6, [*SHARES, 0.9, 0]), "shares of the image"),
        (table(CELLS, 84, [*SHARES, 0.9]).swapaxes(1, 2), "shares of the image"),
        (table(3 * CELLS, 85, [*SHARES, 0.9, 0.9]), "shares of the image"),
        (table(CELLS, 85, [192, 284, 96, 216, 1, 0.9]), "not for certain"),  # YOLOv6
        (places_of_cells(), "not for certain"),
        (table(5000, 6, [192, 284, 96, 216, 0.9, 1]), "not for certain"),
        (table(300, 6, [144, 176, 240, 392, 0, 0.9]), "not for certain"),  # Class before score.
        (table(300, 6, [192, 284, 96, 216, 0.9, 0]), "not left, top, right and bottom"),
        (table(CELLS, 84, [192, 284, 96, 216, 4.2]).swapaxes(1, 2), "not probabilities"),
    ],
)
def test_what_cannot_be_told_for_certain_is_refused(load, output, cause):
    with pytest.raises(InputError, match=f"model.onnx: .*{cause}"):
        load({"output": output})


def test_the_real_yolox_is_fitted_to_the_image_and_finds_its_people(public_data):
    detector = create_detector(ModelConfig(model=str(public_data / "models" / "yolox_nano.onnx")))
    image = Video(public_data / "originals" / "pets2009" / "vtest.avi").image_at(0)
    boxes = detector.detect(image).boxes[:3]
    # PETS's truth for the first frame.
    truth = [[258, 219, 291, 308], [499, 158, 530, 233], [633, 242, 675, 324]]
    assert_allclose(boxes[boxes[:, 0].argsort()], truth, atol=10)
    assert detector.is_scalable
    assert len(detector.detect(footage.picture(size=(9, 700))).boxes) == 0
