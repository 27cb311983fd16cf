"""Fusion's side of the alarms: the log's topic, the publisher's receipts and the two services."""

import functools
import time
from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node

from mv_tracker.alarms.log import RELAY, Log
from mv_tracker.alarms.messages import encode_log
from mv_tracker.alarms.store import AlarmStore
from mv_tracker.core.errors import InputError
from mv_tracker.msg import AlarmLog, AlarmReceipt
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.pipeline.steps import Stepper
from mv_tracker.ros import topics
from mv_tracker.ros.messages import TYPES
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.srv import AnswerFall

_RETRY_PERIOD = 2.0
_RELAY_WAIT = 5.0  # seconds, in which a publisher that has crashed is up again


class AlarmServer:
    """A sink for the `store`. Make it before the publisher of `estimates`, so it is found first.

    Attributes:
        stepper: Runs the pipeline, and logs its falls in the store.
    """

    def __init__(self, node: Node, pipeline: Pipeline, state_file: str, world_frame: str) -> None:
        self._world_frame = world_frame
        self._publisher = node.create_publisher(AlarmLog, topics.ALARMS, topics.LATEST)
        path = Path(state_file).expanduser().absolute() if state_file else None
        self.store = store = AlarmStore(path, [self])
        self.stepper = Stepper(pipeline, store)
        if store.is_durable:
            node.get_logger().info(
                f"keeping alarms in {path}; open falls: {len(store.log.open_falls)}"
            )
        if path:
            node.create_timer(_RETRY_PERIOD, store.retry, clock=steady_clock())
        node.create_subscription(AlarmReceipt, topics.RECEIPTS, self._on_receipt, topics.LATEST)
        answers = {topics.ACKNOWLEDGE: store.acknowledge, topics.DISMISS: self.stepper.dismiss}
        for name, act in answers.items():
            node.create_service(AnswerFall, name, functools.partial(_answer, act))

    @property
    def problems(self) -> list[str]:
        """What is wrong with the state file, or with the relay."""
        log, overdue = self.store.log, time.time() - _RELAY_WAIT
        if any(not log.is_relayed(each) and each.logged_at < overdue for each in log.unread(RELAY)):
            return [*self.store.problems, "events are waiting for `fall_events`: start a publisher"]
        return self.store.problems

    def notify(self, log: Log) -> None:
        """Publish the whole log."""
        self._publisher.publish(encode_log(TYPES, log, self._world_frame))

    def _on_receipt(self, receipt: AlarmReceipt) -> None:
        self.store.mark_read(RELAY, set(receipt.keys))


def _answer(
    act: Callable[[str, str], None], request: AnswerFall.Request, response: AnswerFall.Response
) -> AnswerFall.Response:
    try:
        act(request.fall, request.by)
    except InputError as error:
        response.message = str(error)
    else:
        response.success = True
    return response
