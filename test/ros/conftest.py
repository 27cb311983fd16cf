"""Fixtures for tests on a real ROS 2 graph. Each module skips itself where there is no ROS."""

import os
import signal
import subprocess
import sys
import time

import pytest


@pytest.fixture
def domain(tmp_path_factory):
    """A ROS domain and a ROS home for this test alone, on loopback."""
    from mv_tracker.ros.isolation import private_domain

    with private_domain():
        os.environ["ROS_HOME"] = str(tmp_path_factory.mktemp("ros_home"))
        yield


@pytest.fixture
def start_node(domain):
    """Starts one of our nodes in a process of its own, with ROS parameters."""
    processes = []

    def start(name, *ros_arguments, **parameters):
        command = [sys.executable, "-m", f"mv_tracker.ros.{name}", "--ros-args", *ros_arguments]
        for key, value in parameters.items():
            command += ["-p", f"{key}:={value}"]
        processes.append(subprocess.Popen(command, env=os.environ))
        return processes[-1]

    yield start
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(timeout=20)
        except subprocess.TimeoutExpired:
            process.kill()


class Graph:
    """Nodes in the test's process, and a probe with which to talk to them."""

    def __init__(self):
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.node import Node

        self.executor = SingleThreadedExecutor()
        self.probe = Node("probe")
        self.executor.add_node(self.probe)

    def add(self, kind, **parameters):
        from rclpy.parameter import Parameter

        overrides = [Parameter(name, value=value) for name, value in parameters.items()]
        node = kind(parameter_overrides=overrides)
        self.executor.add_node(node)
        return node

    def listen(self, kind, topic, qos):
        """A list that grows with each message."""
        received = []
        self.probe.create_subscription(kind, topic, received.append, qos)
        return received

    def spin_until(self, condition, timeout=60):
        end = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < end, "timed out"
            self.executor.spin_once(timeout_sec=0.01)


@pytest.fixture
def graph(domain):
    import rclpy

    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    graph = Graph()
    yield graph
    for node in graph.executor.get_nodes():
        node.destroy_node()
    rclpy.shutdown()
