import json
import shutil

import numpy as np
import pytest

from mv_tracker import InputError, read_sequence
from mv_tracker.io.importers.data_sets import LAYOUTS, detect_layout
from mv_tracker.io.importers.layout import Request
from mv_tracker.io.sequence import write_sequence


@pytest.fixture
def originals(public_data):
    return public_data / "originals"


@pytest.fixture
def imported(tmp_path):
    def run(folder, **choices):
        data = LAYOUTS[detect_layout(folder)].read(Request(folder, **choices))
        write_sequence(data, tmp_path / "out")
        return read_sequence(tmp_path / "out")

    return run


def assert_same_rig(ours, theirs):
    assert ours.fps == theirs.fps
    assert ours.rig.area.corners == pytest.approx(theirs.rig.area.corners)
    assert list(ours.rig.cameras) == list(theirs.rig.cameras)
    for name, camera in ours.rig.cameras.items():
        assert camera.image_size == theirs.rig.cameras[name].image_size
        assert camera.pose == pytest.approx(theirs.rig.cameras[name].pose, abs=1e-4)
        assert camera.intrinsics == pytest.approx(theirs.rig.cameras[name].intrinsics, abs=0.02)


def assert_same_boxes(ours, theirs, pixels=1e-6):
    for name, log in ours.detections.items():
        rows = theirs.detections[name].frame <= ours.frame_count
        assert log.frame.tolist() == theirs.detections[name].frame[rows].tolist()
        assert np.abs(log.boxes - theirs.detections[name].boxes[rows]).max() < pixels


def foot_errors(sequence):
    """For each box, pixels from the middle of its lower edge to the nearest person's feet."""
    errors = []
    for number, frame in enumerate(sequence.frames(), start=1):
        feet = np.pad(sequence.truth.position[sequence.truth.frame == number], ((0, 0), (0, 1)))
        for view in frame.views:
            bottoms = np.column_stack([view.boxes[:, ::2].mean(axis=1), view.boxes[:, 3]])
            gaps = np.linalg.norm(bottoms[:, None] - view.camera.project(feet), axis=2)
            errors += np.nanmin(gaps, axis=1, initial=np.inf).tolist()
    return errors


def test_cmc1_is_the_sequence_that_we_score(originals, public_data, imported):
    ours, theirs = imported(originals / "cmc"), read_sequence(public_data / "sequences/cmc1-frcnn")
    assert ours.frame_count == theirs.frame_count
    assert_same_rig(ours, theirs)
    assert_same_boxes(ours, theirs)
    for column in ("frame", "id", "position", "half_lengths"):
        assert np.allclose(getattr(ours.truth, column), getattr(theirs.truth, column), atol=2e-4)


def test_fairmot_brings_its_features(originals, public_data, imported):
    ours = imported(originals / "cmc", detections=originals / "cmc-fairmot")
    theirs = read_sequence(public_data / "sequences/cmc4-fairmot")
    assert_same_boxes(ours, theirs)
    features = [each.detections["cam2"].features for each in (ours, theirs)]
    assert np.allclose(*features, atol=1e-3)


def test_cmc5_takes_the_moved_cameras(originals, public_data, imported, tmp_path):
    for name in ("CMC4", "CMC5"):
        shutil.copytree(originals / "cmc-fairmot/CMC4", tmp_path / "fairmot" / name)
    with pytest.raises(InputError, match="--sequence among CMC4, CMC5"):
        imported(tmp_path / "fairmot", calibration=originals / "cmc")
    ours = imported(tmp_path / "fairmot", calibration=originals / "cmc", sequence="cmc5")
    assert_same_rig(ours, read_sequence(public_data / "sequences/cmc5-fairmot"))


def test_wildtrack_takes_a_detectors_files(originals, public_data, imported):
    folder = public_data / "sequences/wildtrack-simulated"
    ours = imported(originals / "wildtrack", detections=folder / "detections")
    theirs = read_sequence(folder)
    assert ours.frame_count == 10
    assert_same_rig(ours, theirs)
    assert_same_boxes(ours, theirs)
    assert ours.truth.position == pytest.approx(theirs.truth.position[theirs.truth.frame <= 10])


@pytest.mark.parametrize("name", ["wildtrack", "multiviewx"])
def test_the_truth_projects_onto_the_feet_of_the_boxes(originals, imported, name):
    assert np.median(foot_errors(imported(originals / name))) < 10


def test_tsais_lens_puts_each_annotated_position_on_its_box(originals, imported):
    folder = originals / "mot15/PETS09-S2L1"
    sequence, rows = imported(folder), np.loadtxt(folder / "gt/gt.txt", delimiter=",")
    feet = rows[:, 2:4] + rows[:, 4:6] * [0.5, 1]
    errors = sequence.rig.cameras["View_001"].project(rows[:, 7:]) - feet
    # The benchmark's boxes lie a steady pixel or two from its positions.
    assert np.abs(errors.mean(axis=0)).max() < 2
    assert errors.std(axis=0).max() < 0.5
    assert (sequence.fps, len(sequence.truth)) == (7, np.count_nonzero(rows[:, 6]))


def test_a_later_motchallenge_sequence_needs_a_calibration_and_has_no_truth(imported, tmp_path):
    files = {
        "seq/seqinfo.ini": "[Sequence]\nframeRate=30\nseqLength=5\nimWidth=640\nimHeight=480\n",
        "seq/det/det.txt": "3,-1,1,2,30,40,-0.5\n1,-1,5,6,70,80,1.5\n",
        "seq/gt/gt.txt": "1,1,5,6,70,80,1,1,0.8\n",
        "door.json": '{"K": [500,0,320,0,500,240,0,0,1], "rvec": [2,0,0], "tvec": [0,1,5]}',
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="has no calibration"):
        imported(tmp_path / "seq")
    sequence = imported(tmp_path / "seq", calibration=tmp_path / "door.json")
    log = sequence.detections["door"]
    assert (sequence.fps, sequence.frame_count, sequence.truth) == (30, 5, None)
    assert (log.frame.tolist(), log.scores.tolist(), log.offline) == ([1, 3], [1, 0], ())


def test_shelf_draws_the_boxes_and_keeps_the_joints(originals, public_data, imported, tmp_path):
    folder = public_data / "sequences/shelf-openpose"
    theirs = read_sequence(folder)
    for index, log in enumerate(theirs.detections.values()):
        (tmp_path / f"kps/{index}").mkdir(parents=True)
        for frame in range(20):
            joints = log.keypoints[log.frame == frame + 1]
            people = [{"pose_keypoints_2d": person.ravel().tolist()} for person in joints]
            path = tmp_path / f"kps/{index}/{index}_{frame:012}_keypoints.json"
            path.write_text(json.dumps({"version": 1.3, "people": people}))
    ours = imported(originals / "shelf", detections=tmp_path / "kps")
    assert_same_rig(ours, theirs)
    for name, log in ours.detections.items():
        rows = theirs.detections[name].frame <= 20
        assert log.keypoints == pytest.approx(theirs.detections[name].keypoints[rows])
        # The scores that we start from are rounded, which moves a few joints past the threshold.
        assert np.quantile(np.abs(log.boxes - theirs.detections[name].boxes[rows]), 0.9) < 0.2
    joints, wanted = (
        np.loadtxt(path / "truth_joints.csv", str, delimiter=",", skiprows=1)
        for path in (tmp_path / "out", folder)
    )
    wanted = wanted[wanted[:, 0].astype(int) <= 20]
    assert joints[:, :3].tolist() == wanted[:, :3].tolist()
    assert np.allclose(joints[:, 3:].astype(float), wanted[:, 3:].astype(float), atol=2e-4)


def test_a_pose2sim_project_takes_its_rate_from_the_videos(originals, imported):
    sequence = imported(originals / "pose2sim", skeleton="body25b")
    assert (round(sequence.fps), sequence.frame_count, sequence.rig.skeleton) == (
        60,
        100,
        "body25b",
    )
