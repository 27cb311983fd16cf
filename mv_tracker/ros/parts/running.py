"""Runs nodes in this process."""

import contextlib
import gc
import logging
import signal
import sys
from collections.abc import Callable, Iterator

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node

from mv_tracker.core.errors import InputError
from mv_tracker.core.logs import forwarded

_INTERRUPTED = 130


def run(*factories: Callable[[], Node]) -> None:
    """Create nodes in order, and spin them until one sets its `finished` attribute.

    Exits with status 2 on bad input. A signal is the normal end of nodes that never finish.
    """
    nodes: list[Node] = []
    try:
        with _executor() as executor, forwarded(logging.INFO, _inform, "mv_tracker.core.compiled"):
            for factory in factories:
                nodes.append(factory())
                executor.add_node(nodes[-1])
            # A full collection would walk all of Numba's objects, and hold up several frames.
            gc.freeze()
            while rclpy.ok() and not any(getattr(node, "finished", False) for node in nodes):
                executor.spin_once()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    if len(nodes) < len(factories) or not all(getattr(node, "finished", True) for node in nodes):
        sys.exit(_INTERRUPTED)


def _inform(text: str) -> None:
    get_logger("mv_tracker").info(f"first start: {text}")


@contextlib.contextmanager
def _executor() -> Iterator[SingleThreadedExecutor]:
    is_interrupted = False

    def on_interrupt(*_: object) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_interrupt)  # Before rclpy's handler, which calls this one.
    rclpy.init()
    executor = SingleThreadedExecutor()
    try:
        yield executor
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except Exception:
        # A signal fails whichever call of rclpy was under way, with some other exception.
        if rclpy.ok() and not is_interrupted:
            raise
    finally:
        for node in executor.get_nodes():
            node.destroy_node()
        rclpy.try_shutdown()
