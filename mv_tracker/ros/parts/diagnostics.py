"""The health of the cameras and the filter, on /diagnostics and in the log."""

import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from mv_tracker.core.errors import redacted
from mv_tracker.core.findings import Finding
from mv_tracker.health.monitor import Status
from mv_tracker.ros import topics

_REPEAT_AFTER = 30.0


class Diagnostics:
    """Publishes statuses, and logs their findings without flooding the log."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", topics.RELIABLE)
        self._warned_at: dict[tuple[str, str], float] = {}
        self._troubled: set[str] = set()

    def publish(
        self, site: Status, cameras: Mapping[str, Status], poses: Mapping[str, str]
    ) -> None:
        """Send one status for the filter, and one for each camera, with the source of its pose."""
        statuses = [self._status("filter", site)]
        for name, each in cameras.items():
            statuses.append(self._status(f"camera {name}", each))
            statuses[-1].values.append(KeyValue(key="tf", value=poses.get(name, "not yet needed")))
        self._send(statuses)

    def _send(self, statuses: list[DiagnosticStatus]) -> None:
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _status(self, subject: str, status: Status) -> DiagnosticStatus:
        self._log(subject, status.findings)
        return DiagnosticStatus(
            level=bytes([status.level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {subject}",
            message="; ".join(map(redacted, status.problems)) or "OK",
            hardware_id=subject.removeprefix("camera "),
            values=[KeyValue(key=key, value=_text(value)) for key, value in status.figures.items()],
        )

    def _log(self, subject: str, findings: Sequence[Finding]) -> None:
        # The logger's own throttle is by line of code, so one camera would mute the others.
        logger, now = self._node.get_logger(), time.monotonic()
        self._warned_at = {
            key: at for key, at in self._warned_at.items() if now < at + _REPEAT_AFTER
        }
        for finding in findings:
            if (key := (subject, finding.kind)) not in self._warned_at:
                self._warned_at[key] = now
                self._troubled.add(subject)
                logger.warning(f"{subject}: {redacted(finding.message)}")
        if not findings and subject in self._troubled:
            self._troubled.remove(subject)
            logger.info(f"{subject}: OK")


def _text(value: object) -> str:
    if value is None:
        return "unknown"
    return f"{value:.4f}" if isinstance(value, float) else str(value)
