"""Arguments that name a camera's file, or a pair of whole numbers."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import click

from mv_tracker.core.errors import InputError, redacted
from mv_tracker.io.text import suggestion


class Pair(click.ParamType):
    """Two whole numbers, written as 1920x1080."""

    def __init__(self, name: str, least: int, most: int) -> None:
        self.name, self._allowed = name, range(least, most + 1)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        match = re.fullmatch(r"(\d{1,9})[x×,](\d{1,9})", str(value).lower())
        if not match or not all(int(number) in self._allowed for number in match.groups()):
            bounds = f"{self._allowed[0]} to {self._allowed[-1]}"
            self.fail(f"expected {self.name}, each from {bounds}, not {value!r}.", param, ctx)
        return int(match[1]), int(match[2])

    def get_metavar(self, *_: Any, **__: Any) -> str:
        return self.name


IMAGE_SIZE = Pair("WIDTHxHEIGHT", 1, 100_000)


def split_name(text: str) -> tuple[str | None, Path]:
    """The camera, if one is named, and the path in `CAMERA=PATH` or `PATH`."""
    if "://" in text or (
        redacted(text) != text and not Path(text.partition("=")[2] or text).exists()
    ):
        raise InputError(f"{text}: expected a file; a stream belongs in the rig, as a `source`")
    name, equals, file = text.partition("=")
    if not equals or Path(text).exists():
        return None, Path(text).expanduser()
    return name, Path(file).expanduser()


def files_by_camera(texts: Iterable[str], cameras: Collection[str]) -> dict[str, Path]:
    """A file for each of some cameras, from `CAMERA=FILE` or from files named after them."""
    paths: dict[str, Path] = {}
    for text in texts:
        given, path = split_name(text)
        name = given or path.stem
        if name not in cameras:
            hint = suggestion(name, cameras)
            raise InputError(f"{text}: the rig has no camera {name!r}; write CAMERA=FILE; {hint}")
        if name in paths:
            raise InputError(f"{text}: camera {name} already has the file {paths[name]}")
        paths[name] = path
    return paths
