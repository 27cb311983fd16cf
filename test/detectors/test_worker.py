import queue
import threading
import time

import footage
import numpy as np

from mv_tracker.detectors import People
from mv_tracker.detectors.worker import Worker


class Gated:
    """A detector that is as slow as the test likes."""

    def __init__(self):
        self.busy, self.release = threading.Event(), threading.Event()

    def __call__(self, name, item, image):
        self.busy.set()
        assert self.release.wait(60)
        return People.within(image, np.empty((0, 4)), np.empty(0))


def test_when_behind_each_camera_gets_its_newest_image_examined_and_the_rest_are_counted():
    detector, rounds, decoded = Gated(), queue.Queue(), []

    def decode(item):
        decoded.append(item)
        if item == "broken":
            raise ValueError("no pixels")
        return footage.picture()

    worker = Worker(detector, 4, decode, lambda: rounds.put(worker.outbox.take()))
    worker.inbox.put({"fast": 0})
    assert detector.busy.wait(60)
    worker.inbox.put({"bad": "broken", "slow": "only"})
    for number in range(1, 100):
        worker.inbox.put({"fast": number})
    detector.release.set()
    first, second = rounds.get(timeout=60), rounds.get(timeout=60)
    worker.stop()

    assert (first["fast"].item, second["fast"].item, second["slow"].item) == (0, 99, "only")
    assert str(second["bad"]) == "no pixels"
    assert decoded == [0, "broken", "only", 99]
    assert worker.inbox.dropped == {"fast": 98}


def test_images_that_arrive_one_after_another_make_one_round(monkeypatch):
    monkeypatch.setattr("mv_tracker.detectors.worker._LONGEST_GATHERING", 5.0)
    detector, rounds = Gated(), queue.Queue()
    detector.release.set()
    worker = Worker(detector, 3, footage.picture, lambda: rounds.put(worker.outbox.take()))
    for name in "abc":
        worker.inbox.put({name: None})
        time.sleep(0.02)
    assert set(rounds.get(timeout=60)) == set("abc")
    monkeypatch.undo()
    worker.stop()


def test_follow_ups_come_after_the_results_and_their_errors_end_nothing():
    detector, events = Gated(), queue.Queue()
    detector.release.set()

    def follow_up(name):
        raise ValueError(name)

    worker = Worker(
        detector, 1, footage.picture, lambda: events.put(worker.outbox.take()), follow_up
    )
    for _ in range(2):
        worker.inbox.put({"a": None})
        assert events.get(timeout=60)["a"].people.image_size == (320, 240)
        assert str(events.get(timeout=60)["a"]) == "a"
    assert worker.fault == ""
    worker.stop()
    assert worker.fault == "the detector's thread has ended"
