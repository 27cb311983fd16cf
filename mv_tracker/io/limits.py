"""Bounds on input, far above real use, past which a file is refused and not left to stall."""

import contextlib
import os
import resource
from pathlib import Path

MAX_CAMERAS = 256
MAX_DETECTIONS_PER_IMAGE = 2_000
MAX_PEOPLE_PER_FRAME = 2_000
MAX_JOINTS = 256
MAX_CORNERS = 1_000
MAX_SCORED_IDS = 10_000
MAX_FRAME = 10_000_000
MAX_COORDINATE = 100_000_000
MAX_SECONDS = 100_000_000_000
MAX_COLUMNS = 4_096
MAX_TABLE_BYTES = 1_000_000_000
MEMORY_PER_TABLE_BYTE = 40  # While it is read, if its rows are short, and with room for the rest.
MAX_DOCUMENT_BYTES = 5_000_000
MAX_YAML_BYTES = 1_000_000
MAX_YAML_DEPTH = 32
MAX_YAML_VALUES = 100_000
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> int:
    """Bytes: the least of the machine's, a container's limit, and `ulimit -v`."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)
