"""Measures the graph in real time: lost views, latency, processor time and memory.

Fusion and the publisher each have a process, with the default parameters. This one plays a
simulated room to them, forwards and backwards for as long as is asked.
"""

import contextlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from mv_tracker.msg import DetectionArray, TrackArray
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from mv_tracker.cli import options
from mv_tracker.core.frame import Frame
from mv_tracker.core.geometry.rig import Rig
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.ros import topics
from mv_tracker.ros.isolation import private_domain
from mv_tracker.ros.messages import encode_camera_info, encode_detections, encode_header
from mv_tracker.ros.parts.running import run
from mv_tracker.simulation import Scenario, simulate

_CLIP = 20.0  # Seconds that are simulated.
_SETTLING = 2.0  # Seconds for DDS to connect both ends, and later for the last report to come.
_OUTAGE = 2.0  # Seconds.


class Usage(NamedTuple):
    """What a process has used: seconds of processor time, and resident megabytes."""

    seconds: float
    megabytes: float

    @classmethod
    def of(cls, process: subprocess.Popen) -> "Usage":
        """Ask Linux."""
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
        return cls(ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGESIZE") / 1e6)


class Player(Node):
    """Sends frames at their rate, and notes what comes back.

    Attributes:
        finished: Whether the measurement is over, and printed.
    """

    def __init__(
        self,
        rig: Rig,
        frames: list[Frame],
        scenario: Scenario,
        seconds: float,
        outages: bool,
        processes: dict[str, subprocess.Popen],
    ) -> None:
        super().__init__("benchmark")
        self.finished = False
        self._frames = itertools.cycle(frames + frames[-2:0:-1])
        self._count, self._processes = max(round(seconds * scenario.fps), 1), processes
        self._outputs = {
            name: [
                self.create_publisher(kind, topics.camera_topic(name, leaf), topics.BEST_EFFORT)
                for kind, leaf in ((CameraInfo, "camera_info"), (DetectionArray, "detections"))
            ]
            for name in rig.cameras
        }
        self._outage = round(_OUTAGE * scenario.fps) if outages else 0
        self._quiet_until = np.inf
        self._sent: dict[int, float] = {}
        self._latencies: list[float] = []
        self._arrivals: list[float] = []
        self._people: list[int] = []
        self._steps: list[float] = []
        self._views = self._received = self._dropped = 0
        self._usage: list[list[Usage]] = []
        self.create_subscription(TrackArray, "tracks", self._on_tracks, topics.RELIABLE)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, topics.RELIABLE)
        self.create_timer(1 / scenario.fps, self._on_tick)

    def _on_tick(self) -> None:
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise click.ClickException(f"the {name} node has ended")
        now = time.monotonic()
        if self._quiet_until == np.inf and self._is_connected():
            self._quiet_until = now + _SETTLING
        if now < self._quiet_until:
            return
        if len(self._sent) == self._count:
            self._print()
            self.finished = True
            return
        self._send(next(self._frames))
        if len(self._sent) % 30 == 1 or len(self._sent) == self._count:
            self._usage.append(list(map(Usage.of, self._processes.values())))
        if len(self._sent) == self._count:
            self._quiet_until = now + _SETTLING

    def _is_connected(self) -> bool:
        heard = (detections.get_subscription_count() for _, detections in self._outputs.values())
        return all(heard) and self.count_publishers("tracks") > 0

    def _send(self, frame: Frame) -> None:
        stamp = self.get_clock().now().nanoseconds
        is_out = self._outage and len(self._sent) // self._outage % 2
        for view in frame.views[1:] if is_out else frame.views:
            self._views += 1
            header = encode_header(stamp, view.camera.name)
            info, detections = self._outputs[view.camera.name]
            info.publish(encode_camera_info(view.camera, header))
            message = encode_detections(view, header)
            self._sent[stamp] = time.monotonic()
            detections.publish(message)

    def _on_tracks(self, message: TrackArray) -> None:
        if decode_stamp(message.header) not in self._sent:  # Fusion goes on when frames stop.
            return
        self._arrivals.append(time.monotonic())
        self._latencies.append(self._arrivals[-1] - self._sent[decode_stamp(message.header)])
        self._people.append(len(message.tracks))

    def _on_report(self, message: DiagnosticArray) -> None:
        tracker, *cameras = ({v.key: v.value for v in each.values} for each in message.status)
        self._received = sum(int(values.get("received", 0)) for values in cameras)
        self._dropped = sum(int(values.get("dropped", 0)) for values in cameras)
        if int(tracker["frames"]):
            self._steps.append(float(tracker["step time (s)"]))

    def _print(self) -> None:
        if not self._latencies:
            raise click.ClickException("no tracks came back")
        median, high, most = 1000 * np.percentile(self._latencies, [50, 99, 100])
        views, gap = self._views, 1000 * np.diff(self._arrivals).max(initial=0)
        rows = {
            "Frames": f"{self._count} sent, {self._count - len(self._latencies)} without tracks",
            "Views": f"{views} sent, {views - self._received} lost, {self._dropped} dropped",
            "People tracked": f"{np.mean(self._people):.1f} on average",
            "Latency": f"median {median:.1f} ms, 99th percentile {high:.1f} ms, most {most:.1f} ms",
            "Longest gap": f"{gap:.1f} ms between tracks",
            "Tracker's step": f"median {1000 * np.median(self._steps):.1f} ms",
        }
        for name, usage in zip(self._processes, zip(*self._usage, strict=True), strict=True):
            cost = 1000 * (usage[-1].seconds - usage[0].seconds) / self._count
            marks = np.linspace(0, len(usage) - 1, 5).astype(int)
            memory = ", ".join(f"{usage[mark].megabytes:.1f}" for mark in marks)
            rows[name.capitalize()] = f"{cost:.1f} CPU ms a frame; MB by quarters: {memory}"
        rows["Machine"] = f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}"
        for label, text in rows.items():
            click.echo(f"{label:16}{text}")


@click.command()
@click.option("--seconds", type=click.FloatRange(1), default=60.0, show_default=True)
@click.option("--cameras", type=click.IntRange(1, 64), default=4, show_default=True)
@click.option("--people", type=click.IntRange(0, 200), default=10, show_default=True)
@click.option("--fps", type=click.FloatRange(1, 60), default=30.0, show_default=True)
@click.option("--outages", is_flag=True, help="Silence one camera for two seconds in every four.")
@options.tracker_option
def main(seconds: float, cameras: int, people: int, fps: float, outages: bool, method: str) -> None:
    """Time the ROS 2 graph, from the last detections of each frame to its tracks."""
    if outages and cameras < 2:
        raise click.UsageError("--outages needs two cameras or more")
    scenario = Scenario(
        duration=_CLIP, fps=fps, cameras=cameras, people=people, start_inside=1.0, departures=0.0
    )
    sequence = simulate(scenario)
    with tempfile.TemporaryDirectory() as scratch, private_domain():
        rig_file = Path(scratch, "rig.yaml")
        write_rig(RigSpec.of(sequence.rig), rig_file)
        with (
            _node("fusion", "-p", f"rig:={rig_file}", "-p", f"tracker:={method}") as fusion,
            _node("publisher") as publisher,
        ):
            frames, nodes = list(sequence.frames()), {"fusion": fusion, "publisher": publisher}
            run(lambda: Player(sequence.rig, frames, scenario, seconds, outages, nodes))


@contextlib.contextmanager
def _node(name: str, *arguments: str) -> Iterator[subprocess.Popen]:
    command = [sys.executable, "-m", f"mv_tracker.ros.{name}", "--ros-args", *arguments]
    with subprocess.Popen(command) as process:
        try:
            yield process
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
