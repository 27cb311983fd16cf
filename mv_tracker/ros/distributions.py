"""What differs between ROS 2 distributions, and the one undocumented call that we make of rclpy."""

import importlib.metadata
from collections.abc import Callable
from typing import Any

from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

__all__ = ["SubscriptionEventCallbacks", "loopback_environment", "message_taker"]

# By rclpy's major version, since ROS_DISTRO may be unset or left over from another install.
_TESTED = {"3": "humble", "7": "jazzy", "9": "kilted"}


def distribution() -> str | None:
    """The distribution of the rclpy in use, if it is one that the nodes were tested with."""
    try:
        return _TESTED.get(importlib.metadata.version("rclpy").partition(".")[0])
    except importlib.metadata.PackageNotFoundError:
        return None


def loopback_environment() -> dict[str, str]:
    """The variables that keep DDS on this host."""
    variables = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    # Humble knows only the older variable. Later distributions obey it, with a warning.
    if distribution() in ("humble", None):
        variables["ROS_LOCALHOST_ONLY"] = "1"
    return variables


def message_taker() -> Callable[[Subscription], Any] | None:
    """A function that takes a subscription's next message without the executor, or gives None.

    rclpy has no public call for this, so on an untested version there is no such function.
    """
    try:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        take = rclpy_implementation.Subscription.take_message
    except (ImportError, AttributeError):
        return None

    def take_message(subscription: Subscription) -> Any:
        taken = take(subscription.handle, subscription.msg_type, subscription.raw)
        return taken[0] if taken else None

    return take_message if distribution() else None
