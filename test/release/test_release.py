"""What a release offered still works, and what it stored still opens. Each folder is a release."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from release import interface, stored

import mv_tracker as mv
from mv_tracker.cli import main

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def pinned(release):
    return json.loads((release / "interface.json").read_text())


def now(part):
    return json.loads(json.dumps(part()))


def breaks_calls(old, new):
    """Whether a call that suited the old signature would fail, or mean something else."""
    by_place = [each for each in old if " KEYWORD_ONLY " not in each]
    added = set(new) - set(old)
    return (
        new[: len(by_place)] != by_place
        or not set(old) <= set(new)
        or any(each.endswith(" required") and " VAR_" not in each for each in added)
    )


def losses(old, new, place=""):
    """Where `new` no longer offers what `old` did."""
    if place.endswith("signature"):
        return [place] if breaks_calls(old, new) else []
    if isinstance(old, dict):
        return [
            loss
            for key, value in old.items()
            for here in [f"{place}/{key}"]
            for loss in (losses(value, new[key], here) if key in new else [here])
        ]
    if isinstance(old, list):
        return [f"{place}/{each}" for each in old if each not in new]
    is_wider = {
        "low": lambda: new is None or (old is not None and new <= old),
        "high": lambda: new is None or (old is not None and new >= old),
        "required": lambda: new <= old,
    }.get(place.rpartition("/")[2], lambda: new == old)
    return [] if is_wider() else [place]


@pytest.mark.parametrize("part", ["names", "commands", "settings", "entry_points"])
def test_nothing_that_was_offered_has_gone(pinned, part):
    assert losses(pinned[part], now(getattr(interface, part))) == []


def test_commands_require_nothing_new(pinned):
    for name, parameters in now(interface.commands).items():
        required = {key for key, takes in parameters.items() if takes["required"]}
        assert required <= set(pinned["commands"].get(name, required))


def test_messages_keep_their_fields_exactly(pinned):
    messages = interface.messages()
    assert {name: messages.get(name) for name in pinned["messages"]} == pinned["messages"]


@pytest.mark.parametrize("part", ["launch_arguments", "nodes"])
def test_the_graph_keeps_its_arguments_parameters_topics_and_services(pinned, part):
    pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
    from release import graph_interface

    assert losses(pinned[part], now(getattr(graph_interface, part))) == []


@pytest.mark.parametrize(
    ("change", "is_a_break"),
    [
        (lambda a, b=1, c=2, *, d=3, e=4: 0, False),
        (lambda a, c=2, b=1, *, d=3: 0, True),
        (lambda a, b=5, *, d=3: 0, True),
        (lambda a, b=1, *, d=3, e: 0, True),
        (lambda a, b=1: 0, True),
    ],
)
def test_a_broken_signature_is_told_from_a_wider_one(change, is_a_break):
    old = interface.describe(lambda a, b=1, *, d=3: 0)
    assert bool(losses(old, interface.describe(change))) == is_a_break


def stored_files(names):
    """Each release with each of these files that it has."""
    return [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in json.loads((release / "contents.json").read_text())
        if name in names
    ]


@pytest.mark.parametrize(("release", "name"), stored_files(stored.READERS))
def test_stored_files_open_whole(release, name):
    expected = json.loads((release / "contents.json").read_text())[name]
    found = stored.contents(release / name)
    for field, figures in expected.items():
        assert found.get(field) == pytest.approx(figures, abs=1e-5), field


@pytest.mark.parametrize(("release", "recording"), stored_files(["room", "room.mcap", "room.db3"]))
def test_stored_recordings_are_tracked_into_the_same_columns(release, recording, tmp_path):
    outputs = {"-o": "tracks.csv", "--events": "events.csv", "--joints": "joints.csv"}
    options = [word for flag, name in outputs.items() for word in (flag, str(tmp_path / name))]
    runner = CliRunner(env={f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")})
    result = runner.invoke(main, ["track", str(release / recording), *options])
    assert result.exit_code == 0, result.output
    for name in outputs.values():
        old, new = ((folder / name).read_text().splitlines() for folder in (release, tmp_path))
        assert new[0].startswith(old[0])
    tracks, before = (mv.read_trajectories(folder / "tracks.csv") for folder in (tmp_path, release))
    assert mv.evaluate(tracks, before).mota > 0.7
