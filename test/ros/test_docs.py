"""The docs list every launch argument and node parameter."""

import importlib
import re
from pathlib import Path

import pytest

from mv_tracker import ros
from mv_tracker.config import Config
from mv_tracker.config.parameter import Section, parameters
from mv_tracker.ros.planning import arguments

PAGE = Path(__file__).parents[2] / "docs/reference/nodes.md"


def listed():
    """The names in the first column of the page's tables, without their prefixes."""
    cells = re.findall(r"^\|([^|]*)", PAGE.read_text(), re.M)
    return {name.rpartition(".")[2] for cell in cells for name in re.findall(r"`(.+?)`", cell)}


def sections(module):
    kinds = (each for each in vars(module).values() if isinstance(each, type))
    return {kind for kind in kinds if issubclass(kind, Section)}


def names(kinds):
    return {each.name for kind in kinds for each in parameters(kind())}


def test_every_launch_argument_is_listed():
    assert names(sections(arguments)) - listed() == set()


def test_every_node_parameter_is_listed():
    pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
    root = Path(*ros.__path__).parent
    declaring = [
        importlib.import_module(
            ".".join(["mv_tracker", *path.relative_to(root).with_suffix("").parts])
        )
        for path in root.glob("ros/**/*.py")
        if "declare(" in path.read_text()
    ]
    of_the_filter = {Config, *(field.annotation for field in Config.model_fields.values())}
    declared = names(set().union(*map(sections, declaring)) - of_the_filter)
    assert {"marker_lifetime", "lossless", "capture", "stamp_offset"} <= declared
    assert declared - listed() == set()
