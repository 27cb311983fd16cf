import contextlib

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from resaving import ENCODINGS, NEWLINES

from mv_tracker import InputError, Lens, read_rig
from mv_tracker.io.rig_file import CameraSpec, RigSpec, read_rig_spec, write_rig

RIG = """\
version: 1
world_frame: ward
area: [[0, 0], [6, 0], [6, 4], [0, 4]]
entrances: [[0, 2]]
cameras:
  Door:
    image_size: [1280, 720]
    intrinsics: [700, 710, 640, 360]
    distortion: [-0.2, 5e-2, 1e-3, 0, 0]
    pose: {position: [0, 2, 2], look_at: [2, 2, 0]}
"""
INTRINSICS = np.array([[700.0, 0, 640], [0, 710, 360], [0, 0, 1]])
HALF = 0.5**0.5
# Looking along x and 45 degrees down: the columns are right, down and forward.
POSE = np.array([[0, -HALF, HALF, 0], [-1, 0, 0, 2], [0, -HALF, -HALF, 2], [0, 0, 0, 1]])


def camera_with(keys):
    return f"cameras:\n  a: {{{keys}}}\n"


def test_a_camera_projects_as_opencv_does(saved):
    rig = read_rig(saved(RIG))
    points = np.array([[2.0, 2, 0], [3, 1, 1], [4, 3.5, 0.5]])
    inverse = np.linalg.inv(POSE)
    expected, _ = cv2.projectPoints(
        points,
        cv2.Rodrigues(inverse[:3, :3])[0],
        inverse[:3, 3],
        INTRINSICS,
        np.array([-0.2, 0.05, 0.001, 0, 0]),
    )
    assert_allclose(rig.cameras["Door"].project(points), expected[:, 0], atol=1e-6)
    assert (rig.world_frame, rig.area.size, rig.entrances) == ("ward", 24, ((0, 2),))


@pytest.mark.parametrize(
    "turn",
    [
        "look_at: [2, 2, 0]",
        "rpy: [-2.3561945, 0, -1.5707963]",
        "rpy: [0, 0.7853982, 0], axes: Body",
        "orientation: [-0.6532815, 0.6532815, -0.2705981, 0.2705981]",
        "orientation: [0, 0.3826834, 0, 0.9238795], axes: body",
    ],
)
def test_every_form_of_a_pose_agrees(saved, turn):
    spec = read_rig_spec(saved(camera_with(f"pose: {{position: [0, 2, 2], {turn}}}")))
    assert_allclose(spec.cameras["a"].pose, POSE, atol=1e-6)


@pytest.mark.parametrize("form", [INTRINSICS.tolist(), INTRINSICS.ravel().tolist()])
def test_intrinsics_may_be_a_matrix(saved, form):
    spec = read_rig_spec(saved(camera_with(f"intrinsics: {form}")))
    assert_allclose(spec.cameras["a"].intrinsics, INTRINSICS)


@pytest.mark.parametrize("scale", [1, -0.01])
def test_a_projection_has_any_scale(saved, scale):
    projection = scale * INTRINSICS @ np.linalg.inv(POSE)[:3]
    camera = read_rig_spec(saved(camera_with(f"projection: {projection.tolist()}"))).cameras["a"]
    assert_allclose(camera.pose, POSE, atol=1e-9)
    assert_allclose(camera.intrinsics, INTRINSICS, atol=1e-9)


def test_a_partial_rig_overrides_only_what_it_names(saved):
    base = read_rig_spec(saved(RIG))
    changes = "entrances: []\ncameras:\n  Door: {distortion: []}\n  hall:\n"
    merged = read_rig_spec(saved(changes)).over(base)
    rig = merged.rig()
    assert (rig.entrances, rig.world_frame, list(rig.cameras)) == ((), "ward", ["Door"])
    assert rig.cameras["Door"].lens == Lens()
    assert_allclose(rig.cameras["Door"].pose, POSE, atol=1e-9)
    assert merged.cameras["hall"].missing == ["image_size", "intrinsics", "pose"]


def test_a_pose_alone_completes_camera_info():
    from_topic = CameraSpec("a", (1280, 720), INTRINSICS)
    with pytest.raises(InputError, match="camera a: needs pose"):
        from_topic.camera()
    assert_allclose(CameraSpec("a", pose=POSE).over(from_topic).camera().position, [0, 2, 2])


def test_a_written_rig_reads_back(saved, tmp_path):
    write_rig(read_rig_spec(saved(RIG)), tmp_path / "copy.yaml")
    rig = read_rig(tmp_path / "copy.yaml")
    assert_allclose(rig.cameras["Door"].pose, POSE, atol=1e-9)
    assert rig.cameras["Door"].lens.coefficients == (-0.2, 0.05, 0.001, 0, 0)
    assert (rig.world_frame, rig.area.size, rig.entrances) == ("ward", 24, ((0, 2),))


def test_cameras_may_share_keys_and_have_names_that_yaml_would_misread(saved):
    text = "cameras:\n  off: &same {image_size: [4, 3], distortion: [1]}\n"
    cameras = read_rig_spec(saved(text + "  01: {<<: *same, image_size: [8, 6]}")).cameras
    assert {name: (spec.image_size, spec.lens) for name, spec in cameras.items()} == {
        "off": ((4, 3), Lens(coefficients=(1,))),
        "01": ((8, 6), Lens(coefficients=(1,))),
    }


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", NEWLINES)
def test_a_resaved_rig_reads_as_the_clean_one(saved, encoding, newline):
    text = RIG.replace("image_size: ", "Image Size:\t").replace("\n", f" \t{newline}")
    assert read_rig(saved(ENCODINGS[encoding](text))).cameras["Door"].image_size == (1280, 720)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "novelty: 1\nversion: 2", "line 2: .* version 2 .*upgrade"),
        ("image_size", "imagesize", "line 7: unknown key 'imagesize'; did you mean 'image_size'"),
        ("    image_size: [1280, 720]\n", "", "cameras.Door: needs image_size"),
        ("1280, 720", "1280", r"line 7: cameras.Door.image_size\[1\]: is missing"),
        ("700, 710", "700", r"line 8: .*\[fx, fy, cx, cy\]"),
        ("700, 710", "0, 0", "Door: the focal length is zero"),
        ("700, 710", ".nan, 1", r"intrinsics\[0\]: must be a valid number"),
        ("-0.2, 5e-2, 1e-3, 0, 0", "-0,2, 0,05", "line 9: .*decimal point"),
        ("version: 1", "fps: 7,5", "fps: .*decimal point"),
        ("version: 1", "fps: 0", "fps: must be greater"),
        ("version: 1", "world_frame: map", "line 2: world_frame: this key appears twice"),
        ("look_at: [2, 2, 0]", "rpy: [0, 45, 0]", "line 10: .*degrees"),
        ("look_at: [2, 2, 0]", "orientation: [0, 0, 0, 0]", "quaternion"),
        (", look_at: [2, 2, 0]", "", "exactly one of"),
        ("intrinsics: [700, 710, 640, 360]", "projection: [[1, 2], [3]]", "3 rows of 4"),
        ("intrinsics: [700, 710, 640, 360]", f"projection: {[1] * 12}", "not both"),
        (", [6, 4], [0, 4]", "", "line 3: area: .*three or more corners"),
        ("  Door", "\tDoor", "line 6: .*spaces, not tabs"),
        ("[[0, 2]]", "[" * 5000, "nested deeper"),
        ("[[0, 2]]", "&loop [*loop]", "nested deeper"),
        ("version: 1", "#" * 1_000_001, "larger than the limit of 1 MB"),
        ("cameras:\n", "cameras:\n" + "".join(f"  c{i}:\n" for i in range(256)), "at most 256"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_are_named(saved, old, new, message):
    with pytest.raises(InputError, match=f"rig.yaml.*{message}"):
        read_rig(saved(RIG.replace(old, new), "rig.yaml"))


def test_aliases_cannot_expand_without_bound(saved):
    levels = [f"- &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12)]
    with pytest.raises(InputError, match="limit of 100,000 values"):
        read_rig(saved("area:\n- &a0 [1]\n" + "".join(levels)))


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(
    at=st.integers(0, len(RIG)),
    cut=st.integers(0, 12),
    junk=st.text("[]{}:,&*!<?|-~ \n\t\"'\\#%0e9.é\x00", max_size=4),
)
def test_damage_raises_only_input_errors(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.yaml"
    path.write_bytes((RIG[:at] + junk + RIG[at + cut :]).encode())
    with contextlib.suppress(InputError):
        assert all(np.isfinite(camera.pose).all() for camera in read_rig(path).cameras.values())


def test_sources_and_the_model_are_found_from_the_rig_and_survive_writing(tmp_path):
    file = tmp_path / "rig.yaml"
    file.write_text(
        "model: models/pose.onnx\n"
        "cameras:\n"
        "  usb: {source: 0, host: 2}\n"
        "  net: {source: 'rtsp://door.invalid/main', host: attic}\n"
        "  file: {source: videos/a.mp4}\n"
        "  driver: {}\n"
    )
    write_rig(read_rig_spec(file), tmp_path / "elsewhere" / "rig.yaml")
    for spec in map(read_rig_spec, [file, tmp_path / "elsewhere" / "rig.yaml"]):
        assert spec.model == str(tmp_path / "models" / "pose.onnx")
        assert [(each.source, each.host) for each in spec.cameras.values()] == [
            (0, "2"),
            ("rtsp://door.invalid/main", "attic"),
            (tmp_path / "videos" / "a.mp4", None),
            (None, None),
        ]


ROOM = """\
    ignore: [[[0, 0], [50, 0], [50, 80]]]
walls: [[[3, 0], [3, 2.5]]]
furniture: {bed: {polygon: [[0, 0], [2, 0], [2, 1], [0, 1]], height: 0.55}}
ignore_zones: {coats: [[5, 3], [6, 3], [6, 4]]}
"""


def test_the_room_is_read_and_survives_being_written(saved, tmp_path):
    first = read_rig(saved(RIG + ROOM))
    write_rig(RigSpec.of(first), tmp_path / "again.yaml")
    for rig in first, read_rig(tmp_path / "again.yaml"):
        assert rig.walls == (((3, 0), (3, 2.5)),)
        assert (rig.furniture["bed"].height, rig.furniture["bed"].polygon.size) == (0.55, 2)
        assert (rig.ignore_zones["coats"].size, rig.ignore["Door"][0].size) == (0.5, 2000)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[3, 2.5]", "[3, 0]", "walls.*two ends must differ"),
        ("0.55", "55", r"furniture\.bed\.height"),
        (", height: 0.55", "", r"furniture\.bed.*height"),
        (", [50, 80]", "", r"Door\.ignore.*three or more corners"),
    ],
)
def test_a_faulty_part_of_the_room_is_named(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        read_rig(saved(RIG + ROOM.replace(old, new)))
