"""report.html: one file that needs no network and no JavaScript."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from masscert.report import plot, words
from masscert.report.model import WORST_FIRST, Report, WireMessage

# The fields that say most about a message, for its arrow in the ladder.
_TELLING = (11, 41, 55, 54, 530, 531, 1373, 1374, 1375, 533, 150, 39, 2423, 2425, 2428, 584, 893, 58)


def _finalize(value: Any) -> Any:
    return words.safe(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _gist(message: WireMessage) -> str:
    values = {field.tag: field.value for field in reversed(message.fields)}
    return " ".join(f"{tag}={words.wire(values[tag][:24])}" for tag in _TELLING if tag in values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("masscert.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "wire": words.wire,
        "spaced": words.spaced,
        "some": words.some,
        "times": words.times,
        "gist": _gist,
    }
    return environment


def render_html(report: Report) -> str:
    scoped = [cell for cell in report.matrix if cell.message != "DJ"]
    tables = [
        words.grid(cells) for cells in (scoped, [cell for cell in report.matrix if cell.message == "DJ"]) if cells
    ]
    return (
        _environment()
        .get_template("report.html")
        .render(
            report=report,
            headline=words.headline(report),
            verdict=words.verdict_word(report),
            proof=words.proof(report),
            areas=words.area_rows(report),
            claims=words.by_reason(report.claims),
            alerts=words.alerts(report),
            signs=words.SIGNS,
            statuses=WORST_FIRST,
            tables=tables,
            kinds=words.grid(report.kinds),
            untested=words.untested(report, "not_tested", "not_claimed", "error"),
            coverage=words.coverage_lines(report),
            plot=plot.plot(report.timings, report.cancel_within_ms),
            frame=plot,
        )
    )
