"""The evaluation node: `tracks` and `truth` in; sliding-window OSPA(2) out."""

from typing import Any

from rclpy.node import Node

from mv_tracker.core.errors import InputError
from mv_tracker.evaluation.online import OnlineConfig, OnlineScorer
from mv_tracker.io.messages.decoding import decode_stamp
from mv_tracker.io.messages.trajectories import TRACKS_TOPIC, TRUTH_TOPIC, decode_rows
from mv_tracker.msg import Evaluation, TrackArray
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_header
from mv_tracker.ros.parts.pacing import steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.running import run

_LOG_PERIOD = 10.0


class EvaluationNode(Node):
    """Feeds an `OnlineScorer` from topics, and publishes each score."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("evaluation", **node_options)
        self._config = declare(self, OnlineConfig())
        self._scorer = OnlineScorer(self._config)
        self._frame_id = ""
        self._heard = False
        self._latest: float | None = None
        self._scores = self.create_publisher(Evaluation, "evaluation", topics.LATCHED)
        self.create_subscription(TrackArray, TRACKS_TOPIC, self._on_tracks, topics.LATCHED)
        self.create_subscription(TrackArray, TRUTH_TOPIC, self._on_truth, topics.RELIABLE)
        self.create_timer(_LOG_PERIOD, self._log_progress, clock=steady_clock())

    def _on_tracks(self, message: TrackArray) -> None:
        self._frame_id, self._heard = message.header.frame_id, True
        self._scorer.add_tracks(decode_stamp(message.header), decode_rows(message))
        self._publish()

    def _on_truth(self, message: TrackArray) -> None:
        self._scorer.add_truth(decode_stamp(message.header), decode_rows(message))
        self._publish()

    def _publish(self) -> None:
        try:
            for score in self._scorer.scores():
                self._latest = score.ospa2
                figures = score._asdict() | self._config.model_dump(include={"cutoff", "window"})
                header = encode_header(figures.pop("stamp"), self._frame_id)
                self._scores.publish(Evaluation(header=header, **figures))
        except InputError as error:
            self.get_logger().warning(
                f"skipped a frame: {error}", throttle_duration_sec=_LOG_PERIOD
            )

    def _log_progress(self) -> None:
        if self._latest is not None:
            self.get_logger().info(f"OSPA(2) is {self._latest:.3f} m")
        elif self._heard:
            self.get_logger().warning(
                f"tracks arrive, but {self.resolve_topic_name(TRUTH_TOPIC)} has nothing within "
                f"{self._config.tolerance:g} s of their stamps"
            )
        self._heard, self._latest = False, None


def main() -> None:
    """Run the node."""
    run(EvaluationNode)


if __name__ == "__main__":
    main()
