"""One result model, and the writers that turn it into JSON, HTML, JUnit XML, Markdown and terminal text."""

from masscert.report.model import Report
from masscert.report.store import load_report, write_report

__all__ = ["Report", "load_report", "write_report"]
