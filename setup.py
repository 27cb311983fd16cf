"""Puts the message definitions into the wheel. The metadata is in pyproject.toml."""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):
    """Reading and writing bags needs msg/, which ROS wants outside the Python package."""

    def run(self) -> None:
        super().run()
        self.copy_tree("msg", str(Path(self.build_lib, "mv_tracker", "io", "bags", "msg")))


setup(cmdclass={"build_py": BuildWithMessages})
