import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest

from mv_tracker.core import compiled
from mv_tracker.core.compiled import cache, dispatch
from mv_tracker.core.compiled.fingerprint import fingerprint
from mv_tracker.trackers.warm_up import warm_up

PACKAGE = Path(compiled.__file__).parents[2]
CALLEE = """from mv_tracker.core.compiled import inline_kernel
@inline_kernel
def answer(pair):
    return pair.a * {}
"""
CALLER = """from mv_tracker import callee
from mv_tracker.core.compiled import kernel
@kernel
def ask(pair):
    return callee.answer(pair)
"""
PAIR = "import collections\nPair = collections.namedtuple('Pair', '{}')"
PROGRAM = """import logging
logging.basicConfig(level="INFO")
from mv_tracker.caller import ask
from mv_tracker.pair import Pair
print(ask(Pair(1, 10)))
"""
NEXT_NUMBA = "import numba; numba.__version__ = '0.999.0'\n"
HIDDEN_NAMES = """from numba.core.compiler import CompileResult
del CompileResult._rebuild, CompileResult._reduce
"""
CHANGED_NAMES = """from numba.core.compiler import CompileResult
CompileResult._rebuild = CompileResult._reduce = None
"""
on_both_paths = pytest.mark.parametrize("setup", ["", NEXT_NUMBA], ids=["internals", "plain"])
on_a_tested_numba = pytest.mark.skipif(
    not numba.__version__.startswith(dispatch.TESTED_VERSIONS), reason="needs the fast path"
)


def run(program, folder, cache_home, **variables):
    """What a program prints, and its log."""
    variables |= {"XDG_CACHE_HOME": str(cache_home), "NUMBA_CACHE_DIR": ""}
    command, environment = [sys.executable, "-B", "-c", program], os.environ | variables
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout, done.stderr


@pytest.fixture
def ask(tmp_path):
    """Installs a package of two kernels, and gives its answer, whether it compiled, and its log."""

    def install_and_run(setup="", factor=1, fields="a b", folder="first", home="cache"):
        package = tmp_path / folder / "mv_tracker"
        shutil.copytree(PACKAGE / "core/compiled", package / "core/compiled", dirs_exist_ok=True)
        (package / "__init__.py").touch()
        (package / "caller.py").write_text(CALLER)
        os.utime(package / "caller.py", (0, 0))  # Older versions of Numba go by the date.
        (package / "callee.py").write_text(CALLEE.format(factor))
        (package / "pair.py").write_text(PAIR.format(fields))
        answer, log = run(setup + PROGRAM, package.parent, tmp_path / home)
        return int(answer), "compiling ask" in log, log

    return install_and_run


@on_a_tested_numba
def test_another_installation_uses_the_cache_whatever_its_comments(ask):
    assert ask() == (1, True, "INFO:mv_tracker.core.compiled.cache:compiling ask\n")
    assert ask(folder="second", factor="1  # One.") == (1, False, "")


@on_both_paths
def test_the_cache_serves_until_a_callee_or_the_fields_of_an_argument_change(ask, setup, tmp_path):
    def saved():
        return {path: path.stat().st_ino for path in (tmp_path / "cache").rglob("*")}

    assert ask(setup)[:2] == (1, True)
    before = saved()
    assert ask(setup)[:2] == (1, False)
    assert saved() == before
    assert ask(setup, factor=2)[:2] == (2, True)
    assert ask(setup, fields="b a")[:2] == (10, True)


@on_both_paths
def test_machine_code_with_a_zeroed_block_is_compiled_again(ask, setup, tmp_path):
    ask(setup)
    files = filter(Path.is_file, (tmp_path / "cache").rglob("*"))
    saved = max(files, key=lambda path: path.stat().st_size)
    with saved.open("r+b") as file:
        file.seek(saved.read_bytes().index(b"\x7fELF") + 64)
        file.write(bytes(4096))
    answer, has_compiled, log = ask(setup)
    assert (answer, has_compiled, log.count("is damaged")) == (1, True, 1)
    assert ask(setup)[:2] == (1, False)


@pytest.mark.parametrize("damage", ["emptied", "cut short", "a bit flipped", "another's"])
def test_a_damaged_file_is_named_and_not_read(damage, tmp_path, caplog):
    path, other = tmp_path / "one.kernel", tmp_path / "other.kernel"
    cache.write(path, b"code" * 50)
    cache.write(other, b"more" * 50)
    assert cache.read(path) == b"code" * 50
    whole = path.read_bytes()
    flipped = whole[:-1] + bytes([whole[-1] ^ 1])
    damaged = {"emptied": b"", "cut short": whole[:-1], "a bit flipped": flipped}
    path.write_bytes(damaged.get(damage, other.read_bytes()))
    assert cache.read(path) is None
    assert f"{path} is damaged" in caplog.text


@on_both_paths
def test_a_cache_that_cannot_be_written_is_named_and_the_kernel_runs(ask, setup, tmp_path):
    (tmp_path / "file").touch()
    answer, _, log = ask(setup, home="file")
    assert answer == 1
    assert log.count(f"cannot be kept in {tmp_path / 'file'}") == 1
    assert not list(tmp_path.rglob("*.nbc"))


def test_what_was_not_used_for_a_month_is_removed_at_the_next_write(tmp_path):
    made, folder = tmp_path / "made", tmp_path / "kernels"
    ages = {"old.kernel": 31, "read.kernel": 31, "recent.kernel": 29}
    for name in ages:
        cache.write(made / name, b"code")
    (made / "old.numba" / "inner").mkdir(parents=True)
    made.rename(folder)
    for name, days in (ages | {"old.numba": 31}).items():
        os.utime(folder / name, (time.time() - days * 86400,) * 2)
    cache.read(folder / "read.kernel")
    cache.write(folder / "new.kernel", b"code")
    assert {path.stem for path in folder.iterdir()} == {"new", "read", "recent"}


@pytest.fixture
def digest_of(tmp_path, monkeypatch):
    """Imports a package afresh from its sources, and gives the fingerprint of `shop.main.ask`."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "shop").mkdir()
    header = "import collections, enum, numpy as np\nfrom mv_tracker.core.compiled import *\n"

    def load(main, values):
        sources = {"__init__": "from .values import X", "main": main, "values": values}
        for name, source in sources.items():
            (tmp_path / "shop" / f"{name}.py").write_text(header + source)
        importlib.invalidate_caches()
        try:
            return fingerprint(importlib.import_module("shop.main").ask)
        finally:
            for name in "shop", "shop.main", "shop.values":
                del sys.modules[name]

    return load


@pytest.mark.parametrize(
    "main",
    [
        "from shop import values\n@kernel\ndef ask(): return values.X",
        "import shop.values as other\n@kernel\ndef ask(): return other.X",
        "import shop.values\n@kernel\ndef ask(): return shop.values.X",
        "from . import values\n@kernel\ndef ask(): return [values.X for _ in range(2)]",
        "from .values import (\n X as Y,\n)\n@kernel\ndef ask(): return Y",
        "from shop import X\nY = X + 1\n@kernel\ndef ask(): return Y",
        "from shop.values import *\n@kernel\ndef ask(x=X): return x",
        "from shop import X\nask = (lambda x: kernel(lambda: x))(X)",
        "from shop import X\n@kernel\ndef ask(): return b()\n@kernel\ndef b(): return ask() + X",
    ],
)
def test_a_constant_counts_however_it_reaches_a_kernel(digest_of, main):
    assert digest_of(main, "X = 1") == digest_of(main, "X = 1") != digest_of(main, "X = 2")


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("1", "1.0"),
        ("(1, (2, 3))", "(1, (2, 4))"),
        ("np.float32(1)", "np.float64(1)"),
        ("np.zeros(5000)", "np.eye(1, 5000, 2500)[0]"),
        ("np.dtype([('a', 'f8', 2)])", "np.dtype([('a', 'f8', 3)])"),
        ("np.dtype('i1, f8')", "np.dtype('i1, f8', align=True)"),
        ("collections.namedtuple('P', 'a b')", "collections.namedtuple('P', 'b a')"),
        ("collections.namedtuple('P', 'a')(1)", "collections.namedtuple('P', 'a')(2)"),
        ("enum.IntEnum('E', 'A B')", "enum.IntEnum('E', 'B A')"),
        ("np.sin", "np.cos"),
        ("np.sum", "np.prod"),
        ("kernel(lambda a: a + 1)", "kernel(lambda a: a - 1)"),
        ("inner_kernel(lambda a: a)", "summing_kernel(lambda a: a)"),
    ],
)
def test_every_kind_of_value_counts(digest_of, before, after):
    main = "from shop import X\n@kernel\ndef ask(): return X"
    first, again, changed = (digest_of(main, f"X = {each}") for each in (before, before, after))
    assert first == again != changed


def test_docstrings_comments_and_other_python_do_not_count(digest_of):
    main = "from shop import values\n{}\n@kernel\ndef ask():\n '{}'\n return values.X"
    edited = digest_of(main.format("# Why.\ndef other(): pass", "New."), "X, Y = 1, 2")
    assert digest_of(main.format("", "Old."), "X = 1") == edited


def test_only_one_module_imports_the_internals_of_numba():
    private = re.compile(r"numba\.core|llvmlite\.binding|import binding|_numba_type_|_nrt\b")
    users = [path.name for path in PACKAGE.rglob("*.py") if private.search(path.read_text())]
    assert users == ["internals.py"]


@on_a_tested_numba
def test_private_names_that_behave_otherwise_cost_only_the_cache(ask):
    ask()
    answer, _, log = ask(CHANGED_NAMES)
    assert answer == 1
    assert "cannot be loaded" in log
    assert "cannot be kept" in log


def test_plain_kernels_have_working_memory(tmp_path):
    (tmp_path / "memory.py").write_text("""import numpy as np
from mv_tracker.core.compiled import inner_kernel, local_floats, local_record
PAIR = np.dtype([("a", "f8"), ("b", "f8", 3)])
@inner_kernel
def total():
    record, row = local_record(PAIR), local_floats(2, 3)[1]
    record["a"], record["b"][2], row[2] = 1, 20, 300
    local_floats(2, 3)[:] = 0
    return record["a"] + record["b"][2] + row[2]
""")
    program = f"{NEXT_NUMBA}import sys; sys.path.append({str(tmp_path)!r})\n"
    program += (
        "import memory; print(memory.total(), 'mv_tracker.core.compiled.internals' in sys.modules)"
    )
    assert run(program, PACKAGE.parent, tmp_path)[0] == "321.0 False\n"


def test_people_are_tracked_without_the_private_names_of_numba(tmp_path):
    """With the tracker that has the fewest kernels, unoptimised, since all are compiled afresh."""
    program = f"""{HIDDEN_NAMES}import sys; sys.path.append("test")
from scenes import RIG, frame_of
from mv_tracker import Config, trackers
tracker = trackers.new_tracker(RIG, Config(), "tbd", 0)
for step in range(15):
    people = tracker.step(frame_of(step / 10, [(-2, step / 10), (2, 1)]))
print(sorted(people.mean[:, :2].tolist()))
"""
    printed, log = run(program, PACKAGE.parent, tmp_path, NUMBA_OPT="0")
    np.testing.assert_allclose(json.loads(printed), [(-2, 1.4), (2, 1)], atol=0.15)
    assert log.count("using plain njit") == 1


def test_a_rehearsal_finds_the_types_that_the_real_calls_have():
    warm_up("glmb-oc")
    with dispatch.rehearsal() as calls:
        warm_up("glmb-oc")
    assert {"association_likelihoods", "_sample", "learn"} <= {
        kernel.__name__ for kernel, _ in calls
    }
    assert [k.__name__ for k, types in calls if types not in k.entry.signatures] == []


def test_tracking_a_sequence_loads_no_library_that_it_does_not_use():
    program = "import sys, mv_tracker as m, mv_tracker.cli.track; m.Pipeline(m.Rig())\n"
    unused = {"av", "cv2", "h5py", "matplotlib", "onnx", "pandas", "rosbags", "scipy.spatial"}
    program += f"print(*{unused} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program]) == b"\n"


def test_an_old_coverage_package_on_the_path_does_no_harm(tmp_path):
    (tmp_path / "coverage.py").write_text("version = 6")
    program = "import mv_tracker.core.compiled, coverage; print(coverage.version)"
    path = os.pathsep.join([str(tmp_path), str(Path(compiled.__file__).parents[3])])
    environment = os.environ | {"PYTHONPATH": path}
    assert subprocess.check_output([sys.executable, "-c", program], env=environment) == b"6\n"
