"""Kills fusion, the publisher or both around each fall and recovery, on real DDS."""

import random
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scenes import RIG, frame_of_body

from mv_tracker import Detections, msg
from mv_tracker.core.geometry.transforms import to_stamp
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.rig_file import RigSpec, write_rig
from mv_tracker.ros import messages, topics

VICTIMS = [("fusion",), ("publisher",), ("fusion", "publisher")]
PATIENCE = 600  # The first start may compile the tracker.


def documented_pager():
    text, names = (Path(__file__).parents[1] / "docs/falls.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", text, re.S)[1], names)
    return names["Pager"]


class Ward:
    """Four cameras at 10 frames/s on one person, who does as told whatever the nodes do.

    Attributes:
        is_seen: Whether the detectors find the person.
        is_on: Whether the cameras send anything.
    """

    def __init__(self, node, executor, folder):
        self.executor, self.state_file = executor, folder / "state.db"
        self._rig, self._folder, self.processes = folder / "rig.yaml", folder, {}
        write_rig(RigSpec.of(RIG), self._rig)
        self.entries, self.events, self.beats, self.states = [], [], [], []
        self.pager = documented_pager()(node, self.entries.append)
        node.create_subscription(msg.FallEvent, "fall_events", self.events.append, topics.LATCHED)
        node.create_subscription(msg.Heartbeat, "heartbeat", self.beats.append, 1)
        node.create_subscription(msg.FallStateArray, "fall_states", self.states.append, 1)
        self._senders = {
            name: node.create_publisher(msg.DetectionArray, f"{name}/detections", 5)
            for name in RIG.cameras
        }
        self.is_seen, self.is_on, self._move = True, True, ([0, 1], [0, 0])
        node.create_timer(0.1, self._send)

    def start(self, *names):
        for name in names:
            command = [sys.executable, "-m", f"mv_tracker.ros.{name}", "--ros-args"]
            command += ["-p", f"rig:={self._rig}", "-p", f"state_file:={self.state_file}"]
            with (self._folder / f"{name}.log").open("a") as log:
                self.processes[name] = subprocess.Popen(command, stdout=log, stderr=log)

    def kill(self, *names):
        for name in names:
            self.processes[name].kill()
        for name in names:
            self.processes.pop(name).wait()

    def move(self, *, down, after=0.0):
        start = time.time() + after
        self._move = [start, start + 0.6], [not down, down]

    def wait(self, seconds, until=lambda: False):
        end = time.monotonic() + seconds
        while not until() and time.monotonic() < end:
            self.executor.spin_once(timeout_sec=0.001)
        return until()

    def let_it_watch(self, frames):
        """Until both nodes have dealt with so many frames, however slow the machine."""
        self.wait(0.3)
        self.states.clear()
        assert self.wait(PATIENCE, lambda: self._frames_heard() > frames)

    def _frames_heard(self):
        # While fusion is blind, its stamps only creep.
        return len({decode_stamp(each.header) // 10**6 for each in self.states})

    def _send(self):
        now = time.time()
        header = messages.encode_header(to_stamp(now), "")
        for view in frame_of_body(now, np.interp(now, *self._move)).views if self.is_on else []:
            shown = view if self.is_seen else Detections(view.camera, [])
            self._senders[view.camera.name].publish(messages.encode_detections(shown, header))


def kill_around_a_move(ward, chance, victims, *, down):
    """At a random time, or as soon as the change is in the file, or as soon as it is out."""
    ward.move(down=down, after=0.5)
    written, logged = ward.state_file.stat().st_mtime_ns, len(ward.entries)
    moment = chance.choice(["any", "any", "written", "announced"])
    if moment == "any":
        ward.wait(chance.uniform(0.2, 2.5))
    elif moment == "written":
        ward.wait(5, lambda: ward.state_file.stat().st_mtime_ns != written)
    else:
        ward.wait(5, lambda: len(ward.entries) > logged)
    ward.kill(*victims)
    ward.wait(chance.uniform(0, 1))
    ward.start(*victims)
    ward.let_it_watch(40)


def play(ward, rounds, seed):
    """Each round is a fall and a recovery, with a kill around each."""
    chance = random.Random(seed)
    ward.start("fusion", "publisher")
    ward.let_it_watch(20)
    for _ in range(rounds):
        for down, victims in zip((True, False), chance.sample(VICTIMS, 2), strict=True):
            kill_around_a_move(ward, chance, victims, down=down)


def story(entries):
    """Whether each entry closes the fall before it, as that person's recovery."""
    falls, ends = entries[::2], entries[1::2]
    return [
        (fall.kind, end.kind) == (fall.KIND_FALL, end.KIND_RECOVERED)
        and (end.fall, end.event.id, end.event.fell_at)
        == (fall.key, fall.event.id, fall.event.fell_at)
        for fall, end in zip(falls, ends, strict=False)
    ]
