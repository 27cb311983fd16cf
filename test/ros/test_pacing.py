import time

import pytest

pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")

from std_msgs.msg import Empty

from mv_tracker.ros import topics
from mv_tracker.ros.parts import pacing


@pytest.mark.parametrize("drain", [True, False])
def test_a_backlog_in_dds_is_taken_in_before_the_next_job(graph, monkeypatch, drain):
    monkeypatch.setattr(pacing, "_LONGEST_LISTEN", 60)
    monkeypatch.setattr(pacing, "_DRAINING_SHARE", 100)
    heard, seen_by_jobs = [], []

    def job():
        seen_by_jobs.append(len(heard))
        if len(heard) == 1:
            for _ in range(29):
                sender.publish(Empty())
            time.sleep(0.5)

    def on_message(message):
        heard.append(message)
        pacer.poke()
        time.sleep(0.02)

    pacer = pacing.Pacer(graph.probe, job, tolerance=60, drain=drain)
    graph.probe.create_subscription(Empty, "pokes", on_message, topics.RELIABLE)
    sender = graph.probe.create_publisher(Empty, "pokes", topics.RELIABLE)
    graph.spin_until(sender.get_subscription_count)
    sender.publish(Empty())
    graph.spin_until(lambda: 30 in seen_by_jobs)
    assert (seen_by_jobs == [1, 30]) == drain


def test_a_job_that_waits_gets_every_topics_messages_without_the_executor(graph):
    heard, seen_by_jobs = [], []

    def job():
        seen_by_jobs.append(len(heard))
        if len(seen_by_jobs) == 1:
            for sender in senders * 3:
                sender.publish(Empty())
        return None if len(heard) == 6 else 1.0

    def on_message(message):
        heard.append(message)
        pacer.poke()

    pacer, senders = pacing.Pacer(graph.probe, job, tolerance=60, drain=True), []
    for topic, raw in ("first", True), ("second", False):
        graph.probe.create_subscription(Empty, topic, on_message, topics.RELIABLE, raw=raw)
        senders.append(graph.probe.create_publisher(Empty, topic, topics.RELIABLE))
    graph.spin_until(lambda: all(each.get_subscription_count() for each in senders))
    pacer.nap = 1.0
    pacer.poke()
    assert (seen_by_jobs[0], seen_by_jobs[-1]) == (0, 6)
    assert sorted(type(each).__name__ for each in heard) == ["Empty"] * 3 + ["bytes"] * 3
