"""Three hosts on one machine: network namespaces, joined to each other and to nothing else."""

import contextlib
import json
import os
import queue
import shutil
import subprocess
import sys
import threading
import time

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

import stage_nodes

HOSTS = ("hub", "east", "west")


class Network:
    """A bridge in `hub`, with a cable to each other host."""

    def __init__(self, cleanup):
        self._cleanup = cleanup
        self._names = {host: f"mv-tracker-{os.getpid()}-{host}" for host in HOSTS}
        for host, name in self._names.items():
            made = subprocess.run(["ip", "netns", "add", name], capture_output=True, text=True)
            if made.returncode:
                pytest.skip(f"needs to make network namespaces: {made.stderr.strip()}")
            cleanup.callback(subprocess.run, ["ip", "netns", "delete", name])
            self.ip(host, "link set lo up")
        self.ip("hub", "link add lan type bridge")
        for number, host in enumerate(HOSTS, start=1):
            if host != "hub":
                self.ip("hub", f"link add {host} type veth peer lan netns {self._names[host]}")
                self.ip("hub", f"link set {host} master lan up")
            self.ip(host, f"address add 192.0.2.{number}/24 dev lan")
            self.ip(host, "link set lan up")
            self.ip(host, "route add 224.0.0.0/4 dev lan")

    def ip(self, host, command):
        subprocess.run(["ip", "-netns", self._names[host], *command.split()], check=True)

    def start(self, host, *arguments, **options):
        # Shared memory would go round the network.
        settings = {
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
            "ROS_LOCALHOST_ONLY": "0",  # Humble goes by this one.
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
        }
        command = ["ip", "netns", "exec", self._names[host], sys.executable, stage_nodes.__file__]
        process = subprocess.Popen([*command, *arguments], env=os.environ | settings, **options)
        self._cleanup.callback(process.wait)
        self._cleanup.callback(process.kill)
        return process


@pytest.fixture
def network(domain):
    if os.geteuid() or not shutil.which("ip"):
        pytest.skip("needs root and iproute2, to make network namespaces")
    with contextlib.ExitStack() as cleanup:
        yield Network(cleanup)


def test_tracking_goes_on_while_a_host_is_cut_off_and_restored(network):
    hub = network.start("hub", "hub", stdout=subprocess.PIPE)
    network.start("east", "a", "b")
    network.start("west", "c", "d")
    lines = queue.Queue()
    threading.Thread(target=lambda: list(map(lines.put, hub.stdout)), daemon=True).start()

    def ids_once_seen_by(cameras, frames):
        """Waits for a run of frames that these cameras, and no others, have fed between them."""
        run, end = [], time.monotonic() + 300
        while len(run) < frames or set().union(*(seen for seen, _ in run[-frames:])) != cameras:
            assert time.monotonic() < end, "timed out"
            _, tracks = json.loads(lines.get(timeout=300))
            run.append((set().union(*tracks.values()), set(tracks)))
        return run[-1][1]

    ids_once_seen_by(set("abcd"), 5)
    ids = ids_once_seen_by(set("abcd"), 10)
    assert len(ids) == 3
    network.ip("hub", "link set west down")
    assert ids_once_seen_by(set("ab"), 20) == ids
    network.ip("hub", "link set west up")
    assert ids_once_seen_by(set("abcd"), 10) == ids
