"""What a camera's topics and frame are called, live and in bags."""

import re


def camera_topic(camera: str, leaf: str) -> str:
    """One of a camera's topics. Names that ROS refuses, such as `01` or `top-left`, are adapted."""
    tokens = re.sub(r"[^A-Za-z0-9/]+", "_", camera).split("/")
    return "/".join(
        [*(f"camera_{token}" if token[:1].isdigit() else token for token in tokens), leaf]
    )


def optical_frame(camera: str) -> str:
    """The tf name of a camera whose pose we publish."""
    return f"{camera}_optical_frame"
