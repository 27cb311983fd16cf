"""A run as one HTML page that needs no network."""

from mv_tracker.web.report.content import Report
from mv_tracker.web.report.page import render

__all__ = ["Report", "render"]
