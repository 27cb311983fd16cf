"""Models that are known by name, and downloaded once from their makers."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pooch
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress

from mv_tracker.core.errors import InputError

FOLDER_VARIABLE = "MV_TRACKER_MODELS"
_YOLOX = "https://github.com/Megvii-BaseDetection/YOLOX/releases/download/0.1.1rc0"
_TIMEOUT = 30.0  # s without a byte


@dataclass(frozen=True)
class NamedModel:
    """Where a model is published, and the SHA-256 of that file."""

    url: str
    checksum: str

    @property
    def file_name(self) -> str:
        """The name under which it is stored."""
        return self.url.rpartition("/")[2]


NAMED_MODELS = {
    "yolox-nano": NamedModel(
        f"{_YOLOX}/yolox_nano.onnx",
        "c789161ed43c8269fcd4e67c67eeeb4e80c622da2eb296a20bc6007bd18a0b7d",
    ),
    "yolox-tiny": NamedModel(
        f"{_YOLOX}/yolox_tiny.onnx",
        "427cc366d34e27ff7a03e2899b5e3671425c262ea2291f88bb942bc1cc70b0f7",
    ),
    "yolox-s": NamedModel(
        f"{_YOLOX}/yolox_s.onnx",
        "c5c2d13e59ae883e6af3b45daea64af4833a4951c92d116ec270d9ddbe998063",
    ),
}


def model_file(name: str) -> Path:
    """The user's own file for a named model if there is one, or else the makers', checked."""
    model, own_folder = NAMED_MODELS[name], os.environ.get(FOLDER_VARIABLE)
    own = Path(own_folder, model.file_name).expanduser() if own_folder else None
    if own and own.is_file():
        return own
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "mv_tracker", "models")
    bar = _ProgressBar(name)
    downloader = pooch.HTTPDownloader(progressbar=bar, timeout=_TIMEOUT)
    pooch.get_logger().setLevel("WARNING")
    try:
        checksum = f"sha256:{model.checksum}"
        return Path(pooch.retrieve(model.url, checksum, model.file_name, cache, None, downloader))
    except (OSError, ValueError) as error:
        place = own or f"{model.file_name} in a folder that {FOLDER_VARIABLE} names"
        raise InputError(
            f"{name}: cannot download it: {_cause(error)}. Fetch {model.url} some other way, "
            f"and save it as {place}, or as {cache / model.file_name}"
        ) from error
    finally:
        bar.close()


def _cause(error: BaseException) -> str:
    if not isinstance(error, OSError):
        return "the file that arrived has the wrong checksum"
    # The HTTP library wraps the plain cause in several layers of its own.
    while inner := error.__cause__ or error.__context__:
        error = inner
    return str(error)


class _ProgressBar:
    """Rich's bar behind the interface that Pooch calls. A log gets one line in its place."""

    def __init__(self, name: str) -> None:
        self.total = 0
        self._console = Console(file=sys.stderr, markup=False, highlight=False)
        self._progress = Progress(
            BarColumn(),
            DownloadColumn(),
            console=self._console,
            transient=True,
            disable=not self._console.is_terminal,
        )
        self._name, self._task = name, self._progress.add_task(name)
        self._has_begun = False

    def update(self, count: int) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._console.print(f"Downloading {self._name}, once")
            self._progress.start()
        self._progress.update(self._task, total=self.total or None, advance=count)

    def reset(self) -> None:
        self._progress.reset(self._task)

    def close(self) -> None:
        if self._progress.live.is_started:
            self._progress.stop()
