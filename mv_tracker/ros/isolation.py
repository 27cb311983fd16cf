"""Keeps the demo and the tests from meeting any other ROS system."""

import contextlib
import os
import random
from collections.abc import Iterator

import domain_coordinator

from mv_tracker.ros.distributions import loopback_environment


@contextlib.contextmanager
def private_domain() -> Iterator[None]:
    """Put the nodes that this process and its children start on loopback, in a domain apart."""
    # Sites tend to use low numbers, and above 101 DDS's ports are in the ephemeral range.
    reservation = domain_coordinator.domain_id(lambda: random.randint(50, 101))
    previous = dict(os.environ)
    os.environ["ROS_DOMAIN_ID"] = str(reservation.__enter__())
    os.environ.update(loopback_environment())
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(previous)
        # Not a `with`: the reservation would take an OSError of ours for a busy port.
        reservation.__exit__(None, None, None)
