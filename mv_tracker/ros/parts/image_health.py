"""What the camera and detector nodes say of each camera, on /diagnostics and in the log."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from mv_tracker.core.findings import Finding
from mv_tracker.health.monitor import Status
from mv_tracker.ros.parts.diagnostics import Diagnostics
from mv_tracker.ros.parts.pacing import steady_clock

_PERIOD = 1.0


@dataclass(frozen=True)
class ImageReport:
    """The state of one camera's images at one stage.

    Attributes:
        passed: How many images have got through.
        values: Further figures, by name.
        fault: What is wrong, if anything.
    """

    passed: int
    values: Mapping[str, float]
    fault: str = ""


class ImageHealth(Diagnostics):
    """Asks for each camera's report once a second, and publishes it with the rate."""

    def __init__(
        self, node: Node, stage: str, cameras: Iterable[str], report: Callable[[str], ImageReport]
    ) -> None:
        super().__init__(node)
        self._stage, self._report = stage, report
        self._counted = dict.fromkeys(cameras, (0, time.monotonic()))
        node.create_timer(_PERIOD, self._on_timer, clock=steady_clock())

    def _on_timer(self) -> None:
        self._send([self._status_of(camera) for camera in self._counted])

    def _status_of(self, camera: str) -> DiagnosticStatus:
        report, now = self._report(camera), time.monotonic()
        before, then = self._counted[camera]
        self._counted[camera] = report.passed, now
        rate = (report.passed - before) / (now - then)
        values = {"rate (Hz)": rate, "images": report.passed, **report.values}
        findings = [Finding((camera,), report.fault)] if report.fault else []
        status = self._status(f"{self._stage} {camera}", Status(True, findings, values))
        status.hardware_id = camera
        return status
