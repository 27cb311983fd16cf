"""The health of the cameras and the filter, on /diagnostics and in the log."""

import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from mv_tracker.core.errors import redacted
from mv_tracker.health.monitor import CameraReport, FilterReport, Level
from mv_tracker.ros import topics

_REPEAT_AFTER = 30.0


class Diagnostics:
    """Publishes reports, and logs their problems without flooding the log."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", topics.RELIABLE)
        self._warned_at: dict[tuple[str, str], float] = {}
        self._troubled: set[str] = set()

    def publish(
        self,
        tracker: FilterReport,
        cameras: Sequence[CameraReport],
        unreachable: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        """Send one status for the filter, with any further warnings, and one for each camera."""
        level = max(tracker.level, Level.WARN if warnings else Level.OK)
        problems = *tracker.problems, *warnings
        statuses = [self._status("filter", level, problems, _filter_values(tracker))]
        statuses += [
            self._status(f"camera {each.name}", each.level, each.problems, _camera_values(each))
            for each in cameras
            if each.name not in unreachable
        ]
        statuses += [
            self._status(f"camera {name}", Level.ERROR, [problem], {})
            for name, problem in unreachable.items()
        ]
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _status(
        self, subject: str, level: Level, problems: Sequence[str], values: Mapping[str, object]
    ) -> DiagnosticStatus:
        problems = [redacted(problem) for problem in problems]
        self._log(subject, problems)
        return DiagnosticStatus(
            level=bytes([level]),
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {subject}",
            message="; ".join(problems) or "OK",
            hardware_id=subject.removeprefix("camera "),
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )

    def _log(self, subject: str, problems: Sequence[str]) -> None:
        # The logger's own throttle is by line of code, so one camera would mute the others.
        logger, now = self._node.get_logger(), time.monotonic()
        self._warned_at = {
            key: at for key, at in self._warned_at.items() if now < at + _REPEAT_AFTER
        }
        for problem in problems:
            # Figures change with every report, so they do not make a problem a new one.
            key = subject, "".join(filter(str.isalpha, problem))
            if key not in self._warned_at:
                self._warned_at[key] = now
                self._troubled.add(subject)
                logger.warning(f"{subject}: {problem}")
        if not problems and subject in self._troubled:
            self._troubled.remove(subject)
            logger.info(f"{subject}: OK")


def _camera_values(report: CameraReport) -> dict[str, object]:
    return {
        "rate (Hz)": report.rate,
        "age (s)": report.age,
        "latency (s)": report.latency,
        "stamp offset (s)": report.stamp_offset,
        "tf": report.pose,
        "residual (m)": report.residual,
        "boxes": report.boxes,
        "received": report.received,
        "dropped": sum(report.drops.values()),
    } | {f"dropped: {reason}": count for reason, count in report.drops.items()}


def _filter_values(report: FilterReport) -> dict[str, object]:
    return {
        "rate (Hz)": report.rate,
        "step time (s)": report.step_time,
        "longest step (s)": report.longest_step,
        "people": report.people,
        "frames": report.frames,
    }


def _text(value: object) -> str:
    if value is None:
        return "unknown"
    return f"{value:.4f}" if isinstance(value, float) else str(value)
