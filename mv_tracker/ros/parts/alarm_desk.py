"""Fusion's side of the alarms: the log's topic, the publisher's receipts and the two services."""

import functools
import time
from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node

from mv_tracker.alarms.keeper import Keeper
from mv_tracker.alarms.log import Log
from mv_tracker.alarms.messages import encode_log
from mv_tracker.core.errors import InputError
from mv_tracker.msg import AlarmLog, AlarmReceipt
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.ros import topics
from mv_tracker.ros.messages import TYPES
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.srv import AnswerFall

_RETRY_PERIOD = 2.0
_RELAY_WAIT = 5.0  # seconds, in which a publisher that has crashed is up again


class AlarmDesk:
    """Make this before the publisher of `estimates`, so that others learn of it first.

    Attributes:
        keeper: To be told of each step, before that is published.
    """

    def __init__(self, node: Node, pipeline: Pipeline, state_file: str, world_frame: str) -> None:
        self._logger, self._world_frame = node.get_logger(), world_frame
        self._publisher = node.create_publisher(AlarmLog, topics.ALARMS, topics.LATEST)
        path = Path(state_file).expanduser().absolute() if state_file else None
        self.keeper = keeper = Keeper(pipeline, path, self._announce)
        if keeper.is_durable:
            self._logger.info(f"keeping alarms in {path}; open falls: {len(keeper.log.open_falls)}")
        if path:
            node.create_timer(_RETRY_PERIOD, keeper.retry, clock=steady_clock())
        node.create_subscription(AlarmReceipt, topics.RECEIPTS, self._on_receipt, topics.LATEST)
        for name, act in (topics.ACKNOWLEDGE, keeper.acknowledge), (topics.DISMISS, keeper.dismiss):
            node.create_service(AnswerFall, name, functools.partial(_answer, act))

    @property
    def problems(self) -> list[str]:
        """What is wrong with the state file, or with the relay."""
        overdue = time.time() - _RELAY_WAIT
        if any(not each.relayed and each.logged_at < overdue for each in self.keeper.log.entries):
            return [
                *self.keeper.problems,
                "events are waiting for `fall_events`: start a publisher",
            ]
        return self.keeper.problems

    def _announce(self, log: Log) -> None:
        self._publisher.publish(encode_log(TYPES, log, self._world_frame))

    def _on_receipt(self, receipt: AlarmReceipt) -> None:
        self.keeper.mark_relayed(set(receipt.keys))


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
