"""The `heartbeat` topic. It comes from the thread that tracks, so it stops if that does."""

import time
from collections.abc import Mapping, Sequence

from rclpy.clock import Clock
from rclpy.node import Node

from mv_tracker.alarms.store import AlarmStore
from mv_tracker.alarms.watch import Watch
from mv_tracker.health.monitor import Status
from mv_tracker.msg import CameraStatus, Heartbeat
from mv_tracker.ros import topics


class HeartbeatPublisher:
    """Call `beat` once each `watch.PERIOD`."""

    def __init__(self, node: Node, alarms: AlarmStore) -> None:
        self._publisher = node.create_publisher(Heartbeat, topics.HEARTBEAT, topics.RELIABLE)
        self._alarms, self._watch, self._clock = alarms, Watch(), Clock()

    def beat(self, site: Status, cameras: Mapping[str, Status], proofs: Mapping[str, int]) -> None:
        """Send a heartbeat, given what is wrong, and each camera's count of proofs."""
        watching = self._watch.watching(proofs, time.monotonic())
        statuses = [
            CameraStatus(
                name=name,
                watching=name in watching and bool(each.figures),  # It has none if unreachable.
                rate=each.figures.get("rate (Hz)") or 0.0,
                problems=each.problems,
            )
            for name, each in cameras.items()
        ]
        message = Heartbeat(
            stamp=self._clock.now().to_msg(),
            state=_state([status.watching for status in statuses]),
            open_falls=len(self._alarms.log.open_falls),
            durable=self._alarms.is_durable,
            problems=site.problems,
            cameras=statuses,
        )
        self._publisher.publish(message)


def _state(watching: Sequence[bool]) -> int:
    if not any(watching):
        return Heartbeat.STATE_BLIND
    return Heartbeat.STATE_WATCHING if all(watching) else Heartbeat.STATE_PARTIAL
