"""The `heartbeat` topic. It comes from the thread that tracks, so it stops if that does."""

import time
from collections.abc import Mapping, Sequence

from rclpy.clock import Clock
from rclpy.node import Node

from mv_tracker.alarms.keeper import Keeper
from mv_tracker.alarms.watch import Watch
from mv_tracker.health.monitor import CameraReport
from mv_tracker.msg import CameraStatus, Heartbeat
from mv_tracker.ros import topics


class Heart:
    """Call `beat` once each `watch.PERIOD`."""

    def __init__(self, node: Node, keeper: Keeper) -> None:
        self._publisher = node.create_publisher(Heartbeat, topics.HEARTBEAT, topics.RELIABLE)
        self._keeper, self._watch, self._clock = keeper, Watch(), Clock()

    def beat(
        self,
        proofs: Mapping[str, int],
        cameras: Sequence[CameraReport],
        unreachable: Mapping[str, str],
        problems: Sequence[str],
    ) -> None:
        """Send a heartbeat, given each camera's count of proofs, and what is wrong."""
        watching = self._watch.watching(proofs, time.monotonic())
        statuses = {
            each.name: CameraStatus(
                name=each.name,
                watching=each.name in watching,
                rate=each.rate or 0.0,
                problems=list(each.problems),
            )
            for each in cameras
        }
        statuses |= {
            name: CameraStatus(name=name, problems=[text]) for name, text in unreachable.items()
        }
        message = Heartbeat(
            stamp=self._clock.now().to_msg(),
            state=_state([status.watching for status in statuses.values()]),
            open_falls=len(self._keeper.log.open_falls),
            durable=self._keeper.is_durable,
            problems=list(problems),
            cameras=list(statuses.values()),
        )
        self._publisher.publish(message)


def _state(watching: Sequence[bool]) -> int:
    if not any(watching):
        return Heartbeat.STATE_BLIND
    return Heartbeat.STATE_WATCHING if all(watching) else Heartbeat.STATE_PARTIAL
