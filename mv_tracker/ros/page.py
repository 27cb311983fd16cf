"""The page node: `estimates`, `alarms` and `heartbeat` in; the live page out."""

import functools
import math
import time
from concurrent.futures import Future
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from mv_tracker.config.parameter import Section, parameter
from mv_tracker.io.messages.scene import decode_scene, decode_site
from mv_tracker.msg import AlarmLog, Estimates, Heartbeat, Site
from mv_tracker.ros import topics
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.pictures import Pictures
from mv_tracker.ros.parts.running import run
from mv_tracker.srv import AnswerFall
from mv_tracker.web.live_page import content
from mv_tracker.web.live_page.access import DEFAULT_HOST, DEFAULT_PORT, Access
from mv_tracker.web.live_page.server import Server

_HEARTBEAT_LIFE = 2.0
_RETRY_PERIOD = 5.0


class PageOptions(Section):
    """The node's parameters."""

    address: str = parameter(f"{DEFAULT_HOST}:{DEFAULT_PORT}", "Where to listen, as HOST:PORT")


class PageNode(Node):
    """Keeps the latest of each topic for the server's thread, which decodes it on request.

    Attributes:
        server: None for as long as the address cannot be had.
        version: Counts the messages.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("page", **node_options)
        self._access = Access.at(declare(self, PageOptions()).address)
        self.version, self._heard_at = 0, -math.inf
        self._latest: dict[type, bytes] = {}
        self._floor, self._pictures = content.FloorOutline(), Pictures(self)
        for kind, topic, qos in [
            (Estimates, "estimates", topics.LATEST),
            (Site, "site", topics.LATEST),
            (AlarmLog, topics.ALARMS, topics.LATEST),
            (Heartbeat, topics.HEARTBEAT, topics.RELIABLE),
        ]:
            keep = functools.partial(self._keep, kind)
            self.create_subscription(kind, topic, keep, qos, raw=True)
        self._actions = {
            "acknowledge": self.create_client(AnswerFall, topics.ACKNOWLEDGE),
            "dismiss": self.create_client(AnswerFall, topics.DISMISS),
        }
        self.server: Server | None = None
        self._retry = self.create_timer(_RETRY_PERIOD, self._listen, clock=steady_clock())
        self._listen()

    def destroy_node(self) -> None:
        """End the server too."""
        if self.server:
            self.server.stop()
        self.server = None
        super().destroy_node()

    def state(self) -> dict[str, Any]:
        """What the page shows. A heartbeat that is overdue counts as none."""
        scene = None
        if Estimates in self._latest:
            drawn = decode_scene(self._message(Estimates), decode_site(self._message(Site)))
            scene = content.scene_content(drawn, self._floor)
        is_beating = time.monotonic() < self._heard_at + _HEARTBEAT_LIFE
        heartbeat = content.heartbeat_content(self._message(Heartbeat)) if is_beating else None
        log = content.log_content(self._message(AlarmLog))
        return {"scene": scene, "heartbeat": heartbeat, "log": log}

    def picture(self, camera: str) -> tuple[int, bytes] | None:
        """The latest overlay of one of fusion's cameras."""
        if camera not in (each.name for each in self._message(Heartbeat).cameras):
            raise LookupError("there is no such camera")
        return self._pictures.latest(camera)

    def answer(self, action: str, fall: str, by: str) -> Future[str]:
        """Call one of fusion's two services."""
        client, refusal = self._actions[action], Future[str]()
        refusal.set_running_or_notify_cancel()  # A late answer must still find it open.
        if client.service_is_ready():
            call = client.call_async(AnswerFall.Request(fall=fall, by=by))
            call.add_done_callback(lambda done: refusal.set_result(done.result().message))
        else:
            refusal.set_result("fusion is not running")
        return refusal

    def _listen(self) -> None:
        # A port that is taken must not end the launch, and the alarms with it.
        try:
            self.server = Server(self, self._access)
        except OSError as error:
            text = f"cannot listen on {self._access.host}:{self._access.port}, and will try again"
            self.get_logger().error(f"{text}: {error.strerror}", throttle_duration_sec=60.0)
            return
        self._retry.cancel()
        self.get_logger().info(f"the live page is at {self.server.url}")

    def _keep(self, kind: type, data: bytes) -> None:
        self._latest[kind] = data
        self.version += 1
        if kind is Heartbeat:
            self._heard_at = time.monotonic()

    def _message(self, kind: type) -> Any:
        return _decoded(kind, self._latest.get(kind))


@functools.lru_cache(maxsize=8)
def _decoded(kind: type, data: bytes | None) -> Any:
    return deserialize_message(data, kind) if data else kind()


def main() -> None:
    """Run the node."""
    run(PageNode)


if __name__ == "__main__":
    main()
