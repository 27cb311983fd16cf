"""What a camera's topics and frame are called, live and in bags."""

import re
import unicodedata
from collections.abc import Iterable

from mv_tracker.core.errors import InputError


def camera_topic(camera: str, leaf: str) -> str:
    """One of a camera's topics. Names that ROS refuses, such as `01` or `top-left`, are adapted."""
    return "/".join([*map(_token, camera.split("/")), leaf])


def require_own_topics(cameras: Iterable[str]) -> None:
    """Refuse names that are adapted to the same topics."""
    by_prefix: dict[str, str] = {}
    for name in cameras:
        prefix = camera_topic(name, "")
        if by_prefix.setdefault(prefix, name) != name:
            raise InputError(
                f"cameras {by_prefix[prefix]!r} and {name!r} would share the topics /{prefix}*, "
                "since ROS takes only ASCII letters, digits and underscores; rename one"
            )


def optical_frame(camera: str) -> str:
    """The tf name of a camera whose pose we publish."""
    return f"{camera}_optical_frame"


def _token(name: str) -> str:
    """A name in another script, with no number to tell it by, is spelt in Punycode (RFC 3492)."""
    bare = unicodedata.normalize("NFD", name)
    foreign = any(
        c.isalnum() and not unicodedata.name(c, "").startswith(("LATIN", "DIGIT")) for c in bare
    )
    if foreign and not re.search("[0-9]", name):
        name = "xn_" + name.encode("punycode").decode()
    token = re.sub(r"[^A-Za-z0-9]+", "_", name)
    return f"camera_{token}" if token[:1].isdigit() else token
