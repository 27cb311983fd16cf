"""Times `make live` on the four Pose2Sim videos, looped at their real speed: `make bench-live`."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import click
import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from mv_tracker.msg import DetectionArray, TrackArray

from mv_tracker.io.messages.decoding import decode_stamp, decode_track
from mv_tracker.io.video import Videos
from mv_tracker.ros import topics
from mv_tracker.ros.isolation import private_domain

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

import pose2sim

SETTLING = 3.0  # s from the first tracks to the start of the measurement


class Listener:
    def __init__(self, cameras, subject):
        self.node, self.subject = rclpy.create_node("listener"), subject
        self.ages, self.seconds, self.ids = defaultdict(list), defaultdict(list), []
        for name in cameras:
            self._listen(DetectionArray, f"{name}/detections", lambda m, n=name: self._age(n, m))
        self._listen(TrackArray, "tracks", self._on_tracks)
        self._listen(DiagnosticArray, "/diagnostics", self._on_report)

    def spin(self, seconds):
        self.ages.clear(), self.seconds.clear(), self.ids.clear()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            rclpy.spin_once(self.node, timeout_sec=0.1)

    def _listen(self, kind, topic, callback):
        self.node.create_subscription(kind, topic, callback, topics.RELIABLE)

    def _age(self, name, message):
        self.ages[name].append((time.time_ns() - decode_stamp(message.header)) / 1e6)

    def _on_tracks(self, message):
        self._age("tracks", message)
        tracks = map(decode_track, message.tracks)
        self.ids.append([t.id for t in tracks if np.linalg.norm(t.position - self.subject) < 1])

    def _on_report(self, message):
        for value in (value for status in message.status for value in status.values):
            if value.key in ("time per image (s)", "step time (s)") and value.value != "unknown":
                self.seconds[value.key].append(float(value.value))


def decoding_load(recording):
    """The cores that decoding alone takes at real speed, which shows the machine's pace."""
    paths = {name: recording.folder / "videos" / f"{name}.mp4" for name in recording.cameras}
    started, videos, steps = time.process_time(), Videos(paths), 0
    for _ in range(5):
        steps += sum(1 for _ in videos.pictures())
        videos.rewind()
    return (time.process_time() - started) * videos.fps / steps


def spread(values):
    return "median {:.0f} ms, 99th percentile {:.0f} ms".format(*np.percentile(values, [50, 99]))


@click.command()
@click.option("--seconds", default=60.0, show_default=True)
def main(seconds):
    data = Path(os.environ["MV_TRACKER_DATA"])
    os.environ.setdefault("MV_TRACKER_MODELS", str(data / "models"))
    recording = pose2sim.Recording(data)
    with tempfile.TemporaryDirectory() as folder, private_domain():
        rig, settings = recording.write_rig(Path(folder, "rig.yaml")), Path(folder, "loop.yaml")
        settings.write_text("detector: {ros__parameters: {loop: true}}")
        command = ["-m", "mv_tracker.ros.live", f"rig:={rig}", f"params_file:={settings}"]
        rclpy.init(args=[])
        listener = Listener(recording.cameras, recording.hips(50))
        with subprocess.Popen([sys.executable, *command]) as graph:
            try:
                while not listener.ids and graph.poll() is None:
                    listener.spin(1.0)
                listener.spin(SETTLING)
                listener.spin(seconds)
            finally:
                graph.terminate()
    ages, ids = listener.ages, Counter(id_ for each in listener.ids for id_ in each)
    rates = ", ".join(f"{len(ages[name]) / seconds:.1f}" for name in recording.cameras)
    print(f"Frames/s of each camera: {rates}; of tracks: {len(ages['tracks']) / seconds:.1f}")
    print("Image to detections:", spread([age for name in recording.cameras for age in ages[name]]))
    print("Image to tracks:", spread(ages["tracks"]))
    for name, values in listener.seconds.items():
        print(f"Diagnostics' {name}: median {1000 * np.median(values):.1f} ms")
    alone = np.mean([len(each) == 1 for each in listener.ids])
    print(f"At the subject: one track in {alone:.1%} of frames; frames by id: {dict(ids)}")
    print(f"Decoding alone: {decoding_load(recording):.2f} cores")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main()
