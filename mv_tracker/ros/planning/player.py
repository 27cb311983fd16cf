"""How a bag is played into a graph: with `ros2 bag play`, in the graph's namespace."""

import contextlib
from collections.abc import Collection, Iterable
from pathlib import Path

from mv_tracker.core.errors import InputError
from mv_tracker.io.bag_files import COMPRESSED, is_ros1, listed_topics, storage_files
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.messages.naming import camera_topic

# A bag of a whole graph also holds its results, which would mix with the new ones.
_RESULTS = (
    *("estimates", "site", "tracks", "poses", "detections_3d", "markers", "evaluation"),
    *("fall_states", "fall_events", "alarms", "alarms/receipts", "heartbeat"),
    *("diagnostics", "clock", "rosout", "parameter_events"),
)
_GLOBAL = ("/tf", "/tf_static")
_DISCOVERY_SECONDS = 2


def player_command(
    bag: Path,
    topics: Collection[str],
    *,
    speed: float,
    loop: bool,
    detector: bool,
    remaps: Collection[str],
) -> tuple[str, ...]:
    """The command. With a `detector` in the graph, recorded detections are left out too."""
    if is_ros1(bag):
        raise InputError(
            f"{bag}: ROS 2 cannot play a ROS 1 bag; use `mv-tracker track`, or convert it: "
            f"rosbags-convert --src {bag} --dst FOLDER --dst-typestore ros2_jazzy"
        )
    remade = [*_RESULTS, *(["detections", "overlay", "overlay/compressed"] if detector else [])]
    # Humble's player can be told which topics to play, but not which to leave out.
    played = [topic for topic in topics if not topic.endswith(tuple(f"/{each}" for each in remade))]
    if topics and not played:
        raise InputError(f"{bag}: it holds only results, and no input to play")
    return (
        *("ros2", "bag", "play", str(bag), "--disable-keyboard-controls"),
        *("--clock", "100", "--rate", str(speed), "--delay", str(_DISCOVERY_SECONDS)),
        *(["--topics", *played] if played else []),
        *(["--loop"] if loop else []),
        *(["--remap", *remaps] if remaps else []),
    )


def remaps(topics: Collection[str], cameras: Iterable[str], namespace: str) -> list[str]:
    """Rules that move topics from the namespace in which they were recorded to this one."""
    target = f"/{namespace.strip('/')}/".replace("//", "/")
    source = _recorded_namespace(topics, cameras, target)
    moved = [each for each in topics if each.startswith(source) and each not in _GLOBAL]
    rules = [f"{each}:={target}{each.removeprefix(source)}" for each in moved]
    return [] if source == target else rules


def _recorded_namespace(topics: Collection[str], cameras: Iterable[str], target: str) -> str:
    """That in which the rig's cameras are, or else the recorded graph's; `target` if it can be."""
    folders = ["/" + camera_topic(camera, "") for camera in cameras]
    found = [each[: each.index(f) + 1] for each in topics for f in folders if f in each]
    found = found or [t.removesuffix("estimates") for t in topics if t.endswith("/estimates")]
    if target in found or not found:
        return target if any(topic.startswith(target) for topic in topics) else "/"
    return max(sorted(found), key=found.count)


def recorded_topics(bag: Path) -> list[str]:
    """The names of a bag's topics. Whether it can be played is for the player to say."""
    with contextlib.suppress(InputError):
        # Opening a compressed bag would unpack it.
        if all(file.suffix != COMPRESSED for file in storage_files(bag)):
            with open_bag(bag) as opened:
                return list(opened.topics)
    return listed_topics(bag)
