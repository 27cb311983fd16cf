"""The fusion node: each camera's detections, camera_info and tf in; `estimates` and alarms out."""

import dataclasses
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from mv_tracker.alarms import watch
from mv_tracker.config.parameter import Section, parameter
from mv_tracker.core.findings import Finding
from mv_tracker.core.result import Step
from mv_tracker.health.monitor import Status
from mv_tracker.health.validation import LiveValidation
from mv_tracker.io.config_file import read_config
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.msg import Estimates, Site
from mv_tracker.pipeline.fuser import Fuser
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_estimates, encode_site
from mv_tracker.ros.parts.alarm_server import AlarmServer
from mv_tracker.ros.parts.diagnostics import Diagnostics
from mv_tracker.ros.parts.heartbeat import HeartbeatPublisher
from mv_tracker.ros.parts.inputs import Inputs
from mv_tracker.ros.parts.pacing import Pacer, Stopwatch, steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.poses import listen_to_tf, publish_floor
from mv_tracker.ros.parts.running import run
from mv_tracker.sensing.assembler import FrameAssembler
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.delivery import Drop
from mv_tracker.sensing.raw_view import RawView
from mv_tracker.trackers import METHODS

_DISCOVERY_PERIOD = 0.25
_SILENCE_PERIOD = 0.1
_NAP, _FEW_CAMERAS = 2e-4, 8  # Seconds for each camera beyond so many.
_LOSSLESS = {"deadline": 30.0, "silence": 3600.0, "max_rate": 1e6}
_NO_CLOCK = "use_sim_time is set, but nothing has come on /clock"


class FusionOptions(Section):
    """The node's parameters, besides those of `Config`."""

    rig: str = parameter("", "Rig file, which may be partial")
    use_rig_calibration: bool = parameter(True, "Let the rig override camera_info and tf")
    config: str = parameter("", "Configuration file, or `paper`; single parameters override it")
    tracker: str = parameter(METHODS[0], f"The method: {', '.join(METHODS)}")
    seed: int = parameter(0, "Seed of the tracker's random numbers", "", 0, 2**31 - 1)
    discover: bool = parameter(True, "Add cameras as their topics appear in the node's namespace")
    lossless: bool = parameter(False, "Subscribe reliably and wait for every camera, for a replay")
    diagnostics_period: float = parameter(1.0, "Time between reports", "s", 0.01, 3600.0)
    state_file: str = parameter("", "Where open falls are kept across restarts; empty for nowhere")


class FusionNode(Node):
    """Feeds its assembler, `frames`, from topics, and publishes the result of each frame."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("fusion", **node_options)
        self._options = options = declare(self, FusionOptions())
        config = read_config(options.config or None)
        if options.lossless:
            patient = config.synchroniser.model_copy(update=_LOSSLESS)
            config = config.model_copy(update={"synchroniser": patient})
        config, site = declare(self, config), _read_site(options)
        waits = config.synchroniser.allowing_for(site.time_offsets.values())
        config = config.model_copy(update={"synchroniser": waits})
        publish_floor(self, site)
        self._rig = site.rig()
        # This compiles the kernels, so it comes before any subscription.
        pipeline = Pipeline(self._rig, config, method=options.tracker, seed=options.seed)

        self._alarms = AlarmServer(self, pipeline, options.state_file, self._rig.world_frame)
        self.frames = FrameAssembler(
            site.cameras_on(listen_to_tf(self)),
            config.synchroniser,
            order=site.cameras,
            silent_cameras=site.silent_when_empty,
        )
        self._fuser = Fuser(self.frames, self._alarms.stepper, site.area)
        self._validation = LiveValidation(self._rig)
        self._estimates = self.create_publisher(Estimates, "estimates", topics.LATCHED)
        self.create_publisher(Site, "site", topics.LATCHED).publish(encode_site(self._rig))
        self._diagnostics, self._heartbeat = (
            Diagnostics(self),
            HeartbeatPublisher(self, self._alarms.store),
        )
        self.create_service(Trigger, "~/reset", self._on_reset)

        self._stopwatch = Stopwatch(self)
        self._tick = min(max(config.synchroniser.deadline / 6, 0.002), 0.1)
        qos = topics.RELIABLE if options.lossless else topics.BEST_EFFORT
        self._inputs = Inputs(self, self, config.input, qos, self._offsets_of(site))
        self._pacer = Pacer(self, self._step, self._tick, drain=not options.lossless)
        for camera in site.cameras:
            self._inputs.add(camera)
        self._refresh()
        self.create_timer(_DISCOVERY_PERIOD, self._refresh, clock=steady_clock())
        self.create_timer(options.diagnostics_period, self._report, clock=steady_clock())
        self.create_timer(watch.PERIOD, self._beat, clock=steady_clock())
        if site.silent_when_empty:
            self.create_timer(_SILENCE_PERIOD, self._pacer.poke, clock=steady_clock())

    def destroy_node(self) -> None:
        """Give up the state file too."""
        self._alarms.store.close()
        self._validation.close()
        super().destroy_node()

    def on_camera(self, camera: str) -> None:
        """Wait for a new camera."""
        self.frames.expect(camera, self._now())
        if not self._options.lossless:
            self._pacer.nap = _NAP * max(len(self.frames.deliveries) - _FEW_CAMERAS, 0)

    def on_calibration(self, camera: str, calibration: Calibration) -> None:
        """Take a camera's camera_info."""
        self.frames.calibrate(camera, calibration, self._now())

    def on_view(self, view: RawView) -> None:
        """Take a camera's detections."""
        self.frames.add(view, *self._stopwatch.read())
        self._pacer.poke()

    def on_refusal(self, drop: Drop) -> None:
        """Count detections that could not be read."""
        self.frames.refuse(drop, self._now())

    def _step(self) -> float | None:
        """Track one frame if one is ready, and say when to ask again."""
        if not self._options.lossless:
            self.frames.catch_up()
        step = next(self._fuser.poll(self._now()), None)
        if step:
            self._publish(step)
            self._validation.sample.add(step.frame, step.result.tracks)
        if not self.frames.is_waiting:
            return None
        return 0.0 if step else self._tick

    def _offsets_of(self, site: RigSpec) -> dict[str, float]:
        return site.time_offsets

    def _publish(self, step: Step) -> None:
        self._estimates.publish(encode_estimates(step, self._rig))

    def _refresh(self) -> None:
        self._inputs.refresh(discover=self._options.discover)

    def _statuses(self) -> tuple[Status, dict[str, Status]]:
        """The site's and each camera's, with what only the node can know."""
        health, now = self._fuser.health, self._now()
        health.reported = self._validation.findings(now) + [
            Finding((), w) for w in self._warnings()
        ]
        # Silence is no empty view if the detector has gone, whatever the camera still sends.
        unreachable = self._inputs.unpublished(self.frames.silent_cameras) | self._inputs.problems
        return health.site_status(now), health.camera_statuses(now) | {
            name: Status(False, [Finding((name,), text)], {}) for name, text in unreachable.items()
        }

    def _report(self) -> None:
        self._diagnostics.publish(*self._statuses(), self.frames.cameras.pose_states)

    def _beat(self) -> None:
        proofs = {name: delivery.proofs for name, delivery in self.frames.deliveries.items()}
        self._heartbeat.beat(*self._statuses(), proofs)
        if unwatched := self._fuser.unwatched(self._now(), self._alarms.store.outage):
            self._publish(unwatched)

    def _warnings(self) -> list[str]:
        return [*([_NO_CLOCK] if self._stopwatch.lacks_clock else []), *self._alarms.problems]

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._fuser.reset()
        response.success, response.message = True, "forgot all tracks and waiting views"
        self.get_logger().info(response.message)
        return response

    def _now(self) -> float:
        return self._stopwatch.read()[0]


def _read_site(options: FusionOptions) -> RigSpec:
    site = read_rig_spec(options.rig) if options.rig else RigSpec()
    if options.use_rig_calibration:
        return site
    cameras = {
        name: dataclasses.replace(
            spec, image_size=None, intrinsics=None, pose=None, lens=None, time_offset=None
        )
        for name, spec in site.cameras.items()
    }
    return dataclasses.replace(site, cameras=cameras)


def main() -> None:
    """Run the node."""
    run(FusionNode)


if __name__ == "__main__":
    main()
