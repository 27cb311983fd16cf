"""Draws docs/imports.png from the package's sources. It needs Graphviz."""

import re
import subprocess
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "mv_tracker"
_COLOURS = {
    "#dbeafe": ("compiled", "config", "geometry", "models", "trackers", "pose", "pipeline"),
    "#fef3c7": ("cli", "ros"),
}


def imports() -> dict[str, set[str]]:
    """The folders that each folder imports."""
    folders = sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))
    found = {}
    for folder in folders:
        text = "".join(path.read_text("utf-8") for path in (PACKAGE / folder).rglob("*.py"))
        names = re.findall(r"^ *from mv_tracker\.(\w+)", text, re.MULTILINE)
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
