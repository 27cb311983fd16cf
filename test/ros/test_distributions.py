import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from std_msgs.msg import Empty

from mv_tracker.ros import distributions, topics
from mv_tracker.ros.parts.inputs import subscribe
from mv_tracker.ros.parts.pacing import Pacer


def test_on_an_untested_rclpy_the_executor_serves_a_job_that_waits(graph, monkeypatch):
    monkeypatch.setattr(distributions, "_TESTED", {})
    assert distributions.message_taker() is None
    assert distributions.loopback_environment()["ROS_LOCALHOST_ONLY"] == "1"
    heard, seen_by_jobs = [], []

    def job():
        seen_by_jobs.append(len(heard))
        return None if heard else 0.01

    pacer = Pacer(graph.probe, job, tolerance=60, drain=True)
    pacer.nap = 1.0
    graph.probe.create_subscription(Empty, "pokes", heard.append, topics.LATCHED)
    graph.probe.create_publisher(Empty, "pokes", topics.LATCHED).publish(Empty())
    pacer.poke()
    assert seen_by_jobs == [0]
    graph.spin_until(lambda: 1 in seen_by_jobs)


@pytest.mark.parametrize(
    ("overrides", "warns"),
    [
        ({}, False),
        ({"depth": 3}, False),
        ({"reliability": "reliable"}, True),
        ({"durability": "transient_local"}, True),
    ],
)
def test_only_a_subscription_that_could_mismatch_listens_for_that(graph, overrides, warns):
    from rclpy.node import Node

    named = {f"qos_overrides./boxes.subscription.{key}": value for key, value in overrides.items()}
    node = graph.add(lambda **options: Node("listener", **options), **named)
    subscription = subscribe(node, Empty, "boxes", lambda message: None, topics.BEST_EFFORT)
    assert bool(subscription.event_handlers) == warns
    assert list(node.subscriptions) == [subscription]
