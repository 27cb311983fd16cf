import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from resaving import DIALECTS, ENCODINGS, NEWLINES, TITLES

from mv_tracker import InputError, Mode, Track, Trajectories, read_trajectories, write_trajectories
from mv_tracker.io.trajectories import read_from_one, tracks_writer

HEADER = "frame,time,id,x,y,z,half_x,half_y,half_z,mode"
ROWS = [
    "1,0.000000,1,1.5000,-2.2500,0.9000,0.3000,0.3000,0.9000,upright",
    "1,0.000000,12,4.0000,0.1250,0.2000,0.9000,0.3000,0.2000,fallen",
    "2,0.250000,1,1.7500,-2.0000,0.9000,0.3000,0.3000,0.9000,upright",
]
CLEAN = "\n".join([HEADER, *ROWS, ""])


def track(person, position, half_lengths, mode=Mode.UPRIGHT, resting=False):
    return Track(
        id=person,
        position=np.array(position),
        velocity=np.zeros(3),
        half_lengths=np.array(half_lengths),
        position_covariance=np.eye(3),
        velocity_covariance=np.eye(3),
        existence=1.0,
        mode=mode,
        mode_probability=1.0,
        cameras=(),
        unseen_for=0.0,
        resting=resting,
    )


def test_streamed_tracks_have_the_documented_form(tmp_path):
    lying = track(12, [4, 0.125, 0.2], [0.9, 0.3, 0.2], Mode.FALLEN, resting=True)
    with tracks_writer(tmp_path / "tracks.csv") as write:
        write(1, 0.0, [track(1, [1.5, -2.25, 0.9], [0.3, 0.3, 0.9]), lying])
        write(2, 0.25, [track(1, [1.75, -2, 0.9], [0.3, 0.3, 0.9])])
        write(3, 0.5, [])
    rows = zip([HEADER, *ROWS], ["condition", "upright", "resting", "upright"], strict=True)
    assert (tmp_path / "tracks.csv").read_text() == "".join(f"{a},{b}\n" for a, b in rows)
    assert read_trajectories(tmp_path / "tracks.csv").resting.tolist() == [False, True, False]


@pytest.mark.parametrize("header", [True, False])
def test_smoothed_tracks_say_so_and_stay_so(tmp_path, saved, header):
    with tracks_writer(tmp_path / "tracks.csv", smoothed=True) as write:
        write(1, 0.0, [track(1, [1.5, -2.25, 0.9], [0.3, 0.3, 0.9])])
    lines = (tmp_path / "tracks.csv").read_text().splitlines()
    assert lines == [f"{HEADER},estimate,condition", f"{ROWS[0]},smoothed,upright"]
    assert read_trajectories(saved("\n".join(lines[not header :])))[:1].is_smoothed
    assert not read_trajectories(saved(CLEAN)).is_smoothed


def test_a_run_with_nobody_reads_back(tmp_path):
    write_trajectories(Trajectories.from_tracks([]), tmp_path / "tracks.csv")
    assert read_trajectories(tmp_path / "tracks.csv").position.shape == (0, 3)


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(
    rows=st.permutations(ROWS),
    header=st.sampled_from([[], [HEADER], [HEADER.title()], ["#" + HEADER]]),
    case=st.sampled_from([str, str.upper]),
    dialect=st.sampled_from(list(DIALECTS)),
    title=st.sampled_from(TITLES),
    gap=st.sampled_from(["\n", "\n\n"]),
    newline=st.sampled_from(NEWLINES),
    encoding=st.sampled_from(list(ENCODINGS)),
)
def test_a_resaved_file_reads_as_the_clean_one(
    tmp_path_factory, rows, header, case, dialect, title, gap, newline, encoding
):
    path = tmp_path_factory.getbasetemp() / "resaved.csv"
    text = title + DIALECTS[dialect](case(gap.join([*header, *rows, ""])))
    path.write_bytes(ENCODINGS[encoding](text.replace("\n", newline)))
    write_trajectories(read_trajectories(path), path)
    assert path.read_text() == CLEAN


@settings(derandomize=True, deadline=None, max_examples=300, database=None)
@given(at=st.integers(0, len(CLEAN)), cut=st.integers(0, 6), junk=st.binary(max_size=4))
def test_damage_loses_no_row_silently_and_raises_only_input_errors(tmp_path_factory, at, cut, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    damaged = CLEAN[:at].encode() + junk + CLEAN[at + cut :].encode()
    path.write_bytes(damaged)
    with contextlib.suppress(InputError):
        assert len(read_trajectories(path)) == len(ROWS) or b"#" in junk


def test_columns_are_found_by_name_and_others_ignored(saved):
    people = read_trajectories(saved('Y (m),note,ID,X (m),Frame\n2,"tall, in red",7,1,3\n'))
    assert (people.frame[0], people.id[0], people.position.tolist()) == (3, 7, [[1, 2]])
    assert people.time is people.half_lengths is people.fallen is None


@pytest.mark.parametrize(
    "content",
    [
        "Küche\nframe,id,x,y,note\n100,1,1.125,2,größer\n".encode("cp1252"),
        "```csv\nframe,id,x,y\n100,1,1.125,2\n```\n",
        "frame,id,x,y\n100.000,1.000,\uff11\uff0e125,2.000\n",
    ],
    ids=["code page", "code fence", "full width"],
)
def test_what_is_not_ambiguous_is_read(saved, content):
    people = read_trajectories(saved(content))
    assert (people.frame[0], people.id[0], people.position.tolist()) == (100, 1, [[1.125, 2]])


def test_a_misspelt_optional_column_gets_a_warning(saved, caplog):
    read_trajectories(saved("frame,id,x,y,mdoe\n1,1,0,0,fallen\n"))
    assert "no column 'mode'; is 'mdoe' a misspelling" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("hello\n", "line 1: expected a header or a row of numbers"),
        ("frmae,id,x,y\n", "no column 'frame'; is 'frmae' a misspelling"),
        ("Person,Bild,Ost,Nord\n1,1,2,3\n", "line 1: .* nor a header"),
        ("frame,id,x,y,x\n", "'x' twice"),
        ("frame,id,x,y,half_x\n", "no column 'half_y'"),
        ("frame,id,x,y\n\n1,1,oops,2\n", "line 3: x must be a finite number, not 'oops'"),
        ("frame,id,x,y\n1,1,nan,2\n", "x must be a finite number"),
        ("frame,id,x,y\n1,1,1e300,2\n", "x must be within"),
        ("frame,id,x,y\n1,1,2\n", "y must be a finite number, not empty"),
        ("frame,id,x,y\n1,1,2,5,3,5\n", "line 2: 6 columns, but the header has 4"),
        ("frame,id,x,y\n1.5,1,2,3\n", "frame must be a whole number"),
        ("frame,id,x,y\n-1,1,2,3\n", "frame must be at least 0"),
        ("frame,id,x,y\n1e9,1,2,3\n", "frame must be at most 10,000,000"),
        ("frame,id,x,y\n1,4,2,3\n1,4,5,6\n", "line 3: id 4 is in frame 1 already, on line 2"),
        ("frame,id,x,y,mode\n1,1,2,3,lying\n", "mode must be upright or fallen, not 'lying'"),
        ("frame;id;x;y\n1;1;1,234;2.5\n", "both 1,234 and 2.5"),
        ("1,1,10,20,30,40,1,-1,-1,-1\n", "cannot tell what these 10 columns are"),
        ("oops,1,2,3\n2,1,2,3\n", "line 1: frame must be a finite number"),
        ("frame,id,x,y\n1,1,2,3\xb0".encode("latin-1"), "line 2: y must be a finite number"),
        ("frame,id,x,y\n#DIV/0!,1,2,3\n", "line 2: frame must be a finite number"),
        ("frame,id,x,y\n#N/A,1,2,3\n", "line 2: frame must be a finite number"),
        ("frame;id;x;y\n###;1;2;3\n", "line 2: frame must be a finite number"),
        ("frame;id;x;y\n999;1;2;3\n1.000;1;2;3\n", "line 3: beside 999 .* 1.000 may be in the"),
        ("frame;id;x;y\n1;1;1.200,5;3\n", "not '1.200,5'; save numbers without thousands"),
        ("frame,id,x,y\n-,-,mm,mm\n1,1,2,3\n", "line 2: .* a row of units"),
        ("frame,id,x,y,z (mm)\n1,1,2,3,900\n", r"'z_\(mm\)' must be in metres"),
        pytest.param("".join(f"1,{i},0,0\n" for i in range(2001)), "limit of 2,000", id="crowd"),
        pytest.param("1," * 4097, "limit of 4,096", id="wide"),
        (b"PK\x03\x04rest", "workbook"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        read_trajectories(saved(content))


@pytest.mark.parametrize(
    ("tracks", "truth", "expected"),
    [
        ([0, 1], [0, 1], [[1, 2], [1, 2]]),
        ([1, 2], [0, 1], [[1, 2], [1, 2]]),
        ([2, 3], [1, 2], [[2, 3], [1, 2]]),
        ([1], [0, 1], None),
    ],
)
def test_tracks_and_truth_are_counted_from_one_unless_ambiguous(saved, tracks, truth, expected):
    paths = [
        saved("".join(f"{frame},1,0,0\n" for frame in frames), name)
        for name, frames in (("tracks.csv", tracks), ("truth.csv", truth))
    ]
    if expected:
        assert [people.frame.tolist() for people in read_from_one(*paths)] == expected
    else:
        with pytest.raises(InputError, match=r"truth\.csv counts frames from 0"):
            read_from_one(*paths)
