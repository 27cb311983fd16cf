import os
import subprocess
import sys
from pathlib import Path

from mv_tracker import compiled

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
PROGRAM = """import numba
from mv_tracker.caller import ask
print(ask(), len(ask.stats.cache_hits), repr(numba.config.CACHE_DIR))
"""


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "mv_tracker"
    package.mkdir()
    (package / "__init__.py").touch()
    (package / "compiled.py").write_bytes(Path(compiled.__file__).read_bytes())
    (package / "caller.py").write_text(CALLER)
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}

    def run():
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (package / "callee.py").write_text(CALLEE.format(1))
    assert run() == ["1", "0", "''"]
    assert run() == ["1", "1", "''"]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run() == ["2", "0", "''"]
    assert list((tmp_path / "cache").rglob("*.nbi"))
    assert not list(package.rglob("*.nbi"))


def test_an_old_coverage_package_on_the_path_does_no_harm(tmp_path):
    (tmp_path / "coverage.py").write_text("version = 6")
    program = "import mv_tracker.compiled, coverage; print(coverage.version)"
    path = os.pathsep.join([str(tmp_path), str(Path(compiled.__file__).parents[1])])
    environment = os.environ | {"PYTHONPATH": path}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"6\n"
