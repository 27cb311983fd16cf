import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mv_tracker import compiled
from mv_tracker.compiled import dispatch
from mv_tracker.trackers.warm_up import warm_up

CALLEE = """from mv_tracker.compiled import inline_kernel
@inline_kernel
def answer():
    return {}
"""
CALLER = """from mv_tracker.callee import answer
from mv_tracker.compiled import kernel
@kernel
def ask():
    return answer()
"""
PROGRAM = """import logging
logging.basicConfig(level="INFO")
from mv_tracker.caller import ask
print(ask(), len(ask.entry.stats.cache_hits))
"""


@pytest.fixture
def ask(tmp_path):
    """Installs a package of two kernels in a folder, and gives its answer, cache hits and log."""

    def run(folder, answer, cache=tmp_path / "cache"):
        package = tmp_path / folder / "mv_tracker"
        shutil.copytree(Path(compiled.__file__).parent, package / "compiled", dirs_exist_ok=True)
        (package / "__init__.py").touch()
        (package / "caller.py").write_text(CALLER)
        (package / "callee.py").write_text(CALLEE.format(answer))
        environment = os.environ | {"XDG_CACHE_HOME": str(cache), "NUMBA_CACHE_DIR": ""}
        command = [sys.executable, "-B", "-c", PROGRAM]
        done = subprocess.run(
            command, cwd=package.parent, env=environment, capture_output=True, text=True, check=True
        )
        return *map(int, done.stdout.split()), done.stderr

    return run


def test_any_installation_uses_the_cache_until_a_callee_in_another_file_changes(ask):
    assert ask("first", 1)[:2] == (1, 0)
    assert ask("second", 1)[:2] == (1, 1)
    assert ask("second", 2)[:2] == (2, 0)


def test_a_damaged_cache_is_compiled_again(ask, tmp_path):
    ask("first", 1)
    (saved,) = (tmp_path / "cache").rglob("*.kernel")
    saved.write_bytes(saved.read_bytes()[:100])
    assert ask("first", 1)[:2] == (1, 0)


def test_a_cache_that_cannot_be_written_is_named_and_the_kernel_runs(ask, tmp_path):
    (tmp_path / "file").touch()
    answer, _, log = ask("first", 1, tmp_path / "file")
    assert answer == 1
    assert f"cannot be kept in {tmp_path / 'file'}" in log


def test_a_rehearsal_finds_the_types_that_the_real_calls_have():
    warm_up("glmb-oc")
    with dispatch.rehearsal() as calls:
        warm_up("glmb-oc")
    assert {"weigh", "_sample", "learn"} <= {kernel.__name__ for kernel, _ in calls}
    assert [k.__name__ for k, types in calls if types not in k.entry.signatures] == []


def test_tracking_a_sequence_loads_no_library_that_it_does_not_use():
    program = "import sys, mv_tracker as m, mv_tracker.cli.track; m.Pipeline(m.Rig())\n"
    program += "print(*{'av', 'cv2', 'rosbags', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"\n"


def test_an_old_coverage_package_on_the_path_does_no_harm(tmp_path):
    (tmp_path / "coverage.py").write_text("version = 6")
    program = "import mv_tracker.compiled, coverage; print(coverage.version)"
    path = os.pathsep.join([str(tmp_path), str(Path(compiled.__file__).parents[2])])
    environment = os.environ | {"PYTHONPATH": path}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"6\n"
