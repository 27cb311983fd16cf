"""The page as one file: its markup, style, script and data."""

import base64
import hashlib
import html
import json
import string
from importlib import resources

from mv_tracker import __version__
from mv_tracker.web.report import sections
from mv_tracker.web.report.content import Report
from mv_tracker.web.report.data import page_data
from mv_tracker.web.report.markup import as_html

_SCRIPTS = ("data", "figures", "canvas", "viewpoint", "room", "lanes", "timeline", "main")


def render(report: Report) -> str:
    """The HTML of a report. Its policy lets the browser load nothing, and run no other script."""
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    data = json.dumps(page_data(report), separators=(",", ":"), allow_nan=False)
    page = string.Template(_asset("page.html")).substitute(
        title=html.escape(report.title),
        version=__version__,
        style=_asset("page.css"),
        above=as_html(sections.heading(report), sections.tiles(report)),
        below=as_html(
            sections.camera_table(report),
            sections.score_table(report.scores),
            sections.pose_table(report.pose_scores),
        ),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    # A file's name need not be valid text.
    return page.encode(errors="replace").decode()


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")
