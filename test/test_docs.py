"""The docs against the product."""

import re
import runpy
from pathlib import Path

import pytest

import mv_tracker

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/**/*.md"))
REFERENCE = runpy.run_path(ROOT / "docs/make_reference.py")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {"", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)}


@pytest.mark.parametrize("page", REFERENCE["PAGES"], ids=lambda page: page.__name__)
def test_the_generated_pages_are_current(page):
    if page.__name__ == "nodes":
        pytest.importorskip("mv_tracker.msg", reason="needs ROS 2: run `make test`")
    text = (REFERENCE["FOLDER"] / f"{page.__name__}.md").read_text()
    assert text == REFERENCE["text_of"](page), "run `make docs`"


def test_each_import_goes_down_the_layers():
    picture = runpy.run_path(ROOT / "docs/make_imports_picture.py")
    allowed = {}
    for folders, below in picture["LAYERS"].values():
        lower = {folder for layer in below for folder in picture["LAYERS"][layer][0]}
        assert lower <= allowed.keys()
        allowed |= {folder: lower | set(folders[:n]) for n, folder in enumerate(folders)}
    upward = {folder: used - allowed[folder] for folder, used in picture["imports"]().items()}
    assert upward == {folder: set() for folder in allowed}


def test_the_python_example_tracks_its_person():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[:1]
    names = {}
    exec(code, names)
    assert names["person"].position == pytest.approx([0, 0, 0.9], abs=0.1)


def test_the_python_page_lists_every_public_name():
    text = (ROOT / "docs/python.md").read_text()
    assert [name for name in mv_tracker.__all__ if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES if page.name not in (ROOT / "README.md").read_text()] == []


def test_the_architecture_page_lists_every_folder():
    text, package = (ROOT / "docs/architecture.md").read_text(), ROOT / "mv_tracker"
    folders = [path.parent.name for path in package.glob("*/**/__init__.py")]
    assert [name for name in folders if f"{name}/`" not in text] == []
