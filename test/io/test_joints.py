import numpy as np
import pytest
from figures import COCO, figure, track_of

from mv_tracker import InputError
from mv_tracker.core.skeleton import Skeleton
from mv_tracker.io.joints import Poses, joints_writer, read_poses, write_poses

HEADER = "frame,id,joint,x,y,z\n"


def test_written_joints_read_back_without_the_unknown_ones(tmp_path):
    joints = figure()
    joints[0] = np.nan
    track = track_of([], id=7).with_skeleton(Skeleton(COCO, joints, joints, joints, joints[:, 0]))
    steps = [(1, []), (2, [track_of([]), track]), (4, [track])]
    with joints_writer(tmp_path / "streamed.csv") as write:
        for step in steps:
            write(*step)
    write_poses(Poses.from_tracks(steps), tmp_path / "whole.csv")
    text = (tmp_path / "whole.csv").read_text()
    assert text == (tmp_path / "streamed.csv").read_text()
    assert text.startswith(HEADER + "2,7,left_eye,")
    poses = read_poses(tmp_path / "whole.csv")
    assert (poses.frame.tolist(), poses.id.tolist()) == ([2, 4], [7, 7])
    np.testing.assert_allclose(poses.of(COCO.joints), [joints, joints], atol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "2,1,left_knee,1,2,3.5\n1,1,nose,0,0,1\n",
        "Joint;Frame;ID;X (m);Y;Z\r\nLeft Knee;2;1;1;2;3,5\r\nNose;1;1;0;0;1\r\n",
    ],
)
def test_files_are_read_as_people_save_them(tmp_path, text):
    (tmp_path / "joints.csv").write_text(text)
    poses = read_poses(tmp_path / "joints.csv")
    np.testing.assert_array_equal(poses.of(["left_knee"]), [[[np.nan] * 3], [[1, 2, 3.5]]])


def test_a_header_alone_is_no_joints(tmp_path):
    (tmp_path / "joints.csv").write_text(HEADER)
    assert read_poses(tmp_path / "joints.csv").of(["nose"]).shape == (0, 1, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("frame,id,x,y,z\n1,1,0,0,0\n", "no column 'joint'"),
        ("1,1,0,0,0\n", "line 1: 5 columns"),
        (HEADER + "1,1,3,0,0,0\n", "line 2: joint must be a name, not '3'"),
        (HEADER + "1,1,,0,0,0\n", "line 2: joint must be a name, not empty"),
        (HEADER + "1,1,nose,0,nan,0\n", "line 2: y must be a finite number"),
        (HEADER + "1,1,nose,0,0,0\n1,1,Nose,1,0,0\n", "line 3: .* nose .* already, on line 2"),
        (HEADER + "".join(f"1,1,j{n},0,0,0\n" for n in range(300)), "300 joints are more"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused_with_the_place_and_cause(tmp_path, text, message):
    (tmp_path / "joints.csv").write_text(text)
    with pytest.raises(InputError, match=f"joints.csv.*{message}"):
        read_poses(tmp_path / "joints.csv")
