"""The fusion node: each camera's detections, camera_info and tf in; `estimates` and alarms out."""

import dataclasses
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from mv_tracker.alarms import watch
from mv_tracker.config.parameter import Section, parameter
from mv_tracker.health.monitor import Drop
from mv_tracker.health.rolling import RollingJudge
from mv_tracker.io.config_file import read_config
from mv_tracker.io.rig_file import RigSpec, read_rig_spec
from mv_tracker.msg import Estimates, Site
from mv_tracker.pipeline.fuser import Fused, Fuser
from mv_tracker.pipeline.pipeline import Pipeline
from mv_tracker.ros import topics
from mv_tracker.ros.messages import encode_estimates, encode_site
from mv_tracker.ros.parts.alarm_desk import AlarmDesk
from mv_tracker.ros.parts.diagnostics import Diagnostics
from mv_tracker.ros.parts.heartbeat import Heart
from mv_tracker.ros.parts.inputs import Inputs
from mv_tracker.ros.parts.pacing import Pacer, Stopwatch, steady_clock
from mv_tracker.ros.parts.parameters import declare
from mv_tracker.ros.parts.poses import listen_to_tf, publish_floor
from mv_tracker.ros.parts.running import run
from mv_tracker.sensing.camera_info import Calibration
from mv_tracker.sensing.sighting import Sighting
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
    """Feeds a `Fuser` from topics, and publishes each result.

    Attributes:
        health: What has been seen of each camera.
    """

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

        self._alarms = AlarmDesk(self, pipeline, options.state_file, self._rig.world_frame)
        self._silent_when_empty = site.silent_when_empty
        self._fuser = Fuser(
            pipeline,
            site.cameras_on(listen_to_tf(self)),
            config.synchroniser,
            order=site.cameras,
            area=site.area,
            silent_when_empty=self._silent_when_empty,
            restart=self._alarms.keeper.reset,
        )
        self.health, self._judge = self._fuser.health, RollingJudge(self._rig)
        self._estimates = self.create_publisher(Estimates, "estimates", topics.LATCHED)
        self.create_publisher(Site, "site", topics.LATCHED).publish(encode_site(self._rig))
        self._diagnostics, self._heart = Diagnostics(self), Heart(self, self._alarms.keeper)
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
        if self._silent_when_empty:
            self.create_timer(_SILENCE_PERIOD, self._pacer.poke, clock=steady_clock())

    def destroy_node(self) -> None:
        """Give up the state file too."""
        self._alarms.keeper.close()
        self._judge.close()
        super().destroy_node()

    def on_camera(self, camera: str) -> None:
        """Wait for a new camera."""
        self._fuser.expect(camera, self._now())
        if not self._options.lossless:
            self._pacer.nap = _NAP * max(len(self.health.cameras) - _FEW_CAMERAS, 0)

    def on_calibration(self, camera: str, calibration: Calibration) -> None:
        """Take a camera's camera_info."""
        self._fuser.calibrate(camera, calibration, self._now())

    def on_sighting(self, sighting: Sighting) -> None:
        """Take a camera's detections."""
        self._fuser.add(sighting, *self._stopwatch.read())
        self._pacer.poke()

    def on_refusal(self, drop: Drop) -> None:
        """Count detections that could not be read."""
        self._fuser.refuse(drop, self._now())

    def _step(self) -> float | None:
        """Track one frame if one is ready, and say when to look again."""
        if not self._options.lossless:
            self._fuser.catch_up()
        fused = next(self._fuser.poll(self._now()), None)
        if fused:
            self._alarms.keeper.record(fused.result.fall_events, fused.stamp)
            self._publish(fused)
            self._judge.add(fused.frame, fused.result.tracks)
        if not self._fuser.is_waiting:
            return None
        return 0.0 if fused else self._tick

    def _offsets_of(self, site: RigSpec) -> dict[str, float]:
        return site.time_offsets

    def _publish(self, fused: Fused) -> None:
        self._estimates.publish(encode_estimates(fused, self._rig))

    def _refresh(self) -> None:
        self._inputs.refresh(discover=self._options.discover)

    def _report(self) -> None:
        self.health.findings = self._judge.findings(self._now())
        tracker, cameras = self._fuser.report(self._now())
        self._diagnostics.publish(tracker, cameras, self._inputs.problems, self._warnings())

    def _beat(self) -> None:
        tracker, cameras = self._fuser.report(self._now())
        proofs = {name: log.proofs for name, log in self.health.cameras.items()}
        # Silence is no empty view if the detector has gone, whatever the camera still sends.
        unreachable = self._inputs.unpublished(self._silent_when_empty) | self._inputs.problems
        self._heart.beat(proofs, cameras, unreachable, [*tracker.problems, *self._warnings()])
        if unwatched := self._fuser.unwatched(self._now(), self._alarms.keeper.outage):
            self._publish(unwatched)

    def _warnings(self) -> list[str]:
        return [*([_NO_CLOCK] if self._stopwatch.lacks_clock else []), *self._alarms.problems]

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._alarms.keeper.forget()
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
