"""Speed and memory of this checkout against a release's. Machines are noisy, so they take turns."""

import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import click

_CHECKOUT = Path(__file__).resolve().parents[1]
_SQUARE_METRES = 5  # for each person in a hall

Figures = dict[str, float]


class Version:
    """Runs one tree of sources in the embedded runtime, with one cache of kernels."""

    def __init__(self, tree: Path, scratch: Path) -> None:
        self._tree, self._scratch = tree, scratch
        unwanted = "PYTHONPATH", "PYTHONDONTWRITEBYTECODE"
        clean = {name: value for name, value in os.environ.items() if name not in unwanted}
        listing = subprocess.check_output(
            [sys.executable, tree / "mv_tracker/ros/embedded/run.py", "env", "-0"],
            env=clean | {"MV_TRACKER_RUNTIME": sys.prefix},
            text=True,
        )
        self._environment = dict(each.split("=", 1) for each in listing.split("\0") if each)
        self._environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

    def python(self, *arguments: object, cores: int = 1, **variables: str) -> str:
        """What a Python command prints."""
        allowed = sorted(os.sched_getaffinity(0))[:cores]
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self._scratch,
            env=self._environment | variables,
            preexec_fn=lambda: os.sched_setaffinity(0, allowed),
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise click.ClickException(f"{' '.join(done.args)} failed:\n{done.stderr}")
        return done.stdout

    def steps(self) -> Figures:
        """Both methods on CMC3."""
        folder = Path(os.environ["MV_TRACKER_DATA"], "sequences", "cmc3-frcnn")
        return self._steps(folder, "glmb-oc", "CMC3", 3) | self._steps(folder, "fast", "CMC3", 3)

    def hall(self) -> Figures:
        """Two simulated halls."""
        figures: Figures = {}
        for cameras, people in (16, 100), (40, 150):
            side = (_SQUARE_METRES * people / 20) ** 0.5
            size = {"width": 5 * side, "depth": 4 * side, "start_inside": 1}
            folder = self._simulated(duration=8, cameras=cameras, people=people, **size)
            figures |= self._steps(folder, "glmb-oc", f"{cameras} cameras, {people} people", 1)
        return figures

    def node(self) -> Figures:
        """The fusion node, with 32 cameras at 10 frames a second."""
        options = "--seconds", 20, "--fps", 10, "--cameras", 32
        script = self._tree / "benchmarks/graph.py"
        program = [script] if script.exists() else ["-m", "mv_tracker.ros.benchmark"]
        report = self.python(*program, *options, cores=2)
        (cost,) = re.findall(r"Fusion +([\d.]+)", report)
        (latency,) = re.findall(r"Latency +median ([\d.]+)", report)
        return {"fusion, ms a frame": float(cost), "fusion, latency in ms": float(latency)}

    def start(self) -> Figures:
        """`track` on a few frames."""
        return {"later start, CPU s": self._track()[0]}

    def first_run(self) -> Figures:
        """The same with an empty cache."""
        figures = {}
        for cores, name in (1, "one core, CPU s"), (2, "two cores, elapsed s"):
            with tempfile.TemporaryDirectory() as empty:
                seconds = self._track(cores, NUMBA_CACHE_DIR=empty, XDG_CACHE_HOME=empty)
            figures[f"first run, {name}"] = seconds[cores - 1]
        return figures

    def _track(self, cores: int = 1, **variables: str) -> tuple[float, float]:
        folder = self._simulated(duration=5)
        before, start = _children_seconds(), time.monotonic()
        self.python("-m", "mv_tracker", "track", folder, cores=cores, **variables)
        return _children_seconds() - before, time.monotonic() - start

    def _steps(self, folder: Path, method: str, name: str, seeds: int) -> Figures:
        found = json.loads(self.python(_CHECKOUT / "benchmarks/steps.py", folder, method, seeds))
        return {f"{name}, {method}: {what}": value for what, value in found.items()}

    def _simulated(self, **scenario: float) -> Path:
        """The release runs first, so that it makes the input, which both can then read."""
        folder = self._scratch / "-".join(map(str, scenario.values()))
        if not folder.exists():
            file = self._scratch / "scenario.yaml"
            file.write_text(json.dumps(scenario))
            self.python("-m", "mv_tracker", "simulate", "--scenario", file, "-o", folder)
        return folder


MEASURES: dict[str, Callable[[Version], Figures]] = {
    "steps": Version.steps,
    "hall": Version.hall,
    "node": Version.node,
    "start": Version.start,
    "first-run": Version.first_run,
}


def _children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def _exported(commit: str) -> Path:
    """It is kept, since the first release finds its compiled kernels by their path."""
    tree = Path(sys.prefix, "releases", commit)
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=_CHECKOUT)
        tree.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    return tree


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(list(MEASURES)))
@click.option("--release", default="e5ab764", show_default=True, help="The commit to compare with.")
@click.option("--turns", type=click.IntRange(1), default=3, show_default=True)
def main(names: tuple[str, ...], release: str, turns: int) -> None:
    """Print each figure's median for both, and the median and range of their ratio."""
    names = names or tuple(MEASURES)
    if "steps" in names and "MV_TRACKER_DATA" not in os.environ:
        raise click.UsageError("steps needs MV_TRACKER_DATA, with sequences/cmc3-frcnn in it")
    click.echo(f"| | {release} | Now | Ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        versions = [Version(tree, Path(scratch)) for tree in (_exported(release), _CHECKOUT)]
        for version in versions:  # Fill the caches.
            version.start()
            version.python("-c", "import mv_tracker as m; m.Pipeline(m.Rig(), method='fast')")
        for name in names:
            pairs = defaultdict(list)
            for _ in range(turns):
                then, now = map(MEASURES[name], versions)
                for figure in then:
                    pairs[figure].append((then[figure], now[figure]))
            for figure, values in pairs.items():
                old, new = map(statistics.median, zip(*values, strict=True))
                ratios = [after / before for before, after in values]
                ratio = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
                click.echo(f"| {figure} | {old:.3g} | {new:.3g} | {ratio} |")


if __name__ == "__main__":
    main()
