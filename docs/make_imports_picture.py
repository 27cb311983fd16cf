"""Draws docs/imports.png from the package's sources. It needs Graphviz."""

import re
import subprocess
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "mv_tracker"
LAYERS = {
    "base": (["core", "config"], []),
    "input": (["sensing", "io", "capture", "detectors", "simulation"], ["base"]),
    "tracking": (["trackers", "people"], ["base"]),
    "health": (["health"], ["base", "input"]),
    "pipeline": (["alarms", "pipeline"], ["base", "input", "tracking", "health"]),
    "tools": (
        ["recordings", "evaluation", "calibration", "web"],
        ["base", "input", "tracking", "health", "pipeline"],
    ),
    "front ends": (["cli", "ros"], ["base", "input", "tracking", "health", "pipeline", "tools"]),
}
"""Each layer's folders, and the layers below it. A folder may also import those before it."""

_COLOURS = {"#dbeafe": LAYERS["tracking"][0], "#fef3c7": LAYERS["front ends"][0]}


def imports() -> dict[str, set[str]]:
    """The folders that each folder imports."""
    folders = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    found = {}
    for folder in folders:
        text = "".join(path.read_text("utf-8") for path in (PACKAGE / folder).rglob("*.py"))
        names = re.findall(r"^ *(?:from|import) mv_tracker(?:\.| import )(\w+)", text, re.MULTILINE)
        found[folder] = set(names).intersection(folders) - {folder}
    return found


def main() -> None:
    """An arrow is left out where a chain of others implies it."""
    lines = [
        "rankdir=RL; ranksep=0.25; nodesep=0.25; edge [color=gray40, arrowsize=0.6];",
        'node [shape=box, style="rounded,filled", fillcolor=gray95, fontname=Helvetica];',
        *(f'{n} [fillcolor="{colour}"];' for colour, names in _COLOURS.items() for n in names),
        *(f"{user} -> {used};" for user, names in imports().items() for used in sorted(names)),
    ]
    graph = subprocess.check_output(["tred"], input=f"digraph {{{''.join(lines)}}}".encode())
    output = Path(__file__).with_name("imports.png")
    subprocess.run(["dot", "-Tpng", "-Gdpi=90", "-o", output], input=graph, check=True)


if __name__ == "__main__":
    main()
