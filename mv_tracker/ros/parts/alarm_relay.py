"""The publisher's side of the alarms: each event goes out on `fall_events` once.

Fusion's log says which events are still to be sent, and a receipt tells it which have been. So a
publisher that was down catches up, and one that starts again repeats nothing.
"""

from collections.abc import Iterable

from rclpy.node import Node

from mv_tracker.msg import AlarmLog, AlarmReceipt, FallEvent
from mv_tracker.ros import topics


class AlarmRelay:
    """Follows `alarms`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._events = node.create_publisher(FallEvent, "fall_events", topics.LATCHED)
        self._receipts = node.create_publisher(AlarmReceipt, topics.RECEIPTS, topics.LATEST)
        self._sent: set[str] = set()
        self._log = node.create_subscription(AlarmLog, topics.ALARMS, self._on_log, topics.LATEST)

    def offer(self, events: Iterable[FallEvent]) -> None:
        """Send the events of `estimates` that come with no log, as from a bag."""
        for event in events:
            if not self._node.count_publishers(self._log.topic_name):
                self._events.publish(event)

    def _on_log(self, log: AlarmLog) -> None:
        waiting = [entry for entry in log.entries if not entry.relayed]
        for entry in waiting:
            if entry.key not in self._sent:
                self._events.publish(entry.event)
        self._sent = {entry.key for entry in log.entries}
        if waiting:
            self._receipts.publish(AlarmReceipt(keys=[entry.key for entry in waiting]))
