"""Run a command in the embedded ROS 2 runtime, first setting up whatever is missing.

    python3 mv_tracker/ros/embedded/run.py python -m pytest test/ros

The runtime is a virtual environment with the wheels of the ROS 2 distribution in MV_TRACKER_DISTRO,
on the Python that runs this file. It is in .venv-ros, or where MV_TRACKER_RUNTIME says. Checkouts
can share one: it holds no sources, and a build of each version of the messages.
This file runs before anything is installed, so it uses the standard library alone.
"""

import fcntl
import hashlib
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[3]
DISTRO = os.environ.get("MV_TRACKER_DISTRO") or "jazzy"
WHEELS = Path(__file__).resolve().with_name(f"{DISTRO}.txt")
OLDEST_PYTHON, NEWEST_PYTHON = (3, 10), (3, 14)  # Those that have wheels.
PLATFORM = f"{DISTRO}-python{sys.version_info.major}.{sys.version_info.minor}"
# The ROS installs that run on these Pythons hold NumPy at version 1, so the runtime does too.
NUMPY = "numpy<2; python_version <= '3.12'"


def _runtime_folder() -> Path:
    """The first platform to be set up has the folder itself, and any other a folder inside it."""
    root = Path(os.environ.get("MV_TRACKER_RUNTIME") or CHECKOUT / ".venv-ros").resolve()
    is_taken = (root / "pyvenv.cfg").exists() and not (root / "steps" / PLATFORM).exists()
    return root / PLATFORM if is_taken else root


RUNTIME = _runtime_folder()
PYTHON = RUNTIME / "bin" / "python"

# The wheels lack tf2_msgs, of which the nodes need one message.
TF_PACKAGE = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "package.xml": """<package format="3">
  <name>tf2_msgs</name><version>0.0.0</version><description>The type of /tf</description>
  <maintainer email="maintainers@example.org">mv_tracker</maintainer><license>MIT</license>
  <buildtool_depend>ament_cmake</buildtool_depend><depend>geometry_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
""",
    "CMakeLists.txt": """cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
""",
}


def main() -> None:
    """Bring the runtime up to date, then become the command in the arguments, if any."""
    _require_wheels()
    (RUNTIME / "steps" / PLATFORM).mkdir(parents=True, exist_ok=True)
    interfaces = [WHEELS, CHECKOUT / "CMakeLists.txt", *sorted(CHECKOUT.glob("msg/*.msg"))]
    interfaces += sorted(CHECKOUT.glob("srv/*.srv"))
    with (RUNTIME / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        _once("wheels", [WHEELS], _install_wheels)
        _once("dependencies", [CHECKOUT / "pyproject.toml"], _install_dependencies)
        prefixes = [
            _once("tf2_msgs", [WHEELS], _build_tf_messages),
            _once("messages", interfaces, _build_our_messages),
        ]
    if command := sys.argv[1:]:
        os.execvpe(command[0], command, _environment(prefixes))


def _require_wheels() -> None:
    if not WHEELS.exists():
        known = " and ".join(sorted(path.stem for path in WHEELS.parent.glob("*.txt")))
        sys.exit(f"MV_TRACKER_DISTRO is {DISTRO!r}, but there are ROS 2 wheels only for {known}")
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        oldest, newest = (".".join(map(str, each)) for each in (OLDEST_PYTHON, NEWEST_PYTHON))
        sys.exit(
            f"{sys.executable} is Python {platform.python_version()}, but there are ROS 2 wheels "
            f"only for {oldest} to {newest}. Name another, as in: make demo PYTHON=python{newest}"
        )


def _once(name: str, inputs: Iterable[Path], make: Callable[[Path], None]) -> Path:
    """The folder of a step, which `make` fills unless it has already for the same inputs."""
    content = b"".join(path.name.encode() + path.read_bytes() for path in inputs)
    folder = RUNTIME / "steps" / PLATFORM / f"{name}-{hashlib.sha256(content).hexdigest()[:12]}"
    if not (folder / "done").exists():
        print(f"Setting up the embedded ROS 2 runtime: {name}", file=sys.stderr)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        make(folder)
        (folder / "done").touch()
    return folder


def _install_wheels(_: Path) -> None:
    _run(sys.executable, "-m", "venv", RUNTIME)
    # The message generators need setuptools and catkin_pkg, but do not say so.
    _run(PYTHON, "-m", "pip", "install", "setuptools", "catkin_pkg", NUMPY, "-r", WHEELS)
    for path in RUNTIME.glob("share/*/cmake/*.cmake"):
        # These name include folders of the machine that built the wheels.
        text = path.read_text()
        path.write_text(re.sub(r'(INTERFACE_INCLUDE_DIRECTORIES) "/opt/python/.*"', r'\1 ""', text))


def _install_dependencies(_: Path) -> None:
    _run(PYTHON, "-m", "pip", "install", "--editable", f"{CHECKOUT}[dev]", NUMPY)
    _run(PYTHON, "-m", "pip", "uninstall", "--yes", "mv_tracker")


def _build_tf_messages(prefix: Path) -> None:
    source = prefix / "source"
    (source / "msg").mkdir(parents=True)
    for name, text in TF_PACKAGE.items():
        (source / name).write_text(text)
    _build(source, prefix)


def _build_our_messages(prefix: Path) -> None:
    # From a copy, since CMake refuses to use NumPy's headers from inside the source folder.
    source = prefix / "source"
    for name in ("msg", "srv"):
        shutil.copytree(CHECKOUT / name, source / name)
    for name in ("CMakeLists.txt", "package.xml"):
        shutil.copy(CHECKOUT / name, source)
    _build(source, prefix)


def _build(source: Path, prefix: Path) -> None:
    """Generate and install a package's messages, without its Python sources."""
    if not all(map(shutil.which, ["cmake", "make", "c++"])):
        sys.exit("Generating messages needs CMake and a C++ compiler: apt install cmake make g++")
    settings = [
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={PYTHON}",
        "-DBUILD_TESTING=OFF",
    ]
    with tempfile.TemporaryDirectory() as build:
        _run("cmake", "-S", source, "-B", build, *settings)
        _run("cmake", "--build", build, "--parallel", str(os.cpu_count() or 1))
        _run("cmake", "--install", build, "--component", "Unspecified")


def _run(*command: str | Path) -> None:
    """Run a step of the set-up, and show its output only if it fails."""
    environment = _environment([]) | {"PYTHONPATH": "", "MAKEFLAGS": ""}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, cwd=RUNTIME)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\nFailed: {' '.join(map(str, command))}")


def _environment(prefixes: list[Path]) -> dict[str, str]:
    """This process's environment, with the runtime in place of any other ROS."""

    def joined(*paths: str | Path) -> str:
        return os.pathsep.join(map(str, paths))

    packages = [path for prefix in prefixes for path in prefix.glob("lib/python*/site-packages")]
    environment = dict(os.environ)
    # The wheels add their own libraries to the path only while this is unset.
    environment.pop("_ROS_WHEELS_BOOTSTRAP_COMPLETE", None)
    return environment | {
        "PATH": joined(PYTHON.parent, os.environ["PATH"]),
        "PYTHONPATH": joined(CHECKOUT, *packages),
        "LD_LIBRARY_PATH": joined(*(prefix / "lib" for prefix in [*prefixes, RUNTIME])),
        "AMENT_PREFIX_PATH": joined(*prefixes, RUNTIME),
        "CMAKE_PREFIX_PATH": joined(*prefixes, RUNTIME),
        "ROS_DISTRO": DISTRO,
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    }


if __name__ == "__main__":
    main()
