"""Opening a file or a stream in the same way with every version of PyAV."""

from typing import Any

import av

# Cameras write titles in any encoding. Before version 19, PyAV raises on those unless told not to.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


def open_container(source: str, **settings: Any) -> av.container.InputContainer:
    """`av.open` for reading, whether or not the metadata is UTF-8."""
    return av.open(source, "r", **_LENIENT, **settings)
