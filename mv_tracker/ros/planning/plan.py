"""Which nodes run, and with what parameters. It needs no ROS, and every front end follows it."""

import contextlib
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mv_tracker.core.errors import InputError
from mv_tracker.io.bag_files import COMPRESSED, storage_files
from mv_tracker.io.bags.reader import open_bag
from mv_tracker.io.bags.site import read_site, site_topics
from mv_tracker.io.rig_file import RigSpec, read_rig_spec, write_rig
from mv_tracker.io.sequence import RIG_FILE, write_sequence
from mv_tracker.ros.planning.arguments import (
    DemoArguments,
    GraphArguments,
    LiveArguments,
    ReplayArguments,
)
from mv_tracker.ros.planning.player import player_command, recorded_topics, remaps
from mv_tracker.ros.planning.state_path import state_path
from mv_tracker.simulation import Scenario, simulate
from mv_tracker.web.live_page.access import Access


@dataclass(frozen=True)
class NodePlan:
    """One node, whose executable is the module of that name in this package."""

    executable: str
    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """A graph.

    Attributes:
        site: What the rig says, from which a viewer takes its frame and its view.
        nodes: What runs.
        endless: Whether the graph is live, so that a node that crashes should start again.
        player: A command to run once the `ready` node has ended, and whose end is the graph's.
    """

    site: RigSpec
    nodes: list[NodePlan]
    endless: bool = False
    player: tuple[str, ...] = ()


def plan_live(arguments: LiveArguments) -> Plan:
    """This host's share of a site."""
    if not arguments.rig:
        raise InputError("give the rig file, as rig:=FILE")
    site = read_rig_spec(arguments.rig)
    rig = _absolute(arguments.rig)
    chosen = _choose_cameras(site, arguments)
    opened = [name for name in chosen if arguments.camera and site.cameras[name].source is not None]
    captured = opened if arguments.capture and arguments.detector else []
    subscribed = [name for name in chosen if arguments.detector and name not in captured]
    # Nodes on different hosts must not share a name.
    label = arguments.host or (chosen[0] if arguments.cameras else "")
    detector = functools.partial(_node, "detector", rig=rig, model=arguments.model)
    nodes = []
    if captured:
        nodes.append(detector(label, cameras=captured, capture=True))
    elif opened:
        nodes.append(_node("camera", label, rig=rig, cameras=opened))
    if subscribed:
        nodes.append(detector(f"{label} topics" if captured else label, cameras=subscribed))
    if arguments.view_tracker:
        nodes += _decentralised(arguments, rig, chosen)
    elif arguments.fusion:
        nodes += _tracking(arguments, rig=rig)
    nodes += _page(arguments)
    return Plan(site, _on_sim_time(nodes) if arguments.use_sim_time else nodes, endless=True)


def plan_replay(arguments: ReplayArguments, scratch: Path | None = None) -> Plan:
    """The graph that plays a sequence or a bag, whose own rig this may write into `scratch`."""
    if bool(arguments.sequence) == bool(arguments.bag):
        raise InputError("give either sequence:=FOLDER or bag:=PATH")
    return _plan_bag(arguments, scratch) if arguments.bag else _plan_sequence(arguments)


def plan_demo(arguments: DemoArguments, folder: Path) -> Plan:
    """The graph that plays a simulated room, which this writes into a folder."""
    write_sequence(simulate(Scenario(falls=1.0), 0), folder)
    return plan_replay(ReplayArguments(sequence=str(folder), **arguments.model_dump()))


def _plan_sequence(arguments: ReplayArguments) -> Plan:
    for name in ("rig", "detector", "model", "loop"):
        if getattr(arguments, name):
            raise InputError(f"{name}: this argument goes with a bag, not with a sequence")
    folder = _absolute(arguments.sequence)
    rig = str(Path(folder, RIG_FILE))
    nodes = _replaying(arguments, rig=rig, use_rig_calibration=False, lossless=True)
    output, speed, evaluated = _absolute(arguments.output), arguments.speed, arguments.evaluate
    replay = _node("replay", sequence=folder, output=output, speed=speed, evaluated=evaluated)
    return Plan(read_rig_spec(rig), [*nodes, replay])


def _plan_bag(arguments: ReplayArguments, scratch: Path | None) -> Plan:
    if not Path(arguments.bag).expanduser().exists():
        raise InputError(f"{arguments.bag}: there is no such bag")
    if arguments.output or not arguments.speed:
        raise InputError("output and speed:=0 go with a sequence; use `mv-tracker track` on a bag")
    rig = _absolute(arguments.rig)
    if scratch and not rig:
        rig = _own_rig(Path(_absolute(arguments.bag)), scratch / RIG_FILE)
    site = read_rig_spec(rig) if rig else RigSpec()
    nodes = _replaying(arguments, rig=rig)
    if arguments.detector:
        if not site.cameras:
            raise InputError("detector:=true needs a rig:=FILE that names the cameras")
        nodes.append(_node("detector", rig=rig, model=arguments.model))
    bag = Path(_absolute(arguments.bag))
    topics = recorded_topics(bag)
    player = player_command(
        bag,
        topics,
        speed=arguments.speed,
        loop=arguments.loop,
        detector=arguments.detector,
        remaps=remaps(topics, site.cameras, arguments.namespace),
    )
    ready = _node("ready", detector=arguments.detector)
    return Plan(site, [*_on_sim_time(nodes), ready], player=player)


def _own_rig(path: Path, target: Path) -> str:
    """Write out the site that `convert` puts into a bag, and give the file's name if so."""
    # Whether the bag can be played is for the player to say.
    with contextlib.suppress(InputError):
        if not any(file.suffix == COMPRESSED for file in storage_files(path)):
            with open_bag(path) as bag:
                if site_topics(bag):
                    write_rig(read_site(bag), target)
                    return str(target)
    return ""


def _choose_cameras(site: RigSpec, arguments: LiveArguments) -> list[str]:
    if arguments.host and arguments.cameras:
        raise InputError("give either host or cameras, but not both")
    if arguments.host:
        hosts = [camera.host for camera in site.cameras.values() if camera.host]
        _require(arguments.host, hosts, f"{arguments.rig}: no camera has the host")
        return [name for name, camera in site.cameras.items() if camera.host == arguments.host]
    if not arguments.cameras:
        return list(site.cameras)
    names = [name.strip() for name in arguments.cameras.strip("[]").split(",")]
    for name in names:
        _require(name, list(site.cameras), f"{arguments.rig}: there is no camera")
    return list(dict.fromkeys(names))


def _require(name: str, known: list[str], complaint: str) -> None:
    if name not in known:
        choices = ", ".join(dict.fromkeys(known)) or "none"
        raise InputError(f"{complaint} {name!r}; the rig names {choices}")


def _tracking(arguments: GraphArguments, **parameters: Any) -> list[NodePlan]:
    fusion = _node("fusion", tracker=arguments.tracker, config=arguments.config, **parameters)
    return [_with_state(fusion, arguments), _node("publisher")]


def _with_state(fusion: NodePlan, arguments: GraphArguments) -> NodePlan:
    path = state_path(arguments)
    return fusion if path is None else _with(fusion, state_file=path)


def _page(arguments: GraphArguments) -> list[NodePlan]:
    choice = arguments.page.lower()
    if choice in ("", "false"):
        return []
    if choice != "true":
        Access.at(arguments.page)  # Better refused before anything starts.
    return [_node("page", address="" if choice == "true" else arguments.page)]


def _decentralised(arguments: LiveArguments, rig: str, cameras: list[str]) -> list[NodePlan]:
    if arguments.tracker not in ("", "symbol"):
        raise InputError("tracker: positions are fused by `symbol` alone; choose a view_tracker")
    shared = {"rig": rig, "config": arguments.config}
    nodes = [
        _node("tracker", name, camera=name, tracker=arguments.view_tracker, **shared)
        for name in cameras
        if arguments.tracking
    ]
    centre = _with_state(replace(_node("centre", **shared), name="fusion"), arguments)
    return [*nodes, centre, _node("publisher")] if arguments.fusion else nodes


def _replaying(arguments: ReplayArguments, **parameters: Any) -> list[NodePlan]:
    scoring = [_node("evaluation")] if arguments.evaluate else []
    return [*_tracking(arguments, **parameters), *scoring, *_page(arguments)]


def _node(executable: str, label: str = "", **parameters: Any) -> NodePlan:
    name = re.sub(r"[^A-Za-z0-9]+", "_", f"{executable} {label}".strip())
    return NodePlan(executable, name, {key: val for key, val in parameters.items() if val != ""})


def _with(node: NodePlan, **parameters: Any) -> NodePlan:
    return replace(node, parameters={**node.parameters, **parameters})


def _on_sim_time(nodes: list[NodePlan]) -> list[NodePlan]:
    return [_with(node, use_sim_time=True) for node in nodes]


def _absolute(path: str) -> str:
    # A shell does not expand the tilde in `rig:=~/rig.yaml`.
    return str(Path(path).expanduser().absolute()) if path else ""
