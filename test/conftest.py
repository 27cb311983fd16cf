"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest

_WITHOUT_GLMB = {
    "calibration",
    "capture",
    "detectors",
    "evaluation",
    "core",
    "io",
    "simulation",
    "tbd",
}


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which holds sequences/, originals/ and peer-tracks/."""
    folder = os.environ.get("MV_TRACKER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs public data: set MV_TRACKER_DATA to its folder")
    return Path(folder)


def pytest_collection_modifyitems(items):
    """While one worker compiles the GLMB, let the other run the tests that do without it."""

    def turn(item):
        if item.path.name == "test_methods.py":
            return 0
        parts = item.path.relative_to(Path(__file__).parent).parts
        return 2 if _WITHOUT_GLMB.isdisjoint(parts) else 1

    items.sort(key=turn)
